import pytest

import mdp_maint as mm


@pytest.fixture(scope="session")
def sewage():
    return mm.load("sewage_retrofit")


@pytest.fixture(scope="session")
def full_yard(sewage):
    """Brill's ships with eight retrofits a year, which forces four early replacements."""
    return mm.solve(sewage.replace({"capacity": 8}))

import numpy as np
import pytest
from pytest import approx

from mdp_maint.core.errors import Faults
from mdp_maint.core.probabilities import normalise


@pytest.mark.parametrize(
    ("chances", "faults", "warnings"),
    [
        ([0.1, 0.2, 0.7], 0, 0),
        ([0.33, 0.33, 0.33], 0, 1),
        ([0.334, 0.334, 0.333], 0, 1),
        ([0.333, 0.333, 0.331], 1, 0),
        ([0.5, 0.4], 1, 0),
        ([0.99], 1, 0),
        ([0.0, 0.0], 1, 0),
    ],
)
def test_only_the_rounding_of_printed_digits_is_forgiven(chances, faults, warnings):
    found = Faults()
    scaled = normalise(np.array(chances), np.zeros(len(chances), int), str, found)
    assert (len(found.found), len(found.warnings)) == (faults, warnings)
    assert faults or scaled.sum() == approx(1)

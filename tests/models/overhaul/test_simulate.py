import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.overhaul.by_hand import random_keys


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"life": None, "discount": 1},
        {"life": None, "discount": 0.9},
        {"constraints": {"max_yard_periods": 8.5}},
        {"holding_times": {"from": ["c0"] * 2, "periods": [1, 4], "probability": [0.3, 0.7]}},
    ],
)
def test_the_simulation_agrees_with_every_computed_cost(changes):
    model = mm.OverhaulModel(**random_keys(3, life=20, extras=True, conditions=4) | changes)
    policies = mm.simulate(model, runs=300 if changes.get("discount") == 1 else 3000).metrics
    for each in policies["policies"].values():
        assert each["mean"] == approx(each["computed"], rel=2e-3, abs=2 * each["half_width"])

"""The models and policy tables that are refused."""

import pytest

import mdp_maint as mm
from tests.models.replacement.cases import power_law


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"failures": "pump_failures.csv"}, "found both"),
        ({"intensity.shape": 2}, "intensity.shape: found 2. Remove it"),
        ({"costs.repair": None}, "costs.repair: this key is missing"),
        ({"grid.step": 1e-6}, "raise limits.max_states"),
    ],
)
def test_a_faulty_model_is_refused(changes, message):
    with pytest.raises(mm.InputError, match=message):
        mm.load("pump_published", changes)


@pytest.mark.parametrize(
    ("ages", "actions", "message"),
    [([5], ["repair"], "no row has age_from 0"), ([0, 0], ["repair", "replace"], "given twice")],
)
def test_a_faulty_policy_table_is_refused(ages, actions, message):
    with pytest.raises(mm.InputError, match=message):
        mm.evaluate(power_law(), policy={"age_from": ages, "action": actions})

"""The named rules, against the same rules followed by hand."""

import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.overhaul.by_hand import expected_cost, random_keys


@pytest.mark.parametrize("seed", range(6))
def test_baselines_are_the_rules_that_their_names_say(seed):
    keys = random_keys(seed, life=14, extras=True, conditions=4)
    overhauls = {
        "demand": lambda age, since, condition: False,
        "cycle-3": lambda age, since, condition: since >= 2,
        "cycle-5": lambda age, since, condition: since >= 4,
        "condition-c1": lambda age, since, condition: condition != "c0",
        "condition-c2": lambda age, since, condition: condition == "c2",
    }
    baselines = mm.solve(mm.OverhaulModel(**keys)).baselines
    for name, rule in overhauls.items():
        cost = expected_cost(keys, lambda at, c, r=rule: c["overhaul" if r(*at) else "continue"])
        assert baselines[name].objective == approx(cost, rel=1e-10)

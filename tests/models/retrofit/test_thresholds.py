import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.retrofit.cases import iterated_values, random_wear, small_fleet, unit_cost


def test_the_break_even_is_equation_6():
    findings = mm.thresholds(mm.load("sewage_retrofit"))
    states, left = findings.metrics["states"].columns, 25 - np.arange(25)
    assert states["break_even"] == approx(50 * (1 - 0.95**left) / (1 - 0.95**25))
    assert set(states["rule"]) == set(states["optimiser"]) == {"retrofit"}
    assert findings.metrics["rule_at_deadline"]["loss"] == 0
    assert findings.metrics["rule_now"]["loss"] == approx(6228.8 - 6163.072684)


@pytest.mark.parametrize("seed", range(9))
def test_the_rule_picks_the_cheaper_job(seed):
    keys = small_fleet(seed)
    metrics = mm.thresholds(mm.RetrofitModel(**keys)).metrics
    assert metrics["disagreements"] == 0
    for row in metrics["states"].rows():
        cost = {job: unit_cost(keys, row["age"], job, 0) for job in ("retrofit", "replace")}
        assert row["rule"] == min(cost, key=cost.get)
        margin = row["break_even"] - row["retrofit_cost"]
        assert margin == approx(cost["replace"] - cost["retrofit"])


def test_equation_4_under_random_wear():
    keys = random_wear(2)
    metrics, equipped = mm.thresholds(mm.RetrofitModel(**keys)).metrics, iterated_values(keys)[2]
    assert metrics["states"].columns["break_even"] == approx(8 + equipped[0] - equipped)
    assert metrics["disagreements"] == 0


def test_a_full_yard_overrules_the_rule():
    findings = mm.thresholds(mm.load("sewage_retrofit").replace({"capacity": 8}))
    assert findings.metrics["jobs_against_rule"] == 4
    assert findings.to_dict()["metrics"]["rule_at_deadline"] == {
        "objective": approx(6163.072684),
        "loss": None,
        "breaks": ["capacity"],
    }


def test_the_switch_is_said_in_words():
    findings = mm.thresholds(mm.load("sewage_retrofit").replace({"costs.retrofit": 8}))
    assert "replace at age 23 to 24" in findings.headline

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
    assert np.isnan([findings.rule_threshold, findings.optimal_threshold]).all()
    assert findings.loss == 0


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
    findings, equipped = mm.thresholds(mm.RetrofitModel(**keys)), iterated_values(keys)[2]
    assert findings.variable == ""
    assert np.isnan(findings.rule_threshold)
    metrics = findings.metrics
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
    assert np.isnan(findings.loss)


def test_the_switch_is_given_in_words_and_as_an_age():
    findings = mm.thresholds(mm.load("sewage_retrofit").replace({"costs.retrofit": 8}))
    assert "replace at age 23 to 24" in findings.headline
    # By equation 6, the break-even is 9.87 with three years left and 6.75 with two.
    assert (findings.variable, findings.rule_threshold, findings.optimal_threshold) == (
        "age",
        23,
        23,
    )
    assert findings.tables[0].columns["age"].tolist() == list(range(17, 25))
    assert findings.to_frame()["break_even"][22:24].tolist() == approx([9.87, 6.75], abs=0.005)


def test_the_loss_is_a_share_of_the_optimum():
    # An equipped unit is cheaper to run, so the rule loses by waiting for the deadline.
    costs = {"operating": 2, "operating_retrofitted": 1, "retrofit": 0.5, "replacement": 9}
    keys = {"life": 6, "deadline": 3, "discount": 0.7, "costs": costs}
    findings = mm.thresholds(mm.RetrofitModel(**keys, fleet=[{"age": 0, "count": 1}]))
    now, late = (unit_cost(keys, 0, "retrofit", year) for year in (0, 2))
    assert findings.loss == approx(late / now - 1)
    assert f"the rule loses {late - now:.4g}." in findings.notes[0]

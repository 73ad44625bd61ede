import numpy as np
import pytest
from pytest import approx
from scipy import stats

import mdp_maint as mm
from mdp_maint.models.overhaul import KIND
from tests.estimation.inspections import simulated
from tests.estimation.inspections.sheets import sheet
from tests.starters import starter_file


def model_of(inspections, conditions="ab", **keys):
    costs = {"scheduled": 1, "unscheduled": 5}
    return mm.OverhaulModel(
        life=6, conditions=[*conditions], inspections=inspections, costs=costs, **keys
    )


def test_one_solve_equals_a_fit_saved_and_then_solved(cli, tmp_path):
    cli("fit", "turbine", "--out", tmp_path / "fitted.csv")
    by_table = mm.load(
        "turbine", {"inspections": None, "transitions": str(tmp_path / "fitted.csv")}
    )
    direct = mm.solve(mm.load("turbine"))
    assert direct.objective == approx(mm.solve(by_table).objective, rel=1e-12)
    assert "80 recorded" in direct.notes[-1]


def test_ample_records_lead_to_the_policy_of_the_model_that_made_them(tmp_path):
    true = mm.load(starter_file("overhaul", tmp_path))
    records = {"records": simulated.turbines(1000, 5), "since_bands": [8]}
    advised, best = (
        mm.solve(true.replace({"transitions": None, "inspections": records})),
        mm.solve(true),
    )
    assert advised.objective == approx(best.objective, rel=0.03)
    assert KIND.transfer(true, advised.policy) == approx(best.objective, rel=0.003)


def test_draws_follow_the_dirichlet_posterior():
    model, rng = model_of(sheet(*["aa"] * 17, *["ab"] * 3)), np.random.default_rng(0)
    drawn = [KIND.redraw(model, rng).transitions["probability"][1] for _ in range(200)]
    assert stats.kstest(drawn, stats.beta(3.5, 17.5).cdf).pvalue > 0.05


def test_a_condition_without_data_needs_a_prior():
    with pytest.raises(mm.InputError, match=r"left in 'b'\. Give inspections\.prior"):
        model_of(sheet("aabOaac"), "abc")
    prior = [{"from": "b", "to": "c", "probability": 1}]
    assert (
        mm.solve(model_of({"records": sheet("aabOaac"), "prior": prior}, "abc")).status == "optimal"
    )


def test_a_model_takes_one_source_of_transitions():
    with pytest.raises(mm.InputError, match="found neither"):
        model_of(None)
    with pytest.raises(mm.InputError, match="found both"):
        model_of(sheet("aab"), transitions=[{"from": "a", "to": "b", "probability": 1}])

import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import mdp_maint as mm
from mdp_maint.analysis import uncertainty
from tests.estimation.inspections.sheets import sheet

HEADLINE = re.compile(r"holds in (\S+)% .* between (\S+) and (\S+) .* regret is (\S+) \((\S+)%\)")


def test_a_constant_rate_gives_the_gamma_interval_and_no_regret():
    pump = mm.load("pump", {"fit.family": "constant", "repairable_share": 0.9})
    found = mm.uncertainty(pump, draws=1000).metrics
    exact = stats.gamma(140).ppf([0.025, 0.975]) / 2020 * (0.9 * 4900 + 0.1 * 111_000)
    cost = found["intervals"]["objective"]
    assert [cost["low"], cost["high"]] == approx(exact, rel=0.02)
    assert (found["expected_regret"], found["decisions"]) == (approx(0), {"run to failure": 1})


def test_the_interval_of_the_age_covers_the_true_best_age():
    rng, ages_found = np.random.default_rng(0), []
    costs = {"replacement": 4, "repair": 1, "failure_replacement": 50}
    for seed in range(25):
        ages = 30 * np.sqrt(rng.random(rng.poisson(90)))  # ten units, (age / 10) ** 2: best age 20
        log = {
            "unit": [*rng.integers(10, size=len(ages)), *range(10)],
            "age": [*ages, *[None] * 10],
        }
        log["end"] = [30] * len(log["unit"])
        model = mm.ReplacementModel(failures=log, costs=costs, fit={"family": "power-law"})
        age = mm.uncertainty(model, draws=40, seed=seed).metrics["intervals"]["age"]
        ages_found.append([age["low"], age["fitted"], age["high"]])
    low, fitted, high = np.log(ages_found).T
    assert np.mean((low <= np.log(20)) & (np.log(20) <= high)) >= 0.8
    assert np.median(high - low) == approx(2 * 1.96 * fitted.std(), rel=0.35)


def test_regret_and_how_often_an_action_holds_against_the_posterior():
    # One decision: overhaul for 1, or risk 5. It pays if failure has a probability above 1/5.
    records, costs = sheet(*["aa"] * 17, *["ab"] * 3), {"scheduled": 1, "unscheduled": 5}
    model = mm.OverhaulModel(life=2, conditions=["a", "b"], inspections=records, costs=costs)
    findings, posterior = mm.uncertainty(model, draws=400), stats.beta(3.5, 17.5)
    found, advised = findings.metrics, mm.solve(model)
    assert found["decisions"][advised.decision] == approx(posterior.cdf(0.2), abs=0.05)
    assert found["expected_regret"] == approx(
        posterior.expect(lambda p: 5 * p - 1, lb=0.2), rel=0.25
    )
    # The advised policy runs the risk, so it costs 5 p; the best for a draw never costs above 1.
    attained, best = findings.details().figures[0].series
    assert (attained.name, best.x.max()) == ("the advised policy", approx(1))
    assert np.interp(1, attained.x, attained.y) == approx(posterior.cdf(0.2), abs=0.05)
    holds, low, high, regret, share = map(float, HEADLINE.search(findings.headline).groups())
    assert holds == approx(100 * posterior.cdf(0.2), abs=5)
    assert [low, high] == approx(5 * posterior.ppf([0.025, 0.975]), rel=0.2)
    assert share == approx(100 * regret / advised.objective, rel=0.02)


def test_actions_are_compared_where_a_draw_reaches_more_states():
    found = mm.uncertainty(mm.load("turbine", {"life": 12}), draws=5)
    holds = {
        (row["condition"], row["action"]): row["holds in"]
        for row in found.metrics["actions"].rows()
    }
    assert holds["good", "continue"] == 1
    assert holds["poor", "overhaul"] > 0.5


@pytest.mark.parametrize("sound", [0, 3])
def test_a_draw_that_fails_through_a_bug_is_an_error(cli, monkeypatch, sound):
    draw = uncertainty._draw
    monkeypatch.setattr(uncertainty, "_draw", lambda *a: draw(*a) if a[-1] < sound else 1 / 0)
    run = cli("uncertainty", "pump", "--draws", 4, "--json")
    assert run.code == 1
    assert run.says("ZeroDivisionError")
    if sound:
        assert (run.json["metrics"]["draws"], run.json["metrics"]["failed"]) == (3, {"bug": 1})


def test_regret_against_an_unproven_policy_is_called_so(monkeypatch):
    draw = uncertainty._draw
    monkeypatch.setattr(uncertainty, "_draw", lambda *a: replace(draw(*a), proven=a[-1] > 0))
    warnings = mm.uncertainty(mm.load("pump"), draws=3).warnings
    assert "In 1 of the draws the best policy found is not proven optimal" in warnings[-1]


def test_the_seed_alone_fixes_the_draws():
    def draws(**options):
        return mm.uncertainty(mm.load("pump"), draws=6, **options).to_frame()["objective"].tolist()

    assert draws(seed=1) == draws(seed=1, jobs=2) != draws(seed=2)


def test_a_policy_that_breaks_a_constraint_in_some_draws_is_said():
    found = mm.uncertainty(mm.load("pump", {"mission.min_reliability": 0.7}), draws=20)
    assert any("breaks them there" in text for text in found.warnings)
    assert found.to_frame()["regret"].min() == 0


@pytest.mark.parametrize("name", ["pump_published", "destroyer"])
def test_a_model_without_records_is_refused(name):
    with pytest.raises(mm.InputError, match="given"):
        mm.uncertainty(mm.load(name))

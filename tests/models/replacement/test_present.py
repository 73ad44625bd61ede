"""The sentences, tables and figures, against published figures and closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.replacement.cases import power_law


def test_the_comparison_and_the_note_on_missions():
    result = mm.solve(mm.load("pump_published"))
    ages = {row["policy"]: (row["on failure"], row["planned"]) for row in result.tables[0].rows()}
    assert (ages["optimal"], ages["best-age"]) == ((103.9, "never"), ("never", 111))
    failures = math.exp(-3.189 + 0.02258 * 103.93) * math.expm1(3 * 0.02258) / 0.02258
    assert f"from age 103.9 is {math.exp(-failures):.1%} likely" in result.notes[1]


def test_a_rule_is_compared_with_the_other_rules():
    result = mm.evaluate(mm.load("pump_published"), rule="best-age")
    assert "replace a working unit at age 111. It costs 2,226.41 $ per month" in result.headline
    assert result.headline.endswith("over the best rule of thumb (run-to-failure).")


def test_an_age_that_hardly_any_unit_reaches_is_in_effect_never():
    # With half of the failures fatal, exp(-18) of the units reach 60.
    result = mm.evaluate(power_law(share=0.5), rule="age-60")
    assert "at age 60 (in effect never" in result.headline
    assert result.decision == "run to failure"


def test_a_rule_that_breaks_the_mission_constraint_says_so():
    # The mission that ends at age t has (2 t - 1) / 100 failures, so the floor allows t = 11.7.
    model = power_law(mission={"length": 1, "min_reliability": 0.8})
    assert not mm.evaluate(model, rule="age-11").warnings
    assert "breaks mission.min_reliability" in mm.evaluate(model, rule="age-12").warnings[0]


def test_the_advice_is_costed_under_a_family_that_the_log_does_not_rule_out():
    result = mm.solve(mm.load("pump"))
    flat = next(row for row in result.tables[1].rows() if row["family"] == "constant")
    rate, age = 140 / 2020, result.metrics["replace_on_failure_from"]
    reach = math.exp(-0.1 * rate * age)
    advised = (111_000 + 9 * 4900 * (1 - reach)) / (10 * (1 - reach) + reach) * rate
    assert flat["optimum"] == approx((0.9 * 4900 + 0.1 * 111_000) * rate)
    assert flat["this advice"] == approx(advised)
    assert "constant (it costs 1,323, not 1,075)" in result.warnings[1]


@pytest.fixture(scope="module")
def figures():
    """For a unit that fails once in 10 whatever its age, and is replaced at 20 in any case."""
    model = power_law(1, 0.8, discount=math.exp(-0.03), mission={"length": 2})
    return mm.evaluate(model, rule="age-20").details().figures


def test_the_cost_curve_is_in_present_value(figures):
    curve = figures[0].series[0]
    weight = np.exp(-(0.02 + 0.03) * curve.x)
    annuity = 0.1 * (0.8 * 1 + 0.2 * 5) + 5 * weight * 0.05 / (1 - weight)
    assert (curve.name, curve.y) == ("replace at this age", approx(annuity / 0.03))


def test_the_survival_curve_drops_to_0_at_the_planned_age(figures):
    planned, run_to_failure = figures[1].series
    assert planned.x.max() > 20
    assert planned.y == approx(np.where(planned.x <= 20, np.exp(-0.02 * planned.x), 0))
    assert run_to_failure.y == approx(np.exp(-0.02 * run_to_failure.x))


def test_the_mission_curve_is_the_probability_of_no_failure(figures):
    assert figures[2].series[0].y == approx(math.exp(-0.2))

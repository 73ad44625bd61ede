"""What is said of an answer goes no further than its bounds."""

import math
from dataclasses import replace
from fractions import Fraction
from importlib import import_module

import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.mdp.cases import compressor, errand, rows


def plant(most, scale=1.0, name="uptime_neg"):
    """Up for 1 / (1 + 9e-8) of the time under `basic`, and 1 / (1 + 1e-9) under `premium`."""
    moves = [
        ("up", "basic", 1, "down", 9e-8 * scale),
        ("up", "premium", 100, "down", 1e-9 * scale),
        ("down", "repair", 0, "up", scale),
    ]
    amounts = {"uptime_neg": [-1, -1, 0], "downtime": [0, 0, 1], "fumes": [1e-12, 0, 0]}
    return mm.MdpModel(
        transitions=rows(*moves, weight="rate", **amounts),
        criterion="average",
        secondary_costs=list(amounts),
        constraints={name: most},
    )


DOWN = Fraction(9, 10**8 + 9)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
@pytest.mark.parametrize(
    ("name", "most", "met"),
    [
        ("uptime_neg", -0.99999999, False),
        ("uptime_neg", float(DOWN - 1) - 1e-9, False),
        ("uptime_neg", float(DOWN - 1), True),
        ("uptime_neg", -0.9999999, True),
        ("downtime", float(DOWN) * (1 - 1e-8), False),
        ("downtime", float(DOWN), True),
        ("downtime", 0, False),
        ("fumes", 0, False),
    ],
)
def test_a_rule_meets_a_limit_only_to_within_rounding(name, most, met, scale):
    result = mm.evaluate(plant(most, scale, name), rule="first-listed")
    assert result.baselines["first-listed"].feasible == met
    assert any("breaks" in warning for warning in result.warnings) != met
    assert ("the constraints are not met" in result.headline) != met


def test_a_policy_that_uses_nothing_meets_a_limit_of_0():
    result = mm.evaluate(plant(0, name="fumes"), policy=[{"state": "up", "action": "premium"}])
    assert not result.warnings


def test_a_terminal_cost_is_no_part_of_a_secondary_cost():
    process = mm.DecisionProcess.from_arrays([[[1]]], [[1]], secondary_costs={"fuel": [[2]]})
    asked = {"policy": [0], "horizon": 3, "terminal": [50]}
    assert not mm.evaluate(process, constraints={"fuel": 6}, **asked).warnings
    assert mm.evaluate(process, constraints={"fuel": 5.9}, **asked).warnings


def test_limits_and_figures_near_1_keep_their_digits():
    result = mm.evaluate(plant(-0.99999999), rule="first-listed")
    assert "constraints.uptime_neg = -0.99999999: uptime_neg is -0.99999991." in result.warnings[0]
    assert str(result).count("-0.99999991") == 4
    availability = plant(1, name="downtime").replace({"objective": "uptime_neg"})
    assert "is -0.99999991" in mm.evaluate(availability, rule="first-listed").headline


def test_an_impossible_limit_is_told_apart_from_the_least_possible():
    table = rows(("a", "x", 1, "a", 1), fuel=[2.0004])
    keys = {"criterion": "average", "secondary_costs": ["fuel"]}
    model = mm.MdpModel(transitions=table, constraints={"fuel": 2.0000001}, **keys)
    assert "fuel = 2.0000001: the least possible is 2.0004." in mm.solve(model).headline


def answered(monkeypatch, **changes):
    """Describe the compressor, whose optimum is 1.5, as if its solver had got less far."""
    module = import_module("mdp_maint.models.mdp.solve")
    solve = module.optimum
    monkeypatch.setattr(module, "optimum", lambda *given: replace(solve(*given), **changes))
    return mm.solve(mm.load("compressor"))


@pytest.mark.parametrize("status", ["feasible", "limit"])
def test_an_unproven_answer_says_so_and_gives_only_the_digits_settled(monkeypatch, status):
    result = answered(monkeypatch, status=status, bounds=(1.2, 1.5))
    assert "time is between 1.2 and 1.5. This policy is not proven optimal" in result.headline
    assert "a gap of 20.0%" in result.headline
    assert "optimal" not in str(result).replace("not proven optimal", "")


@pytest.mark.parametrize(
    ("bounds", "words"), [((1, math.inf), "at least 1"), ((-math.inf, math.inf), "unknown")]
)
def test_bounds_that_support_no_number_give_none(monkeypatch, bounds, words):
    result = answered(monkeypatch, status="limit", objective=math.nan, bounds=bounds)
    assert result.headline.startswith("No figure can be given")
    assert words in result.headline
    assert "1.5" not in str(result).partition("(")[0]
    assert result.to_dict()["objective"] is None


def test_a_real_stop_is_not_called_optimal():
    profile = {"method": "value-iteration", "max_iterations": 1}
    result = mm.solve(compressor(discount=0.999), solver=profile)
    assert result.status == "limit"
    assert "not proven optimal" in result.headline


def test_a_policy_that_misses_the_goal_does_not_speak_for_the_others():
    assert mm.evaluate(errand(), rule="myopic").headline.startswith("This policy is not sure")
    result = mm.solve(errand())
    assert result.objective == approx(2)
    assert "no rule of thumb is sure to reach the goal" in result.headline
    assert "optimal from state home among policies that surely reach the goal" in str(result)
    assert "constraint" not in str(result)


def test_the_headline_compares_with_the_better_rule():
    table = rows(("a", "x", 8, "a", 1), ("a", "y", 4, "a", 1))
    result = mm.solve(mm.MdpModel(transitions=table, criterion="average"))
    assert "just as well as the best rule of thumb (myopic)" in result.headline


def test_a_mix_is_not_announced_as_its_likelier_action_and_passes_when_given_back():
    model = plant(-0.99999999)
    result = mm.solve(model)
    assert result.objective == approx(1 + 99 * 80 / 89, rel=1e-6)
    assert result.headline.startswith("Choose a random mix of basic and premium at up.")
    assert not mm.evaluate(model, policy=result.policy).warnings


def test_the_chart_sets_apart_the_rules_that_break_a_constraint():
    def legend(most):
        drawn = {each.get_suptitle(): each for each in mm.solve(plant(most)).plot()}
        canvas = drawn["Against the rules of thumb"]
        return [text.get_text() for each in canvas.legends for text in each.get_texts()]

    assert legend(-0.99999999) == ["this policy", "rules that break a constraint"]
    assert legend(0) == []

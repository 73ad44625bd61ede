"""The statistics, words and tables of runs that are written out here."""

import math

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.core.status import SolverRun
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.simulation import simulation_result

RUNS = np.arange(1.0, 101)
OUTCOMES = {"high": 2 * RUNS, "optimal": RUNS, "shifted": RUNS + 3}
DEVIATION = math.sqrt(100 * 101 / 12)
HALF_WIDTH = 1.984217 * DEVIATION / 10  # Student's t with 99 degrees of freedom, from a table


def simulated(high=101.0, **changes):
    baselines = {"high": Baseline(high), "shifted": Baseline(53.5)}
    fields = {"status": "optimal", "objective": 50.5, "baselines": baselines, **changes}
    solved = mm.Result(kind="mdp", solver=SolverRun("by hand", 0), **fields)
    return simulation_result(solved, OUTCOMES, 100, 7, "optimal")


def test_the_statistics_of_the_numbers_from_1_to_100():
    found = simulated()
    assert vars(found.policies["high"]) == approx(
        {
            "mean": 101,
            "half_width": 2 * HALF_WIDTH,
            "standard_deviation": 2 * DEVIATION,
            "tail_from": 192,
            "tail_mean": 196,
            "difference": 50.5,
            "difference_half_width": HALF_WIDTH,
            "computed": 101,
        }
    )
    assert found.to_dict()["metrics"]["policies"]["high"] == vars(found.policies["high"])
    assert found.headline == (
        "Over 100 runs the cost averages 50.5 ± 5.8, against 50.5 computed. "
        "One run in twenty is above 96."
    )
    assert not found.warnings
    with pytest.raises(ValueError, match="read-only"):
        found.outcomes["optimal"][0] = 0


def test_the_frame_has_every_digit_beside_what_the_screen_shows():
    found = simulated()
    shown = ["high", 101, "101 ± 12", 58, 196, "50.5 ± 5.8"]
    assert list(found.tables[0].rows()[2].values()) == shown
    frame = found.to_frame()
    assert frame["policy"].tolist() == ["optimal", "shifted", "high"]
    assert frame.iloc[2, :6].tolist() == shown
    assert frame["standard_deviation"].tolist() == approx([DEVIATION, DEVIATION, 2 * DEVIATION])
    assert frame["difference"].tolist() == [0, 3, 50.5]


def test_the_worst_runs_of_a_reward_are_the_lowest():
    found = simulated(maximise=True)
    assert (found.policies["optimal"].tail_from, found.policies["optimal"].tail_mean) == (5, 3)
    assert found.headline.endswith("is below 5.")
    assert found.to_frame()["policy"].tolist() == ["optimal", "high", "shifted"]


def test_a_computed_value_far_outside_its_interval_is_said():
    assert not simulated(high=101 + 4 * HALF_WIDTH).warnings
    assert simulated(high=101 + 5 * HALF_WIDTH).warnings[0].startswith("For high the computed")


def test_an_unproven_objective_is_held_only_to_its_bounds():
    assert not simulated(status="limit", objective=90.0, bounds=(40.0, 90.0)).warnings
    assert simulated(status="limit", objective=90.0, bounds=(80.0, 90.0)).warnings


def test_the_figure_draws_each_policy_from_its_own_runs():
    (figure,) = simulated().details().figures
    medians = {each.name: np.interp(0.5, each.y, each.x) for each in figure.series}
    assert medians == {"optimal": 50, "shifted": 53, "high": 100}

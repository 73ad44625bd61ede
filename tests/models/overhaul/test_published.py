"""Eldred's figures, and those of a separate implementation."""

import pytest
from pytest import approx

import mdp_maint as mm

SOLVERS = ["auto", "value-iteration", "policy-iteration", "lp"]


def destroyer(**changes):
    return mm.load("destroyer", {"costs.unscheduled": 12, **changes})


@pytest.fixture(scope="module")
def at_thesis_prices():
    return mm.solve(mm.load("destroyer"))


def test_two_condition_ship_on_demand():
    metrics = mm.evaluate(mm.load("two_condition_ship"), rule="demand").metrics
    assert metrics["unscheduled_overhauls"] == approx(6.378790, abs=5e-7)
    assert metrics["in_yard_by_age"].argmax() == 25
    assert metrics["peak_in_yard"] == approx(0.357255, abs=5e-7)


@pytest.mark.parametrize(
    ("rule", "scheduled", "unscheduled"),
    [("demand", 0, 5.546114), ("cycle-12", 3.484327, 4.947229), ("cycle-30", 0.372714, 5.480799)],
)
def test_destroyer_overhauls(at_thesis_prices, rule, scheduled, unscheduled):
    model = mm.load("destroyer")
    for measured in (mm.evaluate(model, rule=rule), at_thesis_prices.baselines[rule]):
        assert measured.metrics["scheduled_overhauls"] == approx(scheduled, abs=5e-7)
        assert measured.metrics["unscheduled_overhauls"] == approx(unscheduled, abs=5e-7)
        assert measured.objective == approx(1.5 * scheduled + 2 * unscheduled, abs=2e-6)


def test_demand_is_said_to_be_optimal_at_the_thesis_prices(at_thesis_prices):
    assert at_thesis_prices.objective == approx(11.092228, abs=5e-7)
    assert "demand rule is already optimal" in at_thesis_prices.headline


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("discount", "optimum"), [(1, 48.177246), (0.98, 24.589150)])
def test_destroyer_with_costly_failures(solver, discount, optimum):
    result = mm.solve(destroyer(discount=discount), solver=solver)
    assert result.status == "optimal"
    assert result.objective == approx(optimum, abs=5e-7)
    assert result.bounds[0] - 5e-7 <= optimum <= result.bounds[1] + 5e-7


def test_the_best_cycle_and_the_time_in_the_yard():
    result = mm.solve(destroyer())
    cycles = {name: each.objective for name, each in result.baselines.items() if "cycle" in name}
    assert min(cycles, key=cycles.get) == "cycle-6"
    assert cycles["cycle-6"] == approx(63.05566, abs=5e-6)
    assert result.metrics["yard_periods"] == approx(22.5, abs=0.05)
    # Overhauled after every period at work, a ship never fails: 37 overhauls at 1.5.
    assert result.baselines["condition-good"].objective == approx(55.5)
    assert "saves 13.2% over the best rule of thumb (condition-good)" in result.headline
    assert "the best is cycle-2, at 55.5." in result.notes[0]


def test_a_cap_on_yard_time():
    result = mm.solve(destroyer(**{"constraints.max_yard_periods": 10}))
    assert result.status == "optimal"
    assert result.objective == approx(60.540348, abs=5e-7)
    assert result.metrics["yard_periods"] == approx(10)
    assert not result.baselines["cycle-6"].feasible

"""The optimum, against the published figures, closed forms, direct integration and the grid."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import minimize

import mdp_maint as mm
from tests.models.replacement.cases import power_law


def test_the_published_pump():
    result = mm.solve(mm.load("pump_published"))
    assert result.objective == approx(2216.0640, abs=5e-5)
    assert result.metrics["replace_on_failure_from"] == approx(103.93, abs=5e-3)
    assert result.to_dict()["metrics"]["age"] is None
    costs = [result.baselines[name].objective for name in ("best-age", "age-36", "age-60")]
    assert costs == approx([2226.4116, 3673.5701, 2610.6933], abs=5e-5)
    assert result.baselines["best-age"].metrics["age"] == approx(110.962, abs=5e-4)


def test_the_published_mission_reliabilities():
    pump = mm.load("pump_published")
    found = [
        mm.evaluate(pump, rule=f"age-{age}").metrics["mission_reliability"] for age in (36, 60, 111)
    ]
    assert found == approx([0.763761, 0.629171, 0.230923], abs=5e-7)


def test_a_floor_on_reliability_caps_the_age_or_cannot_be_met(cli):
    result = mm.solve(mm.load("pump_published", {"mission.min_reliability": 0.6}))
    rule = result.baselines["best-age"]
    found = result.objective, rule.metrics["age"], rule.objective
    assert found == approx((2512.6563, 64.3197, 2521.7350), abs=5e-5)
    assert not result.baselines["run-to-failure"].feasible
    assert cli("solve", "pump_published", "--set", "mission.min_reliability=0.9").code == 3


def test_the_pump_fitted_to_its_log_shows_each_family_and_its_extrapolation():
    result = mm.solve(mm.load("pump"))
    rule = result.baselines["best-age"]
    assert (rule.objective, result.objective) == approx((1797.9414, 1795.7919), abs=5e-5)
    assert rule.metrics["age"] == approx(196.97, abs=5e-3)
    flat = result.metrics["families"]["constant"]
    assert (flat["objective"], flat["best_age"]) == (
        approx((126 * 4900 + 14 * 111_000) / 2020),
        math.inf,
    )
    assert "beyond the oldest unit in the log (65)" in result.warnings[0]
    assert mm.solve(mm.load("pump", {"fit.family": None})).metrics["family"] == "power-law"


@pytest.mark.parametrize(
    ("name", "costs", "ages"),
    [("valve_seats", (5, 1), (3367.43, 1177.01)), ("transformers", (1, 15), (6366.12, 8641.22))],
)
def test_best_ages_for_other_peoples_logs(outside, name, costs, ages):
    costs = dict(zip(("replacement", "repair"), costs, strict=True))
    model = mm.ReplacementModel(failures=outside / f"{name}.csv", costs=costs)
    families = mm.solve(model).metrics["families"]
    assert [families[f]["best_age"] for f in ("power-law", "log-linear")] == approx(ages, abs=0.01)


def test_barlow_and_hunters_closed_form():
    rule = mm.solve(power_law(shape=3)).baselines["best-age"]
    age = 10 * (5 / 2) ** (1 / 3)
    assert (rule.metrics["age"], rule.objective) == approx((age, 7.5 / age))


@pytest.mark.parametrize(("shape", "share"), [(1, 0.9), (1, 1), (0.7, 0.8)])
def test_never_replace_is_an_answer(shape, share):
    result = mm.solve(power_law(shape, share))
    assert (result.status, result.decision) == ("optimal", "run to failure")
    life = 10 * (1 - share) ** (-1 / shape) * math.gamma(1 + 1 / shape) if share < 1 else None
    assert result.objective == approx((5 + share / (1 - share)) / life if life else 0.1)


@pytest.mark.parametrize("discount", [1, 0.97])
def test_the_two_ages_against_a_search_over_direct_integrals(discount):
    def cost(ages):
        first, last = ages

        def weight(t):
            return discount**t * math.exp(
                -0.1 * min(t, first) ** 2 / 100 - max(t**2 - first**2, 0) / 100
            )

        def spending(t):
            return weight(t) * t / 50 * (0.9 * 2 + 0.1 * 6 if t < first else 6)

        length, spent = (quad(f, 0, last, points=[first])[0] for f in (weight, spending))
        return (spent + 5 * weight(last)) / length / (-math.log(discount) or 1)

    best = minimize(cost, [10, 25], method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-13})
    result = mm.solve(power_law(share=0.9, repair=2, surcharge=1, discount=discount))
    assert result.objective == approx(best.fun, rel=1e-9)
    assert [result.metrics["replace_on_failure_from"], result.metrics["age"]] == approx(
        best.x, rel=1e-3
    )


@settings(max_examples=40)
@given(
    st.sampled_from([0.6, 1, 1.3, 2, 5]),
    st.sampled_from([0, 0.5, 0.95, 1]),
    st.sampled_from([0.2, 2, 8]),
    st.sampled_from([-1, 0, 1, 20]),
    st.sampled_from([1, 0.98]),
)
def test_the_process_on_a_grid_agrees_and_no_rule_does_better(
    shape, share, repair, extra, discount
):
    model = power_law(
        shape, share, repair, extra, discount=discount, baselines={"ages": [3, 12, 40]}
    )
    exact, on_grid = mm.solve(model), mm.solve(model, solver="policy-iteration")
    assert (exact.status, on_grid.objective) == ("optimal", approx(exact.objective, rel=2e-6))
    assert min(rule.objective for rule in exact.baselines.values()) >= exact.bounds[0]


@pytest.mark.parametrize("solver", ["auto", "value-iteration", "lp"])
def test_an_even_grid_comes_close_and_says_that_it_is_a_grid(solver):
    result = mm.solve(mm.load("pump_published", {"grid.step": 2}), solver=solver)
    assert 2216.0639 < result.objective < 2216.07
    assert "grid of ages (step 2)" in result.warnings[-1]


def test_an_operating_cost_that_rises_with_age():
    # Failures cost nothing, so the rate is 5 / T + 0.05 T.
    by_age = [{"age": 0, "operating": 0}, {"age": 100, "operating": 10}]
    result = mm.solve(power_law(1, repair=0, surcharge=50, costs_by_age=by_age))
    assert (result.objective, result.metrics["age"]) == approx((1, 10), rel=1e-4)


def test_the_units_of_time_and_money_change_no_decision():
    base = power_law(share=0.9, repair=2, surcharge=1)
    scaled = base.replace({"intensity.scale": 1e7, "costs": {k: v * 1e-3 for k, v in base.costs}})
    one, other = mm.solve(base), mm.solve(scaled)
    assert other.objective * 1e9 == approx(one.objective)
    assert other.metrics["age"] / 1e6 == approx(one.metrics["age"])


def test_the_bounds_of_a_coarse_grid_enclose_the_optimum_off_the_grid():
    result = mm.solve(mm.load("pump_published", {"grid.step": 24}))
    assert (result.status, result.scope) == ("feasible", "")
    assert result.bounds[0] == approx(2216.0640, abs=1e-4)
    assert result.objective > 2220
    assert "Proven" not in str(result)


def test_with_costs_by_age_the_proof_says_that_it_covers_the_grid():
    model = power_law(costs_by_age={"age": [0, 30], "operating": [0, 1]}, grid={"step": 5})
    assert "Proven optimal among policies that switch on the grid of ages:" in str(mm.solve(model))
    assert mm.solve(model).to_dict()["scope"] in mm.thresholds(model).headline


def test_a_search_that_is_stopped_is_told_from_one_that_rounding_holds_up():
    pump = mm.load("pump_published")
    assert mm.solve(pump, solver={"max_iterations": 1}).status == "limit"
    assert "optimum" not in mm.thresholds(pump, solver={"max_iterations": 1}).headline
    assert mm.solve(pump, solver={"tolerance": 1e-12}).status == "feasible"


def test_a_floor_of_many_nines_is_met_to_rounding():
    # A mission of 1e-8 that ends at age t has 2e-10 t failures, so nine nines allow t = 5.
    mission = {"length": 1e-8, "min_reliability": 0.999999999}
    result = mm.solve(power_law(mission=mission, baselines={"ages": [4.9, 5.1]}))
    assert result.metrics["age"] == approx(5, rel=1e-6)
    assert [result.baselines[f"age-{age}"].feasible for age in (4.9, 5.1)] == [True, False]

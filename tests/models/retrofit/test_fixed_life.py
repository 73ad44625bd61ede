import math

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.models.retrofit.whole_jobs import _hull
from mdp_maint.solvers.bridge import solve_program
from mdp_maint.solvers.profile import Profile
from tests.models.retrofit.cases import exhaustive, optimum, small_fleet, unit_cost, within_limits


@pytest.fixture(scope="module")
def sewage():
    return mm.load("sewage_retrofit")


@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.parametrize(
    ("changes", "cost", "replaced"),
    [
        ({}, 6163.072684, 0),
        ({"capacity": 10}, 6181.309333, 0),
        ({"capacity": 8}, 6192.964802, 4),
        ({"budget": 3}, 6181.309333, 0),
    ],
)
def test_the_sewage_optima(sewage, changes, cost, replaced, method):
    result = optimum(sewage.replace(changes), method=method)
    assert result.status == "optimal"
    assert (result.objective, *result.bounds) == approx((cost,) * 3, abs=1e-6)
    assert result.metrics["early_replacements"] == replaced
    assert result.metrics["retrofits"] == 68 - replaced


def test_the_baselines_and_the_curve(sewage):
    result = mm.solve(sewage)
    rules = result.baselines
    assert rules["all-now"].objective == approx(6228.8)
    assert rules["phase-out"].objective == approx(6115.617668, abs=1e-6)
    assert [rule.feasible for rule in rules.values()] == [False, True, True, True]
    # Brill's rule, applied in the last year, is the optimum: there is no saving to claim.
    assert rules["rule-at-deadline"].objective == approx(6163.072684, abs=1e-6)
    assert result.headline.endswith("just as rule-at-deadline does.")
    curve = {row["deadline"]: row for row in result.to_dict()["metrics"]["cost_by_deadline"]}
    assert list(curve) == list(range(1, 26))
    extra = [curve[deadline]["even_pace"] - 6115.617668 for deadline in (2, 8, 16, 24)]
    assert extra == approx([106.292, 69.838, 31.909, 3.092], abs=5e-4)
    assert [curve[h]["cost"] for h in (1, 8, 25)] == approx([6228.8, 6163.072684, 6115.617668])


@pytest.mark.parametrize("seed", range(150))
def test_the_optimum_equals_exhaustive_search(seed):
    keys = small_fleet(seed)
    result, best = optimum(mm.RetrofitModel(**keys), tolerance=1e-10), exhaustive(keys)
    if math.isinf(best):
        assert result.status == "infeasible"
        earliest = result.metrics["earliest_deadline"]
        if earliest <= 4:
            assert math.isinf(exhaustive(keys | {"deadline": earliest - 1}))
            assert math.isfinite(exhaustive(keys | {"deadline": earliest}))
        return
    assert result.status == "optimal"
    assert (result.objective, *result.bounds) == approx((best,) * 3, rel=1e-10)
    rows = result.policy.to_table().rows()
    jobs = [(row["action"], row["year"]) for row in rows for _ in range(row["count"])]
    assert within_limits(keys, jobs)
    for rule in result.baselines.values():
        assert not rule.feasible or rule.objective >= best * (1 - 1e-10)


def tight_budget(seed):
    """A fleet whose budget is best spent on a mix of jobs, so that the search must branch."""
    rng = np.random.default_rng(seed)
    return mm.RetrofitModel(
        life=12,
        deadline=5,
        discount=0.97,
        fleet={"age": range(12), "count": rng.integers(5, 30, 12)},
        budget=rng.uniform(420, 640, 5).round(1),
        costs={"operating": 2, "operating_retrofitted": 2.5, "retrofit": 13.3, "replacement": 29},
    )


def test_the_search_agrees_with_the_back_ends_own_on_the_plain_program():
    branched = 0
    for seed in range(12):
        result = optimum(tight_budget(seed), tolerance=1e-9)
        theirs = solve_program(mm.program(tight_budget(seed)), Profile(tolerance=1e-9))
        assert result.status == theirs.status == "optimal"
        assert result.objective == approx(theirs.objective, rel=2e-9)
        branched += result.solver.iterations > 1
    assert branched >= 4


def test_a_search_that_is_cut_short_says_so_and_still_encloses_the_optimum():
    stopped = 0
    for seed in range(12):
        best = optimum(tight_budget(seed), tolerance=1e-9).objective
        result = optimum(tight_budget(seed), tolerance=1e-9, max_iterations=1)
        assert result.bounds[0] <= best <= result.bounds[1]
        if result.status == "limit":
            stopped += 1
            assert "max_iterations" in result.warnings[0]
    assert stopped >= 4


def test_a_time_limit_is_honoured(sewage):
    result = mm.solve(sewage.replace({"capacity": 8}), solver={"time_limit": 1e-9})
    assert result.status == "limit"
    assert result.bounds[0] <= 6192.964802 <= result.bounds[1]
    free = mm.solve(sewage, solver={"time_limit": 1e-9})
    assert free.status == "optimal"
    assert "cost curve stopped at a limit" in free.warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_the_hull_has_whole_corners_and_cuts_off_no_whole_point(seed):
    retrofit, replacement, budget, capacity = np.random.default_rng(seed).integers(
        0, [9, 30, 200, 30]
    )
    corners = _hull(float(retrofit), float(replacement), float(budget), int(capacity), 40)
    y, x = np.mgrid[:41, : capacity + 1]
    fits = retrofit * x + replacement * y <= budget
    assert all(fits[corner] for corner in corners)
    assert corners[-1][0] == y[fits].max()
    assert (x[fits] <= np.interp(y[fits], *zip(*corners, strict=True)) + 1e-9).all()


def test_a_budget_that_is_met_exactly_is_met(sewage):
    changes = {"fleet": [{"age": 0, "count": 3}], "deadline": 1, "costs.retrofit": 0.1}
    assert optimum(sewage.replace(changes | {"budget": 0.3})).status == "optimal"
    assert optimum(sewage.replace(changes | {"budget": 0.29999})).status == "infeasible"


@pytest.mark.parametrize("seed", [1, 3, 4, 10])
def test_the_worth_of_a_slot_equals_exhaustive_search(seed):
    keys = small_fleet(seed) | {"deadline": 2, "capacity": [1, 0]}
    keys.pop("budget", None)
    keys["costs"]["retrofit"] = 0.1
    result = mm.solve(mm.RetrofitModel(**keys))
    worth = [
        exhaustive(keys) - exhaustive(keys | {"capacity": c}) for c in ([2, 1], [2, 0], [1, 1])
    ]
    assert result.metrics["slot_worth"] == approx(worth[0], abs=1e-9)
    (by_year,) = (table for table in result.details().tables if "yard slot" in table.title)
    assert by_year.columns["saves"] == approx(worth[1:], abs=1e-9)
    assert worth[0] > 0


def test_an_impossible_deadline_exits_3_with_the_earliest_one(cli):
    # Three retrofits a year: 45 by deadline 15, for 40 ships; 42 by deadline 14, for 44.
    run = cli("solve", "sewage_retrofit", "--set", "budget=1", "--json")
    assert (run.code, run.json["status"]) == (3, "infeasible")
    assert run.json["metrics"]["earliest_deadline"] == 15
    assert "earliest attainable deadline is 15" in run.err
    assert cli("solve", "sewage_retrofit", "--set", "budget=0").out.count("deadline is 25") == 1


def test_a_baseline_names_the_constraints_that_it_breaks(sewage):
    def breaks(**changes):
        rules = optimum(sewage.replace(changes)).baselines
        return [rules[name].metrics["breaks"] for name in ("phase-out", "all-now", "even-pace")]

    assert breaks(capacity=9) == [["deadline"], ["capacity"], []]
    assert breaks(capacity=8) == [["deadline"], ["capacity"], ["capacity"]]
    assert breaks(budget=2.7) == [["deadline"], ["budget"], []]
    assert breaks(budget=2.6) == [["deadline"], ["budget"], ["budget"]]
    assert breaks(deadline=25) == [[], [], []]


def test_spending_by_year(sewage):
    years = mm.solve(sewage.replace({"capacity": 8})).metrics["by_year"].columns
    assert years["spending"] == approx([2.4] * 7 + [202.4])
    assert years["phased_out"].tolist() == [4] * 8
    assert years["unequipped"].tolist() == [88, 76, 64, 52, 40, 28, 16, 0]
    assert years["total_spending"][[0, 7]] == approx([2.4 + 200 + 88 + 13.2, 402.4 + 110])


def test_the_unit_of_money_changes_no_decision(sewage):
    model = sewage.replace({"capacity": 8, "budget": 60})
    base = optimum(model)
    for scale in (1e-6, 1e9):
        costs = {key: scale * cost for key, cost in model.costs}
        scaled = optimum(model.replace({"costs": costs, "budget": 60 * scale}))
        assert scaled.status == "optimal"
        assert scaled.objective == approx(scale * base.objective, rel=1e-12)
        assert scaled.policy.to_table().rows() == base.policy.to_table().rows()


def test_slopes_are_the_changes_in_cost(sewage):
    model = sewage.replace({"capacity": 8})
    base = optimum(model)
    for key, cost in model.costs:
        moved = optimum(model.replace({f"costs.{key}": cost + 1e-3}))
        assert base.slopes[f"costs.{key}"] == approx((moved.objective - base.objective) / 1e-3)
    assert "costs.retrofit" not in optimum(model.replace({"budget": 300})).slopes


def test_the_program_can_be_extended(sewage):
    import pyomo.core as pyomo

    program = mm.program(sewage.replace({"capacity": 20}))
    program.strike = pyomo.Constraint(expr=program.retrofits[7] == 0)
    closed = optimum(sewage.replace({"capacity": [20] * 7 + [0]}))
    assert solve_program(program, Profile()).objective == approx(closed.objective)


def test_a_fleet_that_is_all_worn_out_needs_no_plan(sewage):
    keys = small_fleet(1) | {"fleet": [{"age": 90, "count": 2}], "capacity": 0, "budget": 0}
    result = mm.solve(mm.RetrofitModel(**keys), solver="lp")
    assert result.objective == approx(2 * unit_cost(keys, 90))
    assert result.headline.startswith("Do nothing")


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("short", "fits"), [(0, True), (1e-10, False)])
def test_a_budget_is_met_to_rounding_at_any_scale(sewage, scale, short, fits):
    costs = {key: price * scale for key, price in sewage.costs if isinstance(price, float)}
    model = sewage.replace({"costs": costs, "budget": 68 * 0.3 * scale * (1 - short)})
    result = optimum(model)
    assert result.metrics["peak_retrofits"] == (68 if fits else 67)
    assert mm.evaluate(model, rule="rule-at-deadline").metrics["breaks"] == ["budget"] * (not fits)

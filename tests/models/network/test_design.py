from functools import cache
from itertools import product

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from benchmarks.ships import ship
from mdp_maint.models.network.algorithms import branch_and_bound
from mdp_maint.models.network.formulation import compile_model
from mdp_maint.solvers.profile import Profile
from tests.models.network import reference
from tests.models.network.reference import link, part, random_keys
from tests.models.network.reports import presented
from tests.starters import starter_file


@pytest.fixture
def station(tmp_path):
    return mm.load(starter_file("network", tmp_path))


@pytest.fixture(params=["enumerated", "branched"])
def _either_way(request, monkeypatch):
    """Small problems are enumerated whole. With less room they take the way that large ones do."""
    if request.param == "branched":
        monkeypatch.setattr(branch_and_bound, "MAX_ENUMERATED", 4)
        monkeypatch.setattr(branch_and_bound, "BATCH_SIZE", 3)


@cache
def small(seed):
    keys = random_keys(seed, components=5, extra_links=6, failing_links=1, candidates=5)
    keys["components"][1]["cost"] = 4
    return keys, reference.every_design(keys)


@cache
def large(seed):
    """Fourteen candidates on a ship, and the cost and unavailability of every design."""
    model = ship(zones=5, loads=1, candidates=14, seed=seed)
    compiled = compile_model(model, Profile())
    network, bdd = compiled.network, compiled.bdds.mission
    designs = np.array(list(product([0, 1], repeat=14))).T
    up = np.repeat(network.up[:, None], designs.shape[1], axis=1)
    up[network.candidates] *= designs
    downtime = [bdd.unavailability(some, 1 - some) for some in np.array_split(up, 16, axis=1)]
    return model, network.cost[network.candidates] @ designs, np.concatenate(downtime)


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize("seed", range(10))
def test_budgets_targets_and_the_curve_agree_with_exhaustive_search(seed):
    keys, designs = small(seed)

    def best(budget):
        return max(share for cost, share in designs if cost <= budget)

    for budget in (0, 4, 9, 15):
        result = mm.solve(mm.NetworkModel(**keys, budget=budget))
        if best(budget) == 0:
            assert result.status == "infeasible"
            continue
        assert (result.status, result.objective) == ("optimal", approx(best(budget)))
        assert result.bounds[0] <= best(budget) <= result.bounds[1]
        assert result.metrics["cost"] <= budget
        target = best(budget) - 1e-9
        cheapest = min(cost for cost, share in designs if share >= target)
        assert mm.solve(mm.NetworkModel(**keys, target=target)).bounds == (cheapest, cheapest)
    costs = sorted({cost for cost, _ in designs})
    corners = [c for c in costs if c == 0 or best(c) > best(c - 0.5) + 1e-12]
    curve = result.metrics["curve"]
    assert [point["cost"] for point in curve] == corners
    assert [point["availability"] for point in curve] == approx([best(c) for c in corners])


@pytest.mark.parametrize(("seed", "enumerated"), [(0, 16), (1, 64), (2, 4096)])
def test_the_bound_prunes_nothing_better_on_a_ship(monkeypatch, seed, enumerated):
    monkeypatch.setattr(branch_and_bound, "MAX_ENUMERATED", enumerated)
    model, cost, downtime = large(seed)
    metrics = mm.solve(model).metrics
    assert metrics["unavailability"] == approx(downtime[cost <= model.budget].min())
    steps = np.array([(point["cost"], point["unavailability"]) for point in metrics["curve"]])
    for budget in np.unique(cost):
        assert steps[steps[:, 0] <= budget][-1, 1] == approx(downtime[cost <= budget].min())


@pytest.mark.parametrize("solver", [{"max_iterations": 1}, {"max_iterations": 6}])
def test_a_search_that_is_cut_short_gives_its_bound(monkeypatch, solver):
    monkeypatch.setattr(branch_and_bound, "MAX_ENUMERATED", 8)
    model, cost, downtime = large(0)
    result = mm.solve(model, solver=solver)
    assert result.status == "limit"
    assert result.bounds[0] <= 1 - downtime[cost <= model.budget].min() <= result.bounds[1] < 1
    assert "best design found" in result.warnings[0]
    assert not result.metrics["curve_proven"]
    for point in result.metrics["curve"]:
        assert point["least_unavailability"] <= downtime[cost <= point["cost"]].min() * (1 + 1e-6)
    target = float(np.quantile(downtime, 0.1))
    result = mm.solve(model.replace({"budget": None, "target": 1 - target}), solver=solver)
    assert result.status == "limit"
    assert result.bounds[0] <= cost[downtime <= target].min() <= result.bounds[1]


def test_with_no_time_at_all_the_bound_is_that_of_buying_everything():
    model, _, downtime = large(0)
    result = presented(model.replace({"limits": {"design_seconds": 1e-9, "curve_seconds": 0}}))
    assert (result.status, result.bounds[1]) == ("limit", approx(1 - downtime.min()))
    drawn = {series.name: series.y for series in result.details().figures[0].series}
    assert drawn["bound"] == approx([downtime.min()])
    curve = result.metrics["curve"]
    assert [point["least_unavailability"] for point in curve] == approx(
        [downtime.min()] * len(curve)
    )


def test_a_spare_and_its_link_are_bought_together_where_greedy_sees_no_gain():
    components = [part("pump"), part("spare", cost=0.1), part("idle", cost=0), part("tap", 1)]
    links = [link("pump", "tap"), link("spare", "tap", cost=0.2)]
    model = mm.NetworkModel(components=components, links=links, mission="tap", budget=0.3)
    result = mm.solve(model)
    assert (result.objective, result.metrics["bought"]) == (approx(0.99), ["spare", "spare > tap"])
    assert result.baselines["greedy"].objective == 0.9
    assert "idle" not in result.metrics["availability"]
    metrics = mm.thresholds(model).metrics
    assert metrics == approx({"rule_optimal_below": 0.3, "max_loss": 9, "max_loss_at": 0.3})
    assert mm.solve(model.replace({"budget": None, "target": 0.99})).objective == approx(0.3)
    assert mm.solve(model.replace({"budget": None})).metrics["cost"] == approx(0.3)


def test_designs_are_told_apart_at_twelve_nines():
    spares = [{"name": f"s{k}", "unavailability": 10.0**-k, "cost": k} for k in (3, 4, 5, 6)]
    components = [{"name": "main", "unavailability": 1e-9}, *spares, part("load", 1)]
    links = [link(row["name"], "load") for row in components[:-1]]
    result = mm.solve(mm.NetworkModel(components=components, links=links, mission="load", budget=7))
    assert result.metrics["bought"] == ["s3", "s4"]
    assert result.metrics["unavailability"] == approx(1e-16, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["target=0.99999"], "cannot be met: with every candidate bought"),
        (["target=0.9985", "budget=89"], "within the budget of 89 k$. One that costs 90 k$ does"),
    ],
)
def test_a_target_out_of_reach_is_infeasible(cli, tmp_path, settings, words):
    options = [word for setting in settings for word in ("--set", setting)]
    report = tmp_path / "report.html"
    run = cli("solve", starter_file("network", tmp_path), *options, "--report", report)
    assert (run.code, words in run.out) == (3, True)
    assert "What money buys" in report.read_text(encoding="utf-8")


def test_a_design_of_ones_own(station):
    listed = mm.evaluate(station, policy=[{"candidate": "Diesel"}, {"candidate": "bus tie"}])
    assert (listed.metrics["cost"], listed.warnings) == (85, [])
    rows = [{"candidate": name, "buy": True} for name in ("diesel", "bus tie", "spare controller")]
    assert "breaks the budget" in mm.evaluate(station, policy=rows).warnings[0]
    rows[2]["buy"] = False
    assert mm.evaluate(station, policy=rows).objective == listed.objective
    with pytest.raises(mm.InputError, match=r"'deisel' is not a candidate. Did you mean 'diesel'"):
        mm.evaluate(station, policy=[{"candidate": "deisel"}])


@pytest.mark.parametrize("question", [{"budget": 9}, {"target": 0.3}])
def test_the_exported_program_has_the_same_optimum(question):
    import pyomo.environ as pyo

    model = mm.NetworkModel(**small(3)[0], **question)
    program = mm.program(model)
    pyo.SolverFactory("highs").solve(program)
    assert pyo.value(program.objective) == approx(mm.solve(model).objective, rel=1e-5)

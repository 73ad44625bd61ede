"""Networks whose BDD meets a limit, and large ones whose BDD does not."""

import random

import pytest
from pytest import approx

import mdp_maint as mm
from benchmarks.ships import grid, ship, two_terminal
from mdp_maint.models.network.algorithms import compilation
from tests.models.network import reference


@pytest.fixture(scope="module")
def mesh():
    return two_terminal(grid(5, 0.01), "0.0", "4.4")


def test_a_bdd_that_meets_its_limit_gives_way_to_truncation_bounds(mesh):
    exact = mm.solve(mesh).objective
    result = mm.solve(mesh.replace({"limits.max_nodes": 300}))
    assert result.status == "limit"
    assert "too tangled to solve exactly within limits.max_nodes = 300" in result.headline
    assert exact - 1e-4 < result.bounds[0] <= exact <= result.bounds[1] < exact + 1e-5


@pytest.mark.parametrize("command", ["solve", "simulate", "thresholds"])
@pytest.mark.parametrize("question", ["crews=1", "links.0.cost=1", "horizon=5"])
def test_on_the_command_line(cli, command, question):
    run = cli(command, "frigate_network", "--set", "limits.max_nodes=3", "--set", question)
    simulated = command == "simulate" and question != "crews=1"
    assert run.code == (4 if command == "solve" else 0 if simulated else 2)
    assert run.says("limits.max_nodes = 3")


def test_a_network_without_a_bdd_can_still_be_simulated():
    findings = mm.simulate(mm.load("frigate_network", {"limits.max_nodes": 3}))
    own = findings.metrics["policies"]["optimal"]
    assert own["mean"] == approx(0.615790, abs=2 * own["half_width"])


@pytest.mark.parametrize("seed", range(3))
def test_with_every_state_tried_the_bounds_meet(seed):
    keys = reference.random_keys(seed)
    result = mm.solve(mm.NetworkModel(**keys, limits={"max_nodes": 2}))
    assert result.bounds == approx((reference.availability(keys),) * 2)


def test_either_time_limit_stops_the_diagram(mesh):
    compilation.clear_cache()
    assert "diagram_seconds" in mm.solve(mesh.replace({"limits.diagram_seconds": 1e-9})).headline
    result = mm.solve(mesh, solver={"time_limit": 1e-9})
    assert (result.status, "time_limit" in result.headline) == ("limit", True)


@pytest.mark.parametrize("nodes", [60_000, 150_000])
def test_the_mission_stays_exact_when_only_the_components_do_not_fit(nodes):
    model = ship(loads=4)
    result = mm.solve(model.replace({"limits.max_nodes": nodes}))
    assert (result.status, result.objective) == ("evaluated", approx(mm.solve(model).objective))
    assert "availability" not in result.metrics
    assert "each component is left out" in result.warnings[0]


def test_a_whole_ship_listed_in_any_order_fits_a_small_diagram():
    model = ship()
    rows = model.components.to_rows()
    random.Random(1).shuffle(rows)
    shuffled = mm.solve(model.replace({"components": rows, "limits.max_nodes": 1_000_000}))
    assert len(shuffled.metrics["availability"]) == 300
    assert shuffled.metrics["availability"] == approx(mm.solve(model).metrics["availability"])
    own = mm.simulate(model, runs=300).metrics["policies"]["optimal"]
    assert own["mean"] == approx(shuffled.objective, abs=2 * own["half_width"])

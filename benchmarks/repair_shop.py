"""The repair shop at full size, its threshold check, and the fallback past the size limit.

Each large solve runs in a fresh process with the kernels already compiled, and its time covers the
whole of `solve`: building the states, optimising, the mean counts and the simple rule.

With one server, 20 or 30 drones saturate the shop, and the flow bound proves the best fixed share
optimal without the decision process. So each size is also solved by policy iteration, which never
takes that short cut, and with enough servers that the state matters. Storm, if it is installed,
gets the same process, uniformised, and only its solving is timed.
"""

import importlib.util
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

import mdp_maint as mm
from benchmarks.harness import Row, command, isolated, peak_gigabytes, show, timed, within
from benchmarks.peers import storm_on_choices
from mdp_maint.models.repair_shop import KIND

SECONDS = {20: 10.0, 30: 180.0}
GIGABYTES = 4.0
OPTIMUM_AT_20 = 3.13157895
PEER_CASE = {"units": 12, "servers": 3}


def _solve(changes: dict[str, Any], solver: str) -> tuple[dict[str, Any], float, float]:
    drones = mm.load("drones")
    mm.solve(drones.replace({"units": 9}), solver=solver)
    result, seconds = timed(lambda: mm.solve(drones.replace(changes), solver=solver))
    found = {"status": result.status, "objective": result.objective, "method": result.solver.method}
    return found | {"states": result.metrics["states"]}, seconds, peak_gigabytes()


def _large(units: int) -> Iterator[Row]:
    saturated = {"units": units, "medium_value": 0.85}
    for case, changes, solver in (
        ("1 server", saturated, "auto"),
        ("1 server", saturated, "policy-iteration"),
        (f"{units // 4} servers", {"units": units, "servers": units // 4}, "auto"),
    ):
        found, seconds, gigabytes = isolated(_solve, changes, solver)
        right = found["status"] == "optimal"
        if changes is saturated:  # the optimum has all but stopped growing with the fleet
            right &= abs(found["objective"] / OPTIMUM_AT_20 - 1) < 1e-6
        name = f"{units} drones, {case} ({found['states']:,} states), {solver}"
        note = f"{found['objective']:.8f} by {found['method']}"
        yield within(name, seconds, SECONDS[units], note, right)
        if units == max(SECONDS):
            limit = f"{GIGABYTES:g} GB"
            yield Row(f"{name}, memory", f"{gigabytes:.2f} GB", limit, gigabytes <= GIGABYTES)


def _storm(model: Any) -> tuple[float, float]:
    """Return Storm's optimum and the time of its check alone."""
    assert KIND.problem is not None
    process = KIND.problem(model).process
    step = 0.95 * process.duration.min() / process.duration
    choices = np.arange(process.n_choices)
    stay = csr_array((1 - step, (choices, process.state_of)), shape=process.transitions.shape)
    probabilities = (diags_array(step) @ process.transitions + stay).tocsr().sorted_indices()
    reward = process.cost / process.duration
    return timed(storm_on_choices(probabilities, process.first_choice[:-1], reward, "Rmax=? [LRA]"))


def _beside_storm() -> Row:
    model = mm.load("drones").replace(PEER_CASE)
    case = "12 drones, 3 servers (18,564 states), beside Storm"
    if importlib.util.find_spec("stormpy") is None:
        return Row(case, "Storm is not installed")
    result, ours = timed(lambda: mm.solve(model), 3)
    value, theirs = _storm(model)
    return Row(
        case, f"{ours:.3g} s for {result.objective:.6f}; Storm {theirs:.3g} s for {value:.6f}"
    )


def rows() -> Iterator[Row]:
    """Yield the threshold check, the fallback, the peer and the two large sizes."""
    output, seconds = command("thresholds", "drones", "--json")
    right = abs(json.loads(output)["metrics"]["static_switch"] - 0.919943) < 1e-6
    yield within("thresholds drones, whole command", seconds, 3, right=right)
    many = mm.load("drones").replace({"units": 10_000, "servers": 2_300})
    result, seconds = timed(lambda: mm.solve(many), 3)
    gap = result.bounds[1] / result.bounds[0] - 1
    yield Row("10,000 drones, best fixed share", f"{seconds:.3g} s; bounds {gap:.2%} apart")
    yield _beside_storm()
    for units in SECONDS:
        yield from _large(units)


if __name__ == "__main__":
    show(rows())

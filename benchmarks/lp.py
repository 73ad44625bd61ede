"""The linear program: the two commands with a target, then time against size beside `auto`.

The curves time `solve` in a warm process. Each stops at the first size that the program
does not finish within `SECONDS`. A point counts only if the program itself found the optimum.
"""

import json
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import mdp_maint as mm
from benchmarks.harness import Row, command, show, timed, within
from benchmarks.workloads import ageing_asset
from mdp_maint.solvers.lp.flow_balance import SlowProgramWarning

SECONDS = 40.0
"""The time limit of each point: past it, the next size would take minutes."""
METHOD = "linear program, highs"
COMMANDS = (
    ("drones --set units=8 --set servers=3", 5.0, 5.7113459098),
    ("destroyer", 2.0, 11.0922280058),
)


def _commands() -> Iterator[Row]:
    for words, target, optimum in COMMANDS:
        output, seconds = command("solve", *words.split(), "--solver", "lp", "--json", repeats=3)
        found = json.loads(output)
        right = found["solver"]["method"] == METHOD and found["status"] == "optimal"
        right &= math.isclose(found["objective"], optimum, rel_tol=1e-9)
        note = f"{found['solver']['iterations']:,} pivots"
        yield within(f"`solve {words} --solver lp`", seconds, target, note, right)


def _curve(points: Iterable[tuple[str, Callable[..., Any]]]) -> Iterator[Row]:
    for case, solve in points:
        best, by_auto = timed(partial(solve, solver="auto"), 3)
        with warnings.catch_warnings(record=True) as given:
            warnings.simplefilter("always", SlowProgramWarning)
            found, seconds = timed(partial(solve, solver={"method": "lp", "time_limit": SECONDS}))
        solved = found.solver.method == METHOD and found.status == "optimal"
        assert not solved or math.isclose(found.objective, best.objective, rel_tol=2e-6)
        how = f"{found.solver.iterations:,} pivots" if solved else "not finished"
        how += ", warned of" if given else ""
        yield Row(case, f"lp {seconds:.3g} s ({how}); auto {by_auto:.2g} s")
        if not solved:
            return


def _repair_shops(medium_value: float, most: int) -> Iterator[tuple[str, Callable[..., Any]]]:
    for units in range(6, most + 1):
        model = mm.load("drones", {"units": units, "servers": 3, "medium_value": medium_value})
        size = f"{math.comb(units + 6, 6):,} states"
        yield f"{units} drones, Medium worth {medium_value} ({size})", partial(mm.solve, model)


def _assets(conditions: int, lives: Iterable[int]) -> Iterator[tuple[str, Callable[..., Any]]]:
    for ages in lives:
        process = mm.DecisionProcess.from_arrays(*ageing_asset(conditions, ages))
        case = f"asset, {conditions} conditions, {ages} ages ({conditions * ages:,} states)"
        yield case, partial(mm.solve, process, discount=0.99)


def _horizons() -> Iterator[tuple[str, Callable[..., Any]]]:
    process = mm.DecisionProcess.from_arrays(*ageing_asset(20, 20))
    for steps in (25, 100, 400):
        yield f"400 states over {steps:,} steps", partial(mm.solve, process, horizon=steps)


def rows() -> Iterator[Row]:
    """Yield the timed commands, then each curve."""
    yield from _commands()
    mm.solve(mm.load("drones", {"units": 6}), solver="lp")
    yield from _curve(_repair_shops(0.9, 12))
    yield from _curve(_repair_shops(0.8, 9))  # the optimum is then far from every fixed rule
    yield from _curve(_assets(100, (10, 30, 100, 140)))
    yield from _curve(_assets(25, (200, 400)))  # primal simplex breaks down, and the dual is solved
    yield from _curve(_horizons())


if __name__ == "__main__":
    show(rows())

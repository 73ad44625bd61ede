"""The general solvers beside Storm and QuantEcon.

Each contender runs in a fresh process, after a small problem has loaded its code. A ratio sets the
peer's solving alone against our building and solving together, since building is where equal rows
are found. Times are the best within five seconds. Memory is the peak beyond the input arrays.
"""

import gc
import importlib.util
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks import peers
from benchmarks.harness import Row, isolated, peak_gigabytes, show, timed
from benchmarks.workloads import Arrays, ageing_asset, shared_setup, shuffled_asset, unstructured

PEERS = {"Storm": ("stormpy", peers.storm), "QuantEcon": ("quantecon", peers.quantecon)}
AGREEMENT = 1e-4
"""Storm's stopping rule is not a bound, and at a discount of 0.999 it is off by more than 1e-6."""
MAX_REPEATS, SECONDS_OF_REPEATS = 25, 5.0


class Case(NamedTuple):
    """A workload, its criterion (the average if there is no discount), and whom to beat."""

    name: str
    workload: Callable[..., Arrays]
    size: tuple[int, ...]
    discount: float | None
    peers: tuple[str, ...] = ()
    floor: float = 1.0
    """How many times faster than the best of ``peers`` we must be."""


class Run(NamedTuple):
    """One contender's optimum, seconds and peak memory."""

    value: float
    building: float
    solving: float
    gigabytes: float

    @property
    def seconds(self) -> float:
        """Building and solving together."""
        return self.building + self.solving

    def __str__(self) -> str:
        times = f"build {self.building:.3g} s, solve {self.solving:.3g} s"
        return f"{self.value:.7g}; {times}, {self.gigabytes:.2f} GB"


MILLION, BOTH = (500, 2000), ("Storm", "QuantEcon")
CASES = (
    Case("asset, 1e6 states, discount 0.99", ageing_asset, MILLION, 0.99, ("Storm",), 3),
    Case("asset, 1e6 states, discount 0.999", ageing_asset, MILLION, 0.999, ("Storm",), 5),
    Case("asset, 1e5 states, average", ageing_asset, (160, 625), None, ("Storm",), 20),
    Case("asset, 1e5 states, shuffled", shuffled_asset, (160, 625), 0.99, BOTH, 5),
    Case("shared set-up, 5 x 6", shared_setup, (5, 6), 0.99, ("QuantEcon",), 3),
    Case("no structure, 1e5 states", unstructured, (100_000,), 0.99, BOTH, 1),
)
AIM = 10
"""The lead over the best peer that we hope for at a million states."""


def _memory_from_now() -> Callable[[], float]:
    """Only Linux can reset a peak. Elsewhere, that of making the input may hide part of ours."""
    status = Path("/proc/self/status")

    def held() -> float:
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e9

    try:
        Path("/proc/self/clear_refs").write_text("5")
        peak = held
    except OSError:
        peak = peak_gigabytes
    before = peak()
    return lambda: peak() - before


def measure(load: Callable[[Arrays, float | None], peers.Solve], case: Case) -> Run:
    """Return the fastest of several runs, with the memory of the first."""
    for small in (ageing_asset(20, 30), unstructured(300)):
        load(small, case.discount)()
    arrays, runs = case.workload(*case.size), []
    memory = _memory_from_now()
    while len(runs) < MAX_REPEATS and sum(run.seconds for run in runs) < SECONDS_OF_REPEATS:
        solve, building = timed(lambda: load(arrays, case.discount))
        value, solving = timed(solve)
        runs.append(Run(value, building, solving, memory()))
        del solve
        gc.collect()
    return min(runs, key=lambda run: run.seconds)._replace(gigabytes=runs[0].gigabytes)


def _compared(case: Case, ours: Run) -> Iterator[Row]:
    large = case.size == MILLION
    yield Row(case.name, str(ours), "1 GB" if large else "", ours.gigabytes <= 1 if large else None)
    best, agree = math.inf, True
    for name in case.peers:
        module, load = PEERS[name]
        if importlib.util.find_spec(module) is None:
            yield Row(f"- {name}", "not installed")
            return
        theirs = isolated(measure, load, case)
        best = min(best, theirs.solving)
        agree &= math.isclose(theirs.value, ours.value, rel_tol=AGREEMENT)
        yield Row(f"- {name}", str(theirs))
    ratio = best / ours.seconds
    measured = f"{ratio:.1f} times ({best / ours.solving:.1f} for solving alone)"
    measured += "" if agree else "; the values differ"
    yield Row("- our lead", measured, f"{case.floor:g} times", agree and ratio >= case.floor)
    if large:
        yield Row("- the aim", f"{ratio:.1f} times", f"{AIM} times", agree and ratio >= AIM)


def rows() -> Iterator[Row]:
    """Yield each case's times and memory, then its peers', then the ratios."""
    for case in CASES:
        ours = isolated(measure, peers.ours, case)
        yield from _compared(case, ours)
        if case.size == MILLION:
            tenth = isolated(measure, peers.ours, case._replace(size=(160, 625)))
            growth = ours.seconds / tenth.seconds
            yield Row("- from 1e5 states", f"{growth:.1f} times the time", "15 times", growth <= 15)


if __name__ == "__main__":
    show(rows())

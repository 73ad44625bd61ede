"""Timing and reporting shared by the benchmarks.

Each benchmark is a module with ``rows()``, which yields `Row` objects, and ends with
``if __name__ == "__main__": show(rows())``. Run one with ``python -m benchmarks.NAME``.
"""

import multiprocessing
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    case: str
    measured: str
    target: str = ""
    met: bool | None = None


def within(case: str, seconds: float, target: float, note: str = "", right: bool = True) -> Row:
    """A row for a time limit. It is met only if the answer was also ``right``."""
    measured = f"{seconds:.3g} s" + (f"; {note}" if note else "")
    return Row(case, measured, f"{target:g} s", right and seconds <= target)


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """Return the result and the median wall time."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return result, statistics.median(times)


def command(*arguments: str, repeats: int = 5) -> tuple[str, float]:
    """Return the output and the median time of a whole warm ``mdp-maint`` process."""

    def run() -> str:
        line = [sys.executable, "-m", "mdp_maint", *arguments]
        return subprocess.run(line, check=True, capture_output=True, text=True).stdout

    run()
    return timed(run, repeats)


def peak_gigabytes() -> float:
    """The most memory that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def isolated(work: Callable[..., T], *arguments: Any) -> T:
    """Call a module-level function in a fresh process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def show(rows: Iterable[Row]) -> None:
    """Print a Markdown table, a row at a time."""
    print("| Case | Measured | Target | Verdict |\n|---|---|---|---|")
    for row in rows:
        verdict = "" if row.met is None else "met" if row.met else "**missed**"
        print(f"| {row.case} | {row.measured} | {row.target} | {verdict} |", flush=True)

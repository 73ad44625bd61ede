"""Public benchmark models (QVBS), by the whole public call beside Storm's sound mode.

The models are the compressed DRN files in the folder ``qvbs`` under ``MDP_MAINT_OUTSIDE_DATA``.
Each contender runs in a fresh process, after a small problem has loaded its code. Our solving
includes the baselines and the description. Times are the best of the repeats begun in two seconds.
"""

import importlib.util
import lzma
import math
import multiprocessing
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import mdp_maint as mm
from benchmarks.harness import Row, show, timed

TOLERANCE, AGREEMENT = 1e-6, 1e-4
"""Relative, with the reference and with Storm, which is off by 8e-6 on ``embedded``."""
MAX_REPEATS, SECONDS_OF_REPEATS = 5, 2.0
PATIENCE = 30
"""Seconds for a contender on one model. Storm needs far longer on ``haddad-monmege.100``."""


class Case(NamedTuple):
    """One question, as our keys and as Storm's formula."""

    keys: dict[str, Any]
    formula: str
    reference: float
    """As the benchmark set publishes it; for ``cluster.64``, as Storm computes it."""


def _to(goal: str, reference: float, operator: str = "Rmin") -> Case:
    return Case(
        {"goal": goal, "maximise": "max" in operator}, f'{operator}=? [F "{goal}"]', reference
    )


CASES = {
    "consensus.4": _to("finished", 768),
    "csma.3-2": _to("all_delivered", 93.624118013),
    "eajs.3": _to("goal", 6.0075194078, "Rmax"),
    "resource-gathering": _to("success", 387.77777778),
    "wlan.4": _to("goal", 227297.02645, "Rmax"),
    "embedded": _to("down", 477.552374, "R"),
    "cluster.64": Case({"criterion": "average"}, "R=? [LRA]", 0.998703),
    "jobs.10-3": _to("all_jobs_finished", 2.45620076, "Tmin"),
    "haddad-monmege.100": _to("Done", 1.9014759003e30, "R"),
}


class Run(NamedTuple):
    """One contender's answer, and its seconds."""

    value: float
    """NaN if it was not proven."""
    states: int
    reading: float
    solving: float

    def __str__(self) -> str:
        return f"{self.value:.8g}; read {self.reading:.3g} s, solve {self.solving:.3g} s"


def ours(path: Path, case: Case) -> Run:
    """Read and solve by the public calls."""
    model, reading = timed(lambda: mm.load(path, case.keys))
    result, solving = timed(lambda: mm.solve(model))
    value = result.objective if result.status == "optimal" else math.nan
    return Run(value, result.metrics["states"], reading, solving)


def storm(path: Path, case: Case) -> Run:
    """Read and solve by Storm, in its sound mode."""
    import stormpy

    model, reading = timed(lambda: stormpy.build_model_from_drn(str(path)))
    formula = stormpy.parse_properties(case.formula)[0]
    options = {"only_initial_states": True, "environment": stormpy.environments.sound()}
    result, solving = timed(lambda: stormpy.model_checking(model, formula, **options))
    return Run(float(result.get_value(model.initial_states[0])), model.nr_states, reading, solving)


def _best(contender: Callable[[Path, Case], Run], path: Path, case: Case) -> Run:
    small = path.with_name("small.drn")
    query = mm.export(mm.load("compressor"), small).metrics["property"]
    contender(small, Case({"criterion": "average"}, query, 1.5))
    runs: list[Run] = []
    while len(runs) < MAX_REPEATS and sum(r.reading + r.solving for r in runs) < SECONDS_OF_REPEATS:
        runs.append(contender(path, case))
    reading, solving = min(r.reading for r in runs), min(r.solving for r in runs)
    return runs[0]._replace(reading=reading, solving=solving)


def measure(contender: Callable[[Path, Case], Run], path: Path, case: Case) -> Run | None:
    """Return ``None`` if the contender has not finished in time. Leaving the pool ends it."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_best, (contender, path, case)).get(PATIENCE)
        except multiprocessing.TimeoutError:
            return None


def _ratio(own: float, theirs: float) -> str:
    return (
        f"{theirs / own:.1f} times faster" if own < theirs else f"{own / theirs:.1f} times slower"
    )


def _compared(name: str, path: Path) -> Iterator[Row]:
    case = CASES[name]
    own = measure(ours, path, case)
    label, late = f"{name}, {own.states:,} states" if own else name, f"no answer in {PATIENCE} s"
    right = own is not None and math.isclose(own.value, case.reference, rel_tol=TOLERANCE)
    yield Row(label, str(own or late), f"{case.reference:.8g}", right)
    if importlib.util.find_spec("stormpy") is None:
        yield Row("- Storm", "not installed")
        return
    theirs = measure(storm, path, case)
    yield Row("- Storm", str(theirs or late))
    if own and theirs:
        solving, reading = _ratio(own.solving, theirs.solving), _ratio(own.reading, theirs.reading)
        agree = math.isclose(own.value, theirs.value, rel_tol=AGREEMENT)
        yield Row(
            "- ours against Storm", f"solving {solving}, reading {reading}", "one value", agree
        )


def rows() -> Iterator[Row]:
    """Yield the comparison for each model in the folder."""
    folder = os.environ.get("MDP_MAINT_OUTSIDE_DATA")
    files = sorted(Path(folder, "qvbs").glob("*.drn.xz")) if folder else []
    if not files:
        yield Row("QVBS", "not run: MDP_MAINT_OUTSIDE_DATA names no folder that holds qvbs/")
    for file in files:
        name = file.name.removesuffix(".drn.xz")
        if name not in CASES:
            yield Row(name, "not run: CASES holds no question for it")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, file.stem)
            path.write_bytes(lzma.decompress(file.read_bytes()))
            yield from _compared(name, path)


if __name__ == "__main__":
    show(rows())

"""Solving a model at every point of a grid of values."""

import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mdp_maint.analysis import parallel
from mdp_maint.analysis.context import Solver, about, kind_of, protects_inputs, scalar_metrics
from mdp_maint.analysis.journal import Journal, fingerprint
from mdp_maint.analysis.sweep_findings import Point, sweep_findings
from mdp_maint.core.errors import InputError
from mdp_maint.core.findings import Findings, jsonable
from mdp_maint.core.model import Model
from mdp_maint.core.progress import report_progress
from mdp_maint.core.result import Result
from mdp_maint.core.validation import UNKNOWN_KEY
from mdp_maint.files.model_files import load_profile
from mdp_maint.models.comparison import best_baseline, gain
from mdp_maint.models.kind import Request
from mdp_maint.solvers.profile import Profile

MOST_POINTS = 100_000


@protects_inputs
def sweep(
    model: Model,
    vary: Mapping[str, Iterable[Any]],
    *,
    solver: Solver = "auto",
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
) -> Findings:
    """Solve at each combination of values. A point that fails is recorded, and the rest go on.

    Parameters
    ----------
    vary
        Values by dotted key, such as ``{"costs.unscheduled": [2, 6, 12]}``.
    jobs
        Processes to use on this machine.
    scheduler
        The address of a Dask scheduler to use in their place.
    checkpoint
        A file that keeps each point as it finishes. Points already in it are not solved again.
    """
    kind_of(model)
    profile, axes = load_profile(solver), _axes(vary)
    grid = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    _refuse_if_all_invalid(model, grid)
    journal = None if checkpoint is None else Journal(Path(checkpoint), fingerprint(model, profile))
    kept = journal.read() if journal else []
    points = {_name(point["values"]): point for point in kept if point["status"] != "failed"}
    batches = [
        [values for values in batch if _name(values) not in points]
        for batch in parallel.batches_of(grid)
    ]
    done = len(grid) - sum(map(len, batches))
    for outcome in parallel.run(
        _solved, (model, profile), list(filter(None, batches)), jobs, scheduler
    ):
        point = (
            _failed(outcome.task, outcome.reason) if isinstance(outcome, parallel.Lost) else outcome
        )
        points[_name(point["values"])] = point
        if journal:
            journal.add(point)
        done += 1
        report_progress(f"{done:,} of {len(grid):,} points", done / len(grid))
    return about(model, sweep_findings(axes, [points[_name(values)] for values in grid]))


def check_point_count(count: int) -> None:
    if count > MOST_POINTS:
        problem = f"this makes {count:,} points, and the limit is {MOST_POINTS:,}"
        raise InputError("vary", problem, "use fewer values, or split the sweep")


def _axes(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("vary", "there is nothing to vary", "give KEY=A:B:COUNT or KEY=A,B,C")
    axes = {}
    for key, values in vary.items():
        several = isinstance(values, Iterable) and not isinstance(values, str)
        axes[key] = jsonable(list(itertools.islice(values, MOST_POINTS + 1))) if several else []
        if not axes[key] or not all(isinstance(value, int | float | str) for value in axes[key]):
            raise InputError(key, "these are not values to sweep", "give a list of finite numbers")
    check_point_count(math.prod(map(len, axes.values())))
    return axes


def _refuse_if_all_invalid(model: Model, grid: Sequence[Mapping[str, Any]]) -> None:
    """A misspelt key, unlike a value out of range, is bad input and not a failed point."""
    errors = []
    for values in grid:
        try:
            model.replace(values)
        except InputError as error:
            errors.append(error)
            if any(fault.problem == UNKNOWN_KEY for fault in error.faults):
                raise
        else:
            return
    raise errors[0]


def _name(values: Mapping[str, Any]) -> str:
    return json.dumps(values, sort_keys=True)


def _solved(shared: tuple[Model, Profile], batch: Sequence[dict[str, Any]]) -> Iterator[Point]:
    model, profile = shared
    previous = None
    for values in batch:
        try:
            result = kind_of(model).solve(
                model.replace(values), Request(profile, "baselines", previous)
            )
        except Exception as error:  # whatever went wrong, it is this point's alone
            yield _failed(values, str(error) if isinstance(error, InputError) else repr(error))
        else:
            previous = None if math.isnan(result.objective) else result
            yield _point(values, result)


def _point(values: dict[str, Any], result: Result) -> Point:
    best = best_baseline(result.baselines, result.maximise)
    rival = math.nan if best is None else result.baselines[best].objective
    point: Point = jsonable(
        {
            "values": values,
            "status": result.status,
            "objective": result.objective,
            "bounds": result.bounds,
            "objective_label": result.objective_label,
            "decision": result.decision,
            "metrics": scalar_metrics(result),
            "baselines": {
                name: {"objective": each.objective, "feasible": each.feasible}
                for name, each in result.baselines.items()
            },
            "best_baseline": best,
            "saving": gain(result.objective, rival, result.maximise),
            "message": result.headline if result.status == "infeasible" else "",
            "warnings": result.warnings,
        }
    )
    return point


def _failed(values: dict[str, Any], message: str) -> Point:
    nothing = dict.fromkeys(("objective", "best_baseline", "saving"))
    return {"values": values, "status": "failed", **nothing} | {
        "bounds": [None, None],
        "objective_label": "",
        "decision": "",
        "metrics": {},
        "baselines": {},
        "message": message,
        "warnings": [],
    }

"""Solving a model at every point of a grid of values."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mdp_maint.analysis import parallel
from mdp_maint.analysis.batches import batches_of
from mdp_maint.analysis.context import Solver, about, kind_of, protects_inputs, scalar_metrics
from mdp_maint.analysis.failures import Failure
from mdp_maint.analysis.fingerprints import fingerprint
from mdp_maint.analysis.grid import Task, axes_of, tasks_of
from mdp_maint.analysis.journal import Journal
from mdp_maint.analysis.sweep_findings import Point, sweep_findings
from mdp_maint.core.input_files import record_read, recording_reads, refuse_overwrite
from mdp_maint.core.model import Model, files_of, tables_in
from mdp_maint.core.progress import report_progress
from mdp_maint.models.common.kind import Request
from mdp_maint.results.baselines import best_baseline, relative_saving
from mdp_maint.results.findings import Findings, jsonable
from mdp_maint.results.result import Result
from mdp_maint.solvers.profile import Profile, load_profile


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

    ``metrics["failed"]`` counts such points by cause.

    Parameters
    ----------
    vary
        Values by dotted key, such as ``{"costs.unscheduled": [2, 6, 12]}``.
    jobs
        Processes to use on this machine.
    scheduler
        The address of a Dask scheduler to use in their place.
    checkpoint
        A file that keeps each point as it finishes. A point in it is not solved again, unless
        its inputs or the code have changed.
    """
    kind_of(model)
    with recording_reads() as files:
        profile, axes = load_profile(solver), axes_of(vary)
        grid = tasks_of(model, axes)
    versions = _versions({*files.paths, *files_of(model)})
    tasks = [task for task in grid if isinstance(task, Task)]
    points = {each.task.position: _failed(each) for each in grid if isinstance(each, Failure)}
    journal = None
    if checkpoint is not None:
        refuse_overwrite(checkpoint, versions)
        record_read(Path(checkpoint))
        journal = Journal(Path(checkpoint), fingerprint(model, profile))
        inputs = _fingerprints(tasks, model, profile)
        for task in tasks:
            if kept := journal.find(task.values, inputs[task.position]):
                points[task.position] = kept
    batches = [
        [task for task in batch if task.position not in points] for batch in batches_of(tasks)
    ]
    outcomes = parallel.run(_solved, (model, profile), list(filter(None, batches)), jobs, scheduler)
    with closing(outcomes):
        for outcome in outcomes:
            failed = isinstance(outcome, Failure)
            position, point = (outcome.task.position, _failed(outcome)) if failed else outcome
            points[position] = point
            if journal and point["status"] != "failed":
                journal.add(point, inputs[position])
            report_progress(f"{len(points):,} of {len(grid):,} points", len(points) / len(grid))
    findings = sweep_findings(axes, [points[position] for position in range(len(grid))])
    warnings = [*findings.warnings, *_changed(versions), *(journal.warnings if journal else ())]
    return about(model, replace(findings, warnings=warnings))


def _fingerprints(tasks: Sequence[Task], swept: Model, profile: Profile) -> dict[int, str]:
    """By position, a digest of all that a point depends on beside its own values."""
    by_base: dict[int, str] = {}
    for task in tasks:
        if id(task.base) not in by_base:
            base = swept if task.base is None else task.base
            layouts = [(sorted(each.present), each.wide, each.missing) for each in tables_in(base)]
            by_base[id(task.base)] = fingerprint(base, layouts, base.warnings, profile)
    return {task.position: by_base[id(task.base)] for task in tasks}


def _versions(paths: Iterable[Path]) -> dict[Path, tuple[int, int] | None]:
    versions: dict[Path, tuple[int, int] | None] = dict.fromkeys(sorted(paths))
    for path in versions:
        with suppress(OSError, ValueError):
            stat = path.stat()
            versions[path] = stat.st_mtime_ns, stat.st_size
    return versions


def _changed(before: Mapping[Path, Any]) -> list[str]:
    return [
        f"{path} was modified during the sweep. Every point is for the file as it was at the start."
        for path, version in _versions(before).items()
        if version != before[path]
    ]


def _solved(
    shared: tuple[Model, Profile], batch: Sequence[Task]
) -> Iterator[tuple[int, Point] | Failure]:
    swept, profile = shared
    previous = None
    for task in batch:
        try:
            model = task.model(swept)
            result = kind_of(model).solved(model, Request(profile, "baselines", previous))
            point = _point(task.values, result)
        except BaseException as error:
            yield Failure.of(replace(task, base=None), error)
        else:
            previous = None if math.isnan(result.objective) else result
            own = [text for text in model.warnings if text not in swept.warnings]
            yield task.position, point | {"warnings": [*dict.fromkeys(own + point["warnings"])]}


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
            "scope": result.scope,
            "decision": result.decision,
            "metrics": scalar_metrics(result),
            "baselines": {
                name: {"objective": each.objective, "feasible": each.feasible}
                for name, each in result.baselines.items()
            },
            "best_baseline": best,
            "saving": relative_saving(result.objective, rival, result.maximise),
            "message": "" if math.isfinite(result.objective) else result.headline,
            "warnings": result.warnings,
            "cause": None,
        }
    )
    return point


def _failed(failure: Failure) -> Point:
    nothing = dict.fromkeys(("objective", "best_baseline", "saving"))
    return {"values": failure.task.values, "status": "failed", **nothing} | {
        "bounds": [None, None],
        "objective_label": "",
        "scope": "",
        "decision": "",
        "metrics": {},
        "baselines": {},
        "message": failure.reason,
        "warnings": [],
        "cause": failure.cause,
    }

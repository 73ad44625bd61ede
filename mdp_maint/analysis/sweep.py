"""Solving a model at every point of a grid of values."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mdp_maint.analysis import parallel
from mdp_maint.analysis.checkpoint import SweepCheckpoint, fingerprint, own_code
from mdp_maint.analysis.context import Solver, about, kind_of, protects_inputs, scalar_metrics
from mdp_maint.analysis.failures import Failure
from mdp_maint.analysis.grid import Grid, SweepTask, grid_of
from mdp_maint.core.input_files import record_read, recording_reads, refuse_overwrite
from mdp_maint.core.model import Model, tables_in
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.progress import report_progress
from mdp_maint.models.common.kind import Request
from mdp_maint.results.baselines import Baseline, best_baseline, relative_saving
from mdp_maint.results.result import Result
from mdp_maint.results.sweep import SweepPoint, SweepResult, sweep_result
from mdp_maint.solvers.profile import Profile, load_profile


def sweep(
    model: Model | DecisionProcess,
    vary: Mapping[str, Iterable[Any]],
    *,
    solver: Solver = "auto",
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    **question: Any,
) -> SweepResult:
    """Solve at each combination of values. A point that fails is recorded, and the rest go on.

    ``metrics["failed"]`` counts such points by cause.

    Parameters
    ----------
    vary
        Values by dotted key, such as ``{"costs.unscheduled": [2, 6, 12]}``. The keys of a bare
        process are those of its question, and ``cost_factors.ACTION``.
    jobs
        Processes to use on this machine.
    scheduler
        The address of a Dask scheduler to use in their place.
    checkpoint
        A file that keeps each point as it finishes. A point in it is not solved again, unless
        its inputs or the code have changed.
    solver, **question
        As for `solve`. The question may leave out a key that is varied.
    """
    return solve_grid(grid_of(model, vary, question), solver, jobs, scheduler, checkpoint)


@protects_inputs
def solve_grid(
    grid: Grid, solver: Solver, jobs: int, scheduler: str | None, checkpoint: str | Path | None
) -> SweepResult:
    """Sweep a grid whose files have been read, so that a caller can check its outputs first."""
    with recording_reads() as files:
        model, profile = grid.model, load_profile(solver)
        record_read(*grid.files)
    versions = _versions(files.paths)
    tasks = [task for task in grid.tasks if isinstance(task, SweepTask)]
    points = dict(_failed(each) for each in grid.tasks if isinstance(each, Failure))
    kept = None
    if checkpoint is not None:
        refuse_overwrite(checkpoint, versions)
        record_read(Path(checkpoint))
        kept = SweepCheckpoint(Path(checkpoint), fingerprint(model, profile))
        inputs = _fingerprints(tasks, model, profile)
        for task in tasks:
            if point := kept.find(task.values, inputs[task.position]):
                points[task.position] = point
    batches = parallel.batches_of(tasks, leave_out=lambda task: task.position in points)
    total = len(grid.tasks)
    with closing(parallel.run(_solved, (model, profile), batches, jobs, scheduler)) as finished:
        for each in finished:
            position, point = _failed(each) if isinstance(each, Failure) else each
            points[position] = point
            if kept and point.status != "failed":
                kept.add(point, inputs[position])
            report_progress(f"{len(points):,} of {total:,} points", len(points) / total)
    found = sweep_result(grid.axes, [points[position] for position in range(total)])
    warnings = [*found.warnings, *_changed(versions), *(kept.warnings if kept else ())]
    return about(model, replace(found, warnings=warnings))


def _fingerprints(tasks: Sequence[SweepTask], swept: Model, profile: Profile) -> dict[int, str]:
    """Return by position a digest of all that a point depends on beside its own values."""
    by_base: dict[int, str] = {}
    code = own_code(swept)
    for task in tasks:
        if id(task.base) not in by_base:
            base = swept if task.base is None else task.base
            layouts = [(sorted(each.present), each.wide, each.missing) for each in tables_in(base)]
            by_base[id(task.base)] = fingerprint(base, layouts, base.warnings, profile, code)
    return {task.position: by_base[id(task.base)] for task in tasks}


def _versions(paths: Iterable[Path]) -> dict[Path, tuple[int, int] | None]:
    """Return each file's time of modification and size, or ``None`` if it is not there."""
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
    shared: tuple[Model, Profile], batch: Sequence[SweepTask]
) -> Iterator[tuple[int, SweepPoint] | Failure]:
    """Solve a batch in order, each point from a warm start at the one before."""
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
            warnings = tuple(dict.fromkeys([*own, *point.warnings]))
            yield task.position, replace(point, warnings=warnings)


def _point(values: Mapping[str, Any], result: Result) -> SweepPoint:
    """Keep the little that a sweep shows of a result, in plain Python numbers."""
    baselines = {
        name: Baseline(float(each.objective), feasible=bool(each.feasible))
        for name, each in result.baselines.items()
    }
    best = best_baseline(baselines, result.maximise)
    reference = math.nan if best is None else baselines[best].objective
    return SweepPoint(
        values=values,
        status=result.status,
        objective=float(result.objective),
        bounds=(float(result.bounds[0]), float(result.bounds[1])),
        objective_label=result.objective_label,
        scope=result.scope,
        decision=result.decision,
        metrics=scalar_metrics(result),
        baselines=baselines,
        best_baseline=best,
        saving=relative_saving(float(result.objective), reference, result.maximise),
        message="" if math.isfinite(result.objective) else result.headline,
        warnings=result.warnings,
    )


def _failed(failure: Failure) -> tuple[int, SweepPoint]:
    task, reason = failure.task, failure.reason
    point = SweepPoint(values=task.values, status="failed", message=reason, cause=failure.cause)
    return task.position, point

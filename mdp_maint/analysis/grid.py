"""The points of a sweep, with every file that they name read before the first is solved."""

import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mdp_maint.analysis.context import as_model
from mdp_maint.analysis.failures import Failure
from mdp_maint.core.errors import InputError
from mdp_maint.core.input_files import recording_reads
from mdp_maint.core.model import Model, files_of
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.validation import UNKNOWN_KEY
from mdp_maint.results.findings import jsonable
from mdp_maint.results.sweep import Axes

MAX_POINTS = 100_000
"""Every point is held in memory until the sweep ends."""
CRITERION_KEYS = ("criterion", "discount", "horizon", "goal")


@dataclass(frozen=True, eq=False)
class SweepTask:
    """One point to solve. It reads no file, so it means the same at any time on any machine."""

    position: int
    values: dict[str, Any]
    base: Model | None
    """The model with this point's text values, any of which may name a file. ``None``: it has
    none, and the base is the model that is swept."""

    def model(self, swept: Model) -> Model:
        """Return the checked model at this point."""
        numbers = {key: value for key, value in self.values.items() if not isinstance(value, str)}
        base = swept if self.base is None else self.base
        return base.replace(numbers) if numbers else base


@dataclass(frozen=True, eq=False)
class Grid:
    """A sweep that is ready to solve."""

    model: Model
    axes: Axes
    tasks: list[SweepTask | Failure]
    files: set[Path]
    """What the model and its points were read from."""


def grid_of(
    given: Model | DecisionProcess, vary: Mapping[str, Iterable[Any]], question: dict[str, Any]
) -> Grid:
    """Check the arguments of a sweep, and read the files that its values name."""
    axes = axes_of(vary)
    model = _swept_model(given, question, axes)
    with recording_reads() as files:
        tasks = tasks_of(model, axes)
    return Grid(model, axes, tasks, {*files.paths, *files_of(model)})


def _swept_model(given: Model | DecisionProcess, question: dict[str, Any], axes: Axes) -> Model:
    """Return the model that each point changes.

    A bare process may have no criterion but for the values that are varied. It is checked with the
    first of them that are valid, which are then taken out, so that a checkpoint serves any grid.
    """
    if not isinstance(given, DecisionProcess):
        return as_model(given, question)
    keys, errors = [key for key in CRITERION_KEYS if key in axes], []
    for row in itertools.product(*(axes[key] for key in keys)):
        try:
            model = as_model(given, question | dict(zip(keys, row, strict=True)))
        except InputError as error:
            errors.append(error.with_traceback(None))
        else:
            return model.model_copy(update=dict.fromkeys(keys))
    raise errors[0]


def check_point_count(count: int) -> None:
    """Refuse a grid of more than `MAX_POINTS` points."""
    if count > MAX_POINTS:
        problem = f"this makes {count:,} points, and the limit is {MAX_POINTS:,}"
        raise InputError("vary", problem, "use fewer values, or split the sweep")


def axes_of(vary: Mapping[str, Iterable[Any]]) -> Axes:
    """Return the values by key as lists of finite numbers or text, or refuse them."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("vary", "there is nothing to vary", "give KEY=A:B:COUNT or KEY=A,B,C")
    axes = {}
    for key, values in vary.items():
        several = isinstance(values, Iterable) and not isinstance(values, str)
        given = itertools.islice(values, MAX_POINTS + 1) if several else ()
        axes[key] = jsonable([os.fspath(v) if isinstance(v, os.PathLike) else v for v in given])
        if not axes[key] or not all(isinstance(value, int | float | str) for value in axes[key]):
            raise InputError(key, "these are not values to sweep", "give a list of finite numbers")
    check_point_count(math.prod(map(len, axes.values())))
    return axes


def tasks_of(model: Model, axes: Axes) -> list[SweepTask | Failure]:
    """Return the grid in order. A point that is found invalid on the way comes as a failure.

    Raises
    ------
    InputError
        For a misspelt key, or if no point is valid. A value out of range only fails its point.
    """
    bases: dict[str, Model] = {}
    tasks: list[SweepTask | Failure] = []
    errors: list[InputError] = []
    for position, row in enumerate(itertools.product(*axes.values())):
        values = dict(zip(axes, row, strict=True))
        texts = {key: value for key, value in values.items() if isinstance(value, str)}
        name = json.dumps(texts)
        try:
            if name not in bases:
                bases[name] = _base(model, values, texts)
        except BaseException as error:
            tasks.append(Failure.of(SweepTask(position, values, None), error))
            if isinstance(error, InputError):
                if not bases and any(fault.problem == UNKNOWN_KEY for fault in error.faults):
                    raise
                errors.append(error.with_traceback(None))
        else:
            tasks.append(SweepTask(position, values, bases[name] if texts else None))
    if len(errors) == len(tasks):
        raise errors[0]
    return tasks


def _base(model: Model, values: Mapping[str, Any], texts: Mapping[str, str]) -> Model:
    """Check one point, then leave out its numbers, unless the text is valid only with them."""
    checked = model.replace(values)
    if texts and texts != values:
        with suppress(InputError):
            return model.replace(texts)
    return checked

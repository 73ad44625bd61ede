"""The points of a sweep, with every file that they name read before the first is solved."""

import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

from mdp_maint.analysis.failures import Failure
from mdp_maint.core.errors import InputError
from mdp_maint.core.model import Model
from mdp_maint.core.validation import UNKNOWN_KEY
from mdp_maint.results.findings import jsonable

Axes: TypeAlias = dict[str, list[Any]]

MAX_POINTS = 100_000


@dataclass(frozen=True, eq=False)
class Task:
    """One point to solve. It reads no file, so it means the same at any time on any machine."""

    position: int
    values: dict[str, Any]
    base: Model | None
    """The model with this point's text values, any of which may name a file. ``None``: it has
    none, and the base is the model that is swept."""

    def model(self, swept: Model) -> Model:
        numbers = {key: value for key, value in self.values.items() if not isinstance(value, str)}
        base = swept if self.base is None else self.base
        return base.replace(numbers) if numbers else base


def check_point_count(count: int) -> None:
    if count > MAX_POINTS:
        problem = f"this makes {count:,} points, and the limit is {MAX_POINTS:,}"
        raise InputError("vary", problem, "use fewer values, or split the sweep")


def axes_of(vary: Mapping[str, Iterable[Any]]) -> Axes:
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


def tasks_of(model: Model, axes: Axes) -> list[Task | Failure]:
    """Return the grid in order. A point that is found invalid on the way comes as a failure.

    Raises
    ------
    InputError
        For a misspelt key, or if no point is valid. A value out of range only fails its point.
    """
    bases: dict[str, Model] = {}
    tasks: list[Task | Failure] = []
    errors: list[InputError] = []
    for position, row in enumerate(itertools.product(*axes.values())):
        values = dict(zip(axes, row, strict=True))
        texts = {key: value for key, value in values.items() if isinstance(value, str)}
        name = json.dumps(texts)
        try:
            if name not in bases:
                bases[name] = _base(model, values, texts)
        except BaseException as error:
            tasks.append(Failure.of(Task(position, values, None), error))
            if isinstance(error, InputError):
                if not bases and any(fault.problem == UNKNOWN_KEY for fault in error.faults):
                    raise
                errors.append(error.with_traceback(None))
        else:
            tasks.append(Task(position, values, bases[name] if texts else None))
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

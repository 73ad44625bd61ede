"""The whole numbers of retrofits and replacements that one year's budget and capacity allow.

They are points in a plane. Their convex hull is tighter than the budget itself, which would let
a linear program buy a tenth of a new unit with the change.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.models.retrofit.schedule import SLACK
from mdp_maint.models.retrofit.task import Task
from mdp_maint.solvers.bridge import linear

Corner: TypeAlias = tuple[int, int]
"""Replacements, and the most retrofits beside them."""


def can_meet_deadline(task: Task) -> bool:
    """Any unit that needs a job can have either in any year, so counting the jobs settles it."""
    needed = task.units[: max(len(task.ageing) - task.deadline + 1, 0)].sum()
    return bool(sum(max(map(sum, _corners(task, y))) for y in range(task.deadline)) >= needed)


def add_whole_jobs(program: Any, task: Task) -> None:
    """Add the edges of each year's hull, which cut off no schedule of whole units."""
    from pyomo.core import ConstraintList

    program.whole_jobs = ConstraintList()
    for year in program.years:
        retrofits, replacements = program.retrofits[year], program.replacements[year]
        corners = _corners(task, year)
        retrofits.setub(corners[0][1])
        replacements.setub(corners[-1][0])
        for (y0, x0), (y1, x1) in pairwise(corners):
            edge = linear([y1 - y0, x0 - x1], [retrofits, replacements])
            program.whole_jobs.add(edge <= (y1 - y0) * x0 + (x0 - x1) * y0)


def _corners(task: Task, year: int) -> tuple[Corner, ...]:
    retrofit, replacement = task.outlay[:, 0].tolist()
    units, budget = int(task.units.sum()), (1 + SLACK) * float(task.budget[year])
    return _hull(retrofit, replacement, budget, int(min(task.capacity[year], units)), units)


@lru_cache(maxsize=4096)
def _hull(
    retrofit: float, replacement: float, budget: float, capacity: int, units: int
) -> tuple[Corner, ...]:
    most = units if replacement * units <= budget else int(budget / replacement)
    change = np.maximum(budget - replacement * np.arange(most + 1), 0)
    retrofits = np.full(most + 1, capacity)
    short = change < retrofit * capacity
    retrofits[short] = np.floor(change[short] / retrofit)
    return tuple((y, int(retrofits[y])) for y in sorted({0, *_peaks(retrofits, 0, most), most}))


def _peaks(heights: Ints, left: int, right: int) -> Iterator[int]:
    """Yield the corners of the upper hull that lie between two of its corners (quickhull)."""
    steps = np.arange(right - left + 1)
    rise = heights[left : right + 1] - heights[left]
    above = rise * steps[-1] - steps * rise[-1]
    if above.max() > 0:
        peak = left + int(above.argmax())
        yield from (*_peaks(heights, left, peak), peak, *_peaks(heights, peak, right))

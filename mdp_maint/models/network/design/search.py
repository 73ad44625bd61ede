"""Branch and bound over designs, a batch at a time, for one budget or target or the whole curve.

A partial design is kept while its bound, for some further spending, is under the *bar*: the
unavailability that a design of that cost would have to beat to be of interest. At the split, one
matrix product finishes the whole batch in every possible way.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.progress import report_progress
from mdp_maint.core.timing import now
from mdp_maint.models.network.design.envelopes import MAX_CELLS, Envelopes, envelopes
from mdp_maint.models.network.design.stages import Stages
from mdp_maint.models.network.design.staircase import HAIR, Staircase, steps

Bar: TypeAlias = Callable[[Staircase, Floats], Floats]
"""Given the designs found so far and some costs."""

BATCH = 128


class Search(NamedTuple):
    found: Staircase
    floor: Staircase
    """No design that is under the bar is under this. It is ``found``, if the search finished."""
    finished: bool
    batches: int


class _Batch(NamedTuple):
    designs: Bools
    cost: Floats
    masses: Floats
    """A row for each design, as in the rest."""
    bound: Floats

    @property
    def stage(self) -> int:
        return int(self.designs.shape[1])

    def only(self, rows: Any) -> "_Batch":
        return _Batch(self.designs[rows], self.cost[rows], self.masses[rows], self.bound[rows])


def eased(lost: Any, tolerance: float) -> Any:
    """Return what a design must beat to be better by more than a tolerance, in both shares."""
    return lost - tolerance * np.minimum(lost, np.maximum(1 - lost, 0)) - HAIR * lost


def best_within(budget: float, tolerance: float) -> Bar:
    return lambda found, cost: (
        (cost <= budget * (1 + HAIR)) * eased(found.within(budget), tolerance)
    )


def cheapest_reaching(lost: float, budget: float) -> Bar:
    def bar(found: Staircase, cost: Floats) -> Floats:
        dearest = min(
            found.cost_of(lost) * (1 - 2 * HAIR), np.nextafter(budget * (1 + HAIR), np.inf)
        )
        return np.where(cost < dearest, math.nextafter(lost * (1 + HAIR), math.inf), 0.0)

    return bar


def whole_curve(tolerance: float) -> Bar:
    return lambda found, cost: eased(found.lost, tolerance)[found.step_within(cost)]


def search(
    stages: Stages,
    bar: Bar,
    found: Staircase,
    *,
    budget: float = math.inf,
    deadline: float = math.inf,
    most_batches: float = math.inf,
) -> Search:
    """Improve on ``found``, which must include buying nothing and buying everything."""
    bounds = envelopes(stages, budget, deadline)
    if bounds is None:
        return Search(found, Staircase.of(np.zeros(1), found.lost[-1:]), False, 0)
    size = min(max(MAX_CELLS // (stages.widest * (bounds.split + 1)), 1), BATCH)
    stack, batches = [_bounded(bounds, np.zeros((1, 0), bool), np.zeros(1), stages.start[None])], 0
    while stack and batches < most_batches and now() < deadline:
        batch, batches = stack.pop(), batches + 1
        report_progress(f"searching designs: batch {batches:,}")
        batch = batch.only(_promise(bounds, batch, bar, found) < 1)
        if not len(batch.cost):
            continue
        if batch.stage == bounds.split:
            found = _finished(bounds, batch, bar, found)
            continue
        batch = _branched(stages, bounds, batch)
        promise = _promise(bounds, batch, bar, found)
        order = np.argsort(promise, kind="stable")[: np.count_nonzero(promise < 1)]
        stack += [batch.only(order[at : at + size]) for at in range(0, len(order), size)][::-1]
    floor = found
    for batch in stack:
        cost = batch.cost[:, None] + bounds.merged[batch.stage].cost
        floor = floor.joined(Staircase.of(cost.ravel(), batch.bound.ravel()))
    return Search(found, floor, not stack, batches)


def _bounded(bounds: Envelopes, designs: Bools, cost: Floats, masses: Floats) -> _Batch:
    return _Batch(designs, cost, masses, masses @ bounds.merged[designs.shape[1]].values)


def _branched(stages: Stages, bounds: Envelopes, batch: _Batch) -> _Batch:
    bought = np.repeat([False, True], len(batch.cost))
    designs = np.column_stack([np.vstack([batch.designs, batch.designs]), bought])
    cost = np.append(batch.cost, batch.cost + stages.cost[batch.stage])
    masses = np.hstack(stages.stages[batch.stage].down(np.ascontiguousarray(batch.masses.T)))
    return _bounded(bounds, designs, cost, masses.T)


def _promise(bounds: Envelopes, batch: _Batch, bar: Bar, found: Staircase) -> Floats:
    """Return each design's least ratio of bound to bar: 1 if it cannot get under."""
    height = bar(found, batch.cost[:, None] + bounds.merged[batch.stage].cost)
    ratio = np.divide(batch.bound, height, out=np.ones(height.shape), where=batch.bound < height)
    least: Floats = ratio.min(axis=1)
    return least


def _finished(bounds: Envelopes, batch: _Batch, bar: Bar, found: Staircase) -> Staircase:
    lost, cost = batch.masses @ bounds.listed.values, batch.cost[:, None] + bounds.listed.cost
    start, end = np.nonzero(lost < bar(found, cost))
    if not len(start):
        return found
    kept = steps(cost[start, end], lost[start, end])
    start, end = start[kept], end[kept]
    designs = np.hstack([batch.designs[start], bounds.designs[end]])
    return found.joined(Staircase(cost[start, end], lost[start, end], designs))

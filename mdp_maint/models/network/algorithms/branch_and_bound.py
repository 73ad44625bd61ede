"""Branch and bound (Land and Doig, 1960) over designs: for a budget, a target or the Pareto front.

The search is depth first, a batch of partial designs at a time. One is kept while its bound, for
some further spending, is under the *cutoff*: the unavailability that a design of that cost would
have to beat to be of interest. The search ends when none is left, or at a limit, where those that
are left give a lower bound.

The bounds come from the last stage backwards. All completions of the last few stages are
enumerated, and one matrix product finishes a batch in every one of these ways. Further up the list
would keep doubling, so whenever it is full the completions of similar cost are merged into one that
is as cheap as the cheapest of them and, from every node of the BDD, as good as the best. This is a
wait-and-see relaxation: it is what a buyer could do who saw the node before choosing, so no real
design beats it. Because a failure is mostly covered by candidates near it, and these are chosen
before it is seen, the bound stays close.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.progress import report_progress
from mdp_maint.core.timing import now
from mdp_maint.models.network.algorithms.pareto_front import (
    SUM_TOLERANCE,
    ParetoFront,
    at_most,
    nondominated,
)
from mdp_maint.models.network.algorithms.transfer_matrices import (
    TERMINAL_UNAVAILABILITY,
    TransferMatrices,
)

Cutoff: TypeAlias = Callable[[ParetoFront, Floats], Floats]
"""From the incumbent designs and some costs, to the unavailability to beat at each."""

BATCH_SIZE = 128
"""Partial designs: enough to make the matrix products pay, and few enough to go deep soon."""
MAX_SEARCH_CELLS = 6_000_000
"""Nodes times designs, in a list of completions or on the stack: about 50 MB."""
MAX_ENUMERATED = 4096
"""Completions in a list. Each partial design that gets so far is multiplied by all of them."""
MAX_MERGED = 128
"""Completions in a merged list. More tighten the bound, and slow every node of the search."""


class DesignSearch(NamedTuple):
    """What a search found, and what it proved."""

    incumbents: ParetoFront
    lower_bound: ParetoFront
    """No design that is under the cutoff is under this. It is ``incumbents``, if ``finished``."""
    finished: bool
    batches: int


class _Completions(NamedTuple):
    """Ways to finish a design from some stage on."""

    cost: Floats
    """Rising."""
    unavailability: Floats
    """Nodes by completions."""


class _CompletionBounds(NamedTuple):
    merged: list[_Completions]
    """Per stage, and after the last."""
    split: int
    """From this stage on, every completion is enumerated."""
    enumerated: _Completions
    designs: Bools


class _Batch(NamedTuple):
    """Partial designs of one length. Each array has a row for each."""

    designs: Bools
    cost: Floats
    reach: Floats
    bound: Floats

    @property
    def stage(self) -> int:
        """The next stage to branch on."""
        return int(self.designs.shape[1])

    def take(self, rows: Any) -> "_Batch":
        """Return some of the partial designs."""
        return _Batch(self.designs[rows], self.cost[rows], self.reach[rows], self.bound[rows])


def tightened(unavailability: Any, tolerance: float) -> Any:
    """Return what a design must beat to be better by a tolerance, as uptime and as downtime."""
    smaller = np.minimum(unavailability, np.maximum(1 - unavailability, 0))
    return unavailability - tolerance * smaller - SUM_TOLERANCE * unavailability


def budget_cutoff(budget: float, tolerance: float) -> Cutoff:
    """Ask for the least unavailability within a budget."""
    return lambda front, cost: np.where(
        at_most(cost, budget), tightened(front.unavailability_at(budget), tolerance), 0.0
    )


def target_cutoff(unavailability: float, budget: float) -> Cutoff:
    """Ask for the cheapest design that gets down to an unavailability, within a budget."""
    too_high = math.nextafter(unavailability * (1 + SUM_TOLERANCE), math.inf)
    over_budget = math.nextafter(budget * (1 + SUM_TOLERANCE), math.inf)

    def cutoff(front: ParetoFront, cost: Floats) -> Floats:
        no_cheaper = front.cost_to_reach(unavailability) * (1 - 2 * SUM_TOLERANCE)
        return np.where(cost < min(no_cheaper, over_budget), too_high, 0.0)

    return cutoff


def pareto_cutoff(tolerance: float) -> Cutoff:
    """Ask for the least unavailability at every cost."""
    return lambda front, cost: tightened(front.unavailability, tolerance)[front.index_within(cost)]


def branch_and_bound(
    matrices: TransferMatrices,
    cutoff: Cutoff,
    front: ParetoFront,
    *,
    budget: float,
    deadline: float,
    max_batches: float,
) -> DesignSearch:
    """Improve on ``front``, which must include buying nothing and buying everything."""
    bounds = _completion_bounds(matrices, budget, deadline)
    if bounds is None:
        return DesignSearch(front, ParetoFront.of(np.zeros(1), front.unavailability[-1:]), False, 0)
    size = min(max(MAX_SEARCH_CELLS // (matrices.width * (bounds.split + 1)), 1), BATCH_SIZE)
    root = _bounded(bounds, np.zeros((1, 0), bool), np.zeros(1), matrices.start[None])
    stack, batches = [root], 0
    while stack and batches < max_batches and now() < deadline:
        batch, batches = stack.pop(), batches + 1
        report_progress(f"searching designs: batch {batches:,}")
        batch = batch.take(_bound_ratio(bounds, batch, cutoff, front) < 1)
        if not len(batch.cost):
            continue
        if batch.stage == bounds.split:
            front = _complete(bounds, batch, cutoff, front)
            continue
        batch = _branch(matrices, bounds, batch)
        ratio = _bound_ratio(bounds, batch, cutoff, front)
        order = np.argsort(ratio, kind="stable")[: np.count_nonzero(ratio < 1)]
        stack += [batch.take(order[at : at + size]) for at in range(0, len(order), size)][::-1]
    lower_bound = front
    for batch in stack:
        cost = batch.cost[:, None] + bounds.merged[batch.stage].cost
        lower_bound = lower_bound.union(ParetoFront.of(cost.ravel(), batch.bound.ravel()))
    return DesignSearch(front, lower_bound, not stack, batches)


def _bounded(bounds: _CompletionBounds, designs: Bools, cost: Floats, reach: Floats) -> _Batch:
    return _Batch(designs, cost, reach, reach @ bounds.merged[designs.shape[1]].unavailability)


def _branch(matrices: TransferMatrices, bounds: _CompletionBounds, batch: _Batch) -> _Batch:
    bought = np.repeat([False, True], len(batch.cost))
    designs = np.column_stack([np.vstack([batch.designs, batch.designs]), bought])
    cost = np.append(batch.cost, batch.cost + matrices.cost[batch.stage])
    reach = np.hstack(matrices.stages[batch.stage].forward(np.ascontiguousarray(batch.reach.T)))
    return _bounded(bounds, designs, cost, reach.T)


def _bound_ratio(
    bounds: _CompletionBounds, batch: _Batch, cutoff: Cutoff, front: ParetoFront
) -> Floats:
    """Return each partial design's least ratio of bound to cutoff: 1 if it can be pruned."""
    limit = cutoff(front, batch.cost[:, None] + bounds.merged[batch.stage].cost)
    ratio = np.divide(batch.bound, limit, out=np.ones(limit.shape), where=batch.bound < limit)
    least: Floats = ratio.min(axis=1)
    return least


def _complete(
    bounds: _CompletionBounds, batch: _Batch, cutoff: Cutoff, front: ParetoFront
) -> ParetoFront:
    """Finish the batch in every way, and add the designs that are under the cutoff to the front."""
    unavailability = batch.reach @ bounds.enumerated.unavailability
    cost = batch.cost[:, None] + bounds.enumerated.cost
    head, tail = np.nonzero(unavailability < cutoff(front, cost))
    if not len(head):
        return front
    kept = nondominated(cost[head, tail], unavailability[head, tail])
    head, tail = head[kept], tail[kept]
    designs = np.hstack([batch.designs[head], bounds.designs[tail]])
    return front.union(ParetoFront(cost[head, tail], unavailability[head, tail], designs))


def _completion_bounds(
    matrices: TransferMatrices, budget: float, deadline: float
) -> _CompletionBounds | None:
    """Return ``None`` if the deadline comes first."""
    room = min(max(MAX_SEARCH_CELLS // matrices.width, 8), MAX_ENUMERATED)
    groups = min(max(room // 8, 2), MAX_MERGED)
    latest = enumerated = _Completions(np.zeros(1), TERMINAL_UNAVAILABILITY[:, None])
    merged, split, designs = [latest], len(matrices), np.zeros((1, 0), bool)
    for at in reversed(range(len(matrices))):
        if now() > deadline:
            return None
        exact = split == at + 1
        if 2 * len(latest.cost) > room:
            latest, exact = merged[-1], False
        cost = np.append(latest.cost, latest.cost + matrices.cost[at])
        order = np.argsort(cost, kind="stable")
        order = order[at_most(cost[order], budget)]
        unavailability = np.hstack(matrices.stages[at].backward(latest.unavailability))
        latest = _Completions(cost[order], unavailability.take(order, 1))
        if exact:
            bought = np.repeat([False, True], len(designs))
            designs = np.column_stack([bought, np.vstack([designs, designs])])[order]
            enumerated, split = latest, at
        merged.append(_merge(latest, groups))
    return _CompletionBounds(merged[::-1], split, enumerated, designs)


def _merge(completions: _Completions, groups: int) -> _Completions:
    cost, unavailability = completions
    first = np.unique(cost, return_index=True)[1]
    if len(first) > groups:
        first = np.unique(np.floor(cost / cost[-1] * (groups - 1)), return_index=True)[1]
    least = np.minimum.reduceat(unavailability, first, axis=1)
    return _Completions(cost[first], np.minimum.accumulate(least, axis=1))

"""Presolve: dominated options, and bounds on the fleet's size and cost that need no program."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.fleet.formulation.distribution import upper_tails
from mdp_maint.models.fleet.formulation.problem import (
    SAFETY_MARGIN,
    ChanceConstraint,
    SizingProblem,
)


def presolved(problem: SizingProblem) -> SizingProblem:
    """Return a smaller problem with the same optimum."""
    return with_tight_maxima(without_dominated(problem))


def without_dominated(problem: SizingProblem) -> SizingProblem:
    """Drop each option that another of its group matches in cost and at every checkpoint."""
    kept: list[int] = []
    q = problem.unavailability
    for members in problem.members:
        efficient: list[int] = []
        for j in sorted(members, key=lambda j: (problem.cost[j], q[j].sum())):
            if not (q[efficient] <= q[j]).all(axis=1).any():
                efficient.append(j)
        kept += sorted(efficient)
    return replace(problem, options=[problem.options[j] for j in kept])


def with_tight_maxima(problem: SizingProblem) -> SizingProblem:
    """Lower each group's ``max`` to what could alone supply every checkpoint at which it helps."""
    by_option = np.where(problem.unavailability < 1, problem.unavailability, 0.0).max(axis=1)
    worst = -problem.min_by_group(-by_option)
    enough = binomial_sizes(worst, problem.requirements, problem.max_size + 1)
    return replace(problem, max_units=enough.clip(problem.min_units, problem.max_units))


def binomial_sizes(
    unavailability: Floats, requirements: Sequence[ChanceConstraint], most: int
) -> Ints:
    """Return the fewest like units, at each unavailability, that meet every requirement.

    Where ``most`` would not do, the answer is ``most``. This is a bisection over whole numbers, for
    all entries at once. SciPy's `bdtrin` gives a real root, which a tie could round the wrong way.
    """
    from scipy.special import bdtr

    too_few, enough = np.full(len(unavailability), -1), np.full(len(unavailability), most)
    while (enough - too_few > 1).any():
        tried = (too_few + enough + 1) // 2
        met = np.ones(len(unavailability), bool)
        for requirement in requirements:
            risk = bdtr(np.minimum(requirement.units - 1, tried), tried, 1 - unavailability)
            met &= risk <= requirement.risk_level * (1 - SAFETY_MARGIN)
        too_few, enough = np.where(met, too_few, tried), np.where(met, tried, enough)
    return enough


def possible_sizes(problem: SizingProblem) -> Ints:
    """Return the sizes at which each checkpoint, given the units best for it, could be met."""
    most = min(int(problem.max_units.sum()), problem.max_size)
    sizes = range(int(problem.min_units.sum()), most + 1)
    first = bisect_left(sizes, True, key=lambda n: _could_meet(problem, n, yard=False))
    past = bisect_left(sizes, True, first, key=lambda n: not _could_meet(problem, n, yard=True))
    return np.array(sizes[first:past], int)


def _could_meet(problem: SizingProblem, size: int, *, yard: bool) -> bool:
    constraints = [constraint for constraint in problem.constraints if constraint.yard == yard]
    if not constraints:
        return True
    best = problem.min_by_group(problem.unavailability)
    max_down = [constraint.max_down(size) for constraint in constraints]
    risks = upper_tails(best, greedy_counts(problem, best, size), max_down).max(axis=1)
    return bool((risks <= [each.risk_level * (1 + SAFETY_MARGIN) for each in constraints]).all())


def greedy_counts(problem: SizingProblem, order_by: Floats, size: int) -> Ints:
    """For each column of ``order_by``, fill the groups to ``size`` units, the lowest first."""
    order, least = order_by.argsort(axis=0), problem.min_units
    room = (problem.max_units - least)[order]
    taken = (size - least.sum() - (room.cumsum(axis=0) - room)).clip(0, room)
    return np.asarray(least[:, None] + np.take_along_axis(taken, order.argsort(axis=0), 0))


def least_cost(problem: SizingProblem, size: int) -> float:
    """Return what the cheapest ``size`` units cost, whatever their availability."""
    cheapest = problem.min_by_group(problem.cost)
    return float(cheapest @ greedy_counts(problem, cheapest[:, None], size)[:, 0])


def least_cost_past_limit(problem: SizingProblem) -> float:
    """Return a lower bound on the cost of a fleet that is too large to be considered."""
    size = problem.max_size + 1
    if problem.max_units.sum() < size or not _could_meet(problem, size, yard=True):
        return math.inf
    return least_cost(problem, size)

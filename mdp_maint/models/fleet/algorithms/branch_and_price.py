"""Branch and price (Barnhart et al., 1998), best bound first: the lower bound over every policy.

The range of sizes with the lowest Lagrangian bound is halved until it is a single size, and a
small fleet then branches on a group's count. It stops when the lowest bound meets the known cost or
is that of a leaf, after `MAX_NODES` nodes, or at the time limit; the bound is valid at every stage.
The ideal-point relaxation, in which a unit has its least cost and all its least unavailabilities at
once, adds what the cuts lose of the exact distribution.
"""

import heapq
import math
from bisect import bisect_left
from dataclasses import dataclass, field, replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.wording import number
from mdp_maint.models.fleet.algorithms import presolve
from mdp_maint.models.fleet.algorithms.cutting_planes import CuttingPlaneSearch
from mdp_maint.models.fleet.algorithms.lagrangian import LagrangianRelaxation, UnitPricing
from mdp_maint.models.fleet.formulation.problem import Option, SizingProblem
from mdp_maint.solvers.clock import Clock

ROUNDS_FOR_A_SIZE, ROUNDS_FOR_A_RANGE = 40, 3
"""Rounds of column generation, which tails off. A range needs few: its halves carry on from it."""
SMALL_FLEET, MAX_NODES = 20, 30
"""Fractions of a unit matter only in small fleets, and there a few branchings remove them."""
INTEGRALITY_TOLERANCE = 1e-6
"""A count this near a whole number is not branched on."""
INTEGER_ROUNDS = 3
"""For the ideal point, whose last millionth would not repay more."""


@dataclass(frozen=True, eq=False)
class FleetBound:
    """A lower bound on the cost of a fleet, whichever policy each of its units follows."""

    value: float
    """Infinite if no fleet is feasible."""
    relaxation_bound: float
    """The part of it that does not rest on the back end's branching."""
    finished: bool
    """False if time ran out."""
    in_use: list[Option] = field(default_factory=list)
    """The generated policies in the relaxation's solutions, which make good candidates."""


@dataclass(frozen=True, order=True)
class _Subproblem:
    """The fleets of ``first`` to ``last`` units within the group limits of ``ideal``."""

    bound: float
    is_leaf: bool
    ideal: SizingProblem = field(compare=False)
    first: int = field(compare=False)
    last: int = field(compare=False)


def lower_bound(
    pricing: UnitPricing, problem: SizingProblem, clock: Clock, known: float
) -> FleetBound:
    """Bound the cost of every fleet from below, given the cost of a ``known`` one or infinity."""
    ideal, cutoff = pricing.ideal_point(problem), known * (1 - clock.profile.tolerance / 2)
    ceiling = min(known, presolve.least_cost_past_limit(ideal))
    half_time = clock.stage(0.5, max_iterations=INTEGER_ROUNDS)
    with listening(None):
        floor = CuttingPlaneSearch(presolve.presolved(ideal), half_time).run()
    if floor.bound >= cutoff:
        return FleetBound(min(floor.bound, ceiling), min(floor.relaxation_bound, ceiling), True)
    sizes, fewest = range(ideal.max_size + 1), int(ideal.min_units.sum())
    too_costly = bisect_left(sizes, known, fewest, key=lambda n: presolve.least_cost(ideal, n))
    nodes = _tightened(_Subproblem(floor.relaxation_bound, False, ideal, 0, too_costly - 1))
    in_use = []
    for _ in range(MAX_NODES):
        if not nodes or nodes[0].bound >= cutoff or nodes[0].is_leaf or clock.spent:
            break
        node = heapq.heappop(nodes)
        report_progress(f"under any policy, no fleet costs less than {number(node.bound)}")
        relaxation = LagrangianRelaxation(pricing, node.ideal, node.first, node.last, clock)
        for _ in range(ROUNDS_FOR_A_SIZE if node.first == node.last else ROUNDS_FOR_A_RANGE):
            with listening(None):
                found = relaxation.iterate()
            node = replace(node, bound=max(node.bound, found.bound))
            if found.converged or node.bound >= cutoff or clock.spent:
                break
        in_use += found.in_use if node.first == node.last else []
        for child in _children(node, found.counts):
            nodes += _tightened(child)
        heapq.heapify(nodes)
    checked = min(nodes[0].bound if nodes else math.inf, ceiling)
    value = max(checked, min(floor.bound, ceiling))
    finished = value >= cutoff or not clock.spent
    return FleetBound(value, checked, finished, list(dict.fromkeys(in_use)))


def _children(node: _Subproblem, counts: Floats) -> list[_Subproblem]:
    """Divide a node, given the units by group in its relaxation's solution."""
    if node.first < node.last:
        middle = (node.first + node.last) // 2
        return [replace(node, last=middle), replace(node, first=middle + 1)]
    fraction, ideal = np.abs(counts - counts.round()), node.ideal
    if node.last > SMALL_FLEET or fraction.max(initial=0) < INTEGRALITY_TOLERANCE:
        return [replace(node, is_leaf=True)]
    group, least, most = fraction.argmax(), ideal.min_units.copy(), ideal.max_units.copy()
    most[group], least[group] = math.floor(counts[group]), math.ceil(counts[group])
    halves = replace(ideal, max_units=most), replace(ideal, min_units=least)
    return [replace(node, ideal=half) for half in halves]


def _tightened(node: _Subproblem) -> list[_Subproblem]:
    """Return the node without the sizes at which even ideal units fail, if any are left."""
    sizes = presolve.possible_sizes(node.ideal)
    sizes = sizes[(node.first <= sizes) & (sizes <= node.last)]
    if not len(sizes):
        return []
    bound = max(node.bound, presolve.least_cost(node.ideal, sizes[0]))
    return [replace(node, bound=bound, first=int(sizes[0]), last=int(sizes[-1]))]

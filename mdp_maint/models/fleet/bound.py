"""The lower bound over every policy: best-first branch and bound on the numbers of units.

The range of sizes with the lowest Lagrangian bound is halved until it is a single size, and a
small fleet then branches on a group's count. The ideal-point relaxation, in which a unit has its
least cost and all its least chances at once, adds what the cuts lose of the exact distribution.
"""

import heapq
import math
from bisect import bisect_left
from dataclasses import dataclass, field, replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.timing import now
from mdp_maint.core.wording import number
from mdp_maint.models.fleet.lagrangian import Relaxation
from mdp_maint.models.fleet.search import Search
from mdp_maint.models.fleet.sizes import least_cost, least_cost_past_limit, possible_sizes, reduced
from mdp_maint.models.fleet.sizing import Option, Sizing
from mdp_maint.models.fleet.unit_policies import UnitPolicies
from mdp_maint.solvers.profile import Profile

ROUNDS_FOR_A_SIZE, ROUNDS_FOR_A_RANGE = 40, 3
"""Rounds of column generation, which tails off. A range needs few: its halves carry on from it."""
SMALL_FLEET, MAX_NODES = 20, 30
"""Fractions of a unit matter only in small fleets, and there a few branchings remove them."""
WHOLE = 1e-6
INTEGER_ROUNDS = 3
"""For the ideal point, whose last millionth is not worth having."""


@dataclass(frozen=True, eq=False)
class Bound:
    value: float
    """No fleet costs less, whichever policy each of its units follows. Infinite: there is none."""
    checked: float
    """The part of it that does not rest on the back end's branching."""
    finished: bool
    """False if time ran out."""
    in_use: list[Option] = field(default_factory=list)
    """The generated policies in the relaxation's answers, which make good candidates."""


@dataclass(frozen=True, order=True)
class _Node:
    """The fleets of ``first`` to ``last`` units within the group limits of ``ideal``."""

    bound: float
    is_leaf: bool
    ideal: Sizing = field(compare=False)
    first: int = field(compare=False)
    last: int = field(compare=False)


def lower_bound(
    policies: UnitPolicies, sizing: Sizing, profile: Profile, deadline: float, known: float
) -> Bound:
    """Bound the cost of every fleet from below, given the cost of a ``known`` one or infinity."""
    ideal, enough = policies.ideal(sizing), known * (1 - profile.tolerance / 2)
    ceiling = min(known, least_cost_past_limit(ideal))
    brief = profile.model_copy(update={"max_iterations": INTEGER_ROUNDS})
    with listening(None):
        floor = Search(reduced(ideal), brief, (now() + deadline) / 2).run()
    if floor.bound >= enough:
        return Bound(min(floor.bound, ceiling), min(floor.checked_bound, ceiling), True)
    affordable = bisect_left(
        range(ideal.largest + 1),
        known,
        int(ideal.least.sum()),
        key=lambda size: least_cost(ideal, size),
    )
    nodes, in_use = _narrowed(_Node(floor.checked_bound, False, ideal, 0, affordable - 1)), []
    for _ in range(MAX_NODES):
        if not nodes or nodes[0].bound >= enough or nodes[0].is_leaf or now() > deadline:
            break
        node = heapq.heappop(nodes)
        report_progress(f"under any policy, no fleet costs less than {number(node.bound)}")
        relaxation = Relaxation(policies, node.ideal, node.first, node.last, deadline)
        for _ in range(ROUNDS_FOR_A_SIZE if node.first == node.last else ROUNDS_FOR_A_RANGE):
            with listening(None):
                found = relaxation.round(profile)
            node = replace(node, bound=max(node.bound, found.bound))
            if found.settled or node.bound >= enough or now() > deadline:
                break
        in_use += found.in_use if node.first == node.last else []
        for branch in _branches(node, found.counts):
            nodes += _narrowed(branch)
        heapq.heapify(nodes)
    checked = min(nodes[0].bound if nodes else math.inf, ceiling)
    value = max(checked, min(floor.bound, ceiling))
    return Bound(value, checked, value >= enough or now() < deadline, list(dict.fromkeys(in_use)))


def _branches(node: _Node, counts: Floats) -> list[_Node]:
    """Divide a node, given the units by group in its relaxation's answer."""
    if node.first < node.last:
        middle = (node.first + node.last) // 2
        return [replace(node, last=middle), replace(node, first=middle + 1)]
    fraction = np.abs(counts - counts.round())
    if node.last > SMALL_FLEET or fraction.max(initial=0) < WHOLE:
        return [replace(node, is_leaf=True)]
    group, least, most = fraction.argmax(), node.ideal.least.copy(), node.ideal.most.copy()
    most[group], least[group] = math.floor(counts[group]), math.ceil(counts[group])
    halves = replace(node.ideal, most=most), replace(node.ideal, least=least)
    return [replace(node, ideal=half) for half in halves]


def _narrowed(node: _Node) -> list[_Node]:
    """Return the node without the sizes at which even ideal units fail, if any are left."""
    sizes = possible_sizes(node.ideal)
    sizes = sizes[(node.first <= sizes) & (sizes <= node.last)]
    if not len(sizes):
        return []
    bound = max(node.bound, least_cost(node.ideal, sizes[0]))
    return [replace(node, bound=bound, first=int(sizes[0]), last=int(sizes[-1]))]

"""The lower bound over every policy: branch and bound on the size of the fleet.

The range of sizes with the lowest Lagrangian bound is halved until it is a single size. The
ideal-point relaxation adds what the Lagrangian leaves out: whole units, and the exact distribution.
"""

import heapq
import math
from bisect import bisect_left
from dataclasses import dataclass, field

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


def lower_bound(
    policies: UnitPolicies, sizing: Sizing, profile: Profile, deadline: float, known: float
) -> Bound:
    """Bound the cost of every fleet from below, given the cost of a ``known`` one or infinity."""
    ideal, enough = policies.ideal(sizing), known * (1 - profile.tolerance / 2)
    ceiling = min(known, least_cost_past_limit(ideal))
    brief = profile.model_copy(update={"max_iterations": INTEGER_ROUNDS})
    with listening(None):
        floor = Search(reduced(ideal), brief, (now() + deadline) / 2).run()
    sizes = possible_sizes(ideal)
    sizes = sizes[: bisect_left(sizes, known, key=lambda size: least_cost(ideal, size))]
    ranges = [(floor.checked_bound, False, int(sizes[0]), int(sizes[-1]))] if len(sizes) else []
    in_use: list[Option] = []
    if floor.bound >= enough:
        return Bound(min(floor.bound, ceiling), min(floor.checked_bound, ceiling), True)
    while ranges and ranges[0][0] < enough and not ranges[0][1] and now() < deadline:
        bound, _, first, last = heapq.heappop(ranges)
        report_progress(f"under any policy, no fleet costs less than {number(bound)}")
        relaxation = Relaxation(policies, sizing, first, last, deadline)
        for _ in range(ROUNDS_FOR_A_SIZE if first == last else ROUNDS_FOR_A_RANGE):
            with listening(None):
                found = relaxation.round(profile)
            bound = max(bound, found.bound)
            if found.settled or bound >= enough or now() > deadline:
                break
        if first == last:
            in_use += found.in_use
            heapq.heappush(ranges, (bound, True, first, last))
            continue
        middle = (first + last) // 2
        heapq.heappush(ranges, (bound, False, first, middle))
        above = max(bound, least_cost(ideal, middle + 1))
        heapq.heappush(ranges, (above, False, middle + 1, last))
    checked = min(ranges[0][0] if ranges else math.inf, ceiling)
    value = max(checked, min(floor.bound, ceiling))
    return Bound(value, checked, value >= enough or now() < deadline, list(dict.fromkeys(in_use)))

"""The cutting-plane method (Kelley, 1960) with branching on the fleet's size: the cheapest fleet.

The program's optimum is a lower bound, because every cut is valid for the exact constraint. A
fleet is an upper bound only once `Fleet.meets` has accepted it. The first stage gathers cuts on
linear relaxations over ranges of the total size, halving the range of lowest bound and dropping
those that cannot beat the incumbent. Integer rounds over the sizes left then close the gap.

The search stops when the bounds are within the tolerance, or at the limit on time or on rounds.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.core.progress import report_progress
from mdp_maint.core.status import Status
from mdp_maint.core.wording import number
from mdp_maint.models.fleet.algorithms.local_search import evenly_grown, local_optimum
from mdp_maint.models.fleet.algorithms.presolve import least_cost, possible_sizes
from mdp_maint.models.fleet.algorithms.separation import CutPool
from mdp_maint.models.fleet.formulation import program
from mdp_maint.models.fleet.formulation.problem import SAFETY_MARGIN, Fleet, SizingProblem
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile

DEFAULT_SECONDS = 30.0
"""The last millionth of a large fleet's gap can take hours, so a search always has a time limit."""
LINEAR_ROUNDS = 12
"""Rounds of cuts on one linear relaxation, whose gains tail off."""
BREAKPOINTS = 8
"""Sizes in a range at which the cuts are exact. A range of no more sizes is not halved."""
LOOSEST_TOLERANCE = 1e-3
"""An early integer round is solved only to a tenth of the gap, or to this: most likely its solution
will be cut off."""


def search_clock(profile: Profile) -> Clock:
    """Start the clock of a whole search, with the default time limit if the profile has none."""
    return Clock(profile.model_copy(update={"time_limit": profile.time_limit or DEFAULT_SECONDS}))


@dataclass(frozen=True, eq=False)
class _SizeRange:
    sizes: Ints
    bound: float
    """No feasible fleet of these sizes costs less."""
    is_leaf: bool = False

    @property
    def breakpoints(self) -> Ints:
        """Multiples of a power of two, so that the halves of a range can use them again."""
        spacing = 2 ** math.ceil(math.log2(max(len(self.sizes) / BREAKPOINTS, 1)))
        return np.union1d(self.sizes[self.sizes % spacing == 0], self.sizes[-1:])


class CuttingPlaneSearch:
    """One search, with its incumbent and its bounds so far."""

    def __init__(self, problem: SizingProblem, clock: Clock) -> None:
        self.problem, self.clock, self.pool = problem, clock, CutPool(problem, clock)
        sizes = possible_sizes(problem)
        self._ranges = [_SizeRange(sizes, least_cost(problem, sizes[0]))] if len(sizes) else []
        self.incumbent: Fleet | None = None
        self.rounds = 0
        self.yard_prices = np.zeros(len(problem.checkpoints))
        """By checkpoint, the duals of the relaxation at the first leaf, which is the cheapest."""
        self.failure = ""
        """Why the back end gave up, if it did."""
        self._branching_bound = -math.inf

    @property
    def cost(self) -> float:
        """The upper bound: the incumbent's cost, or infinity."""
        return math.inf if self.incumbent is None else self.incumbent.cost

    @property
    def relaxation_bound(self) -> float:
        """The lower bound that rests on duals checked by the bridge, and not on branching."""
        return min([self.cost, *(each.bound for each in self._ranges)])

    @property
    def bound(self) -> float:
        """The best lower bound, which may rest on the back end's branching."""
        return min(self.cost, max(self.relaxation_bound, self._branching_bound))

    @property
    def status(self) -> Status:
        """What the bounds prove so far: ``limit`` for as long as there is a gap."""
        if self.incumbent is None:
            return "infeasible" if self.bound == math.inf else "limit"
        closed = self.cost - self.bound <= self.clock.profile.tolerance * self.cost
        return "optimal" if closed else "limit"

    def run(self, starts: Iterable[Fleet] = ()) -> Self:
        """Search to the end, from the given fleets."""
        self.dive(starts)
        while self._continues() and not all(each.is_leaf for each in self._unpruned()):
            self._branch()
        while self._continues() and self.rounds < (self.clock.profile.max_iterations or math.inf):
            self._integer_round()
        return self

    def dive(self, starts: Iterable[Fleet] = ()) -> Self:
        """Try the given fleets, and any near the first; then branch as far as the first leaf."""
        if not self._ranges:
            return self
        problem = self.problem
        fleets = [problem.project(fleet) for fleet in starts]
        for fleet in (*fleets, evenly_grown(problem)):
            self._offer(fleet)
        for fleet in fleets[:1]:
            self._offer(local_optimum(problem, fleet, self.clock))
        (root,), cutoff = self._ranges, self.cost * (1 + SAFETY_MARGIN)
        affordable = bisect_right(root.sizes, cutoff, key=lambda size: least_cost(problem, size))
        self._ranges = [replace(root, sizes=root.sizes[:affordable])]
        while self._continues() and not any(each.is_leaf for each in self._ranges):
            self._branch()
        return self

    def _continues(self) -> bool:
        found = f"best fleet {number(self.cost)}" if self.incumbent else "no fleet yet"
        report_progress(f"{found}; none costs less than {number(self.bound)}")
        return self.status == "limit" and not self.failure and not self.clock.spent

    def _unpruned(self) -> list[_SizeRange]:
        """Return the ranges that could hold a cheaper fleet, or that hold the incumbent."""
        size = self.incumbent.size if self.incumbent else -1
        return [each for each in self._ranges if each.bound < self.cost or size in each.sizes]

    def _offer(self, fleet: Fleet | None) -> None:
        if fleet is None or fleet.cost >= self.cost or fleet.size > self.problem.max_size:
            return
        if self.problem.allows(fleet.counts) and fleet.meets(self.problem.constraints):
            self.incumbent = fleet

    def _branch(self) -> None:
        lowest = min((each for each in self._unpruned() if not each.is_leaf), key=lambda r: r.bound)
        bound = self._relax(lowest, duals=not any(each.is_leaf for each in self._ranges))
        self._ranges.remove(lowest)
        if len(lowest.sizes) <= BREAKPOINTS or bound == math.inf:
            self._ranges.append(_SizeRange(lowest.sizes, bound, is_leaf=bound < math.inf))
            return
        for half in np.array_split(lowest.sizes, 2):
            self._ranges.append(_SizeRange(half, max(bound, least_cost(self.problem, half[0]))))

    def _relax(self, node: _SizeRange, *, duals: bool) -> float:
        """Cut until the relaxation's solution stands, seek a fleet near it, and return a bound."""
        pool, bound = self.pool, node.bound
        for rounds_left in range(LINEAR_ROUNDS, -1, -1):
            model = pool.program(node.sizes, node.breakpoints, relaxed=True)
            solved = pool.solve(model, duals=duals)
            bound = max(bound, solved.dual_bound)
            if not solved.has_values or bound > self.cost:
                return bound
            if not rounds_left or not pool.separate_point(model, node.sizes, node.breakpoints):
                break
        if duals:
            self.yard_prices = pool.yard_prices(model, solved)
        self._offer(local_optimum(self.problem, program.fleet_in(model, self.problem), self.clock))
        return bound

    def _integer_round(self) -> None:
        self.rounds += 1
        pool, sizes = self.pool, np.sort(np.concatenate([each.sizes for each in self._unpruned()]))
        model = pool.program(sizes, sizes)
        if self.incumbent is not None:
            program.start_from(model, self.problem, self.incumbent, pool.dominance)
        gap = 1 - self.bound / self.cost
        loose = min(gap / 10, LOOSEST_TOLERANCE) if gap > LOOSEST_TOLERANCE / 10 else 0
        solved = pool.solve(model, max(self.clock.profile.tolerance, loose))
        if solved.status == "infeasible" and self.incumbent is not None:
            self.failure = "The solver found no point in a program that has one."
            return
        self._branching_bound = max(self._branching_bound, solved.search_bound)
        if solved.status == "limit" and not self.clock.spent:
            self.failure = solved.reason
        if solved.has_values:
            fleet = program.fleet_in(model, self.problem)
            pool.separate_fleet(fleet)
            self._offer(local_optimum(self.problem, fleet, self.clock))

"""Finds the cheapest fleet by solving a relaxation and cutting off its answers until one holds.

The program's optimum is a lower bound, because every cut is valid for the exact constraint. A
fleet is an upper bound only once `Fleet.keeps` has accepted it. The first stage gathers cuts on
linear relaxations over ranges of the total size, halving the range of lowest bound and dropping
those that cannot beat the best fleet. Integer rounds over the sizes left then close the gap.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.core.progress import report_progress
from mdp_maint.core.status import Status
from mdp_maint.core.wording import number
from mdp_maint.models.fleet import program
from mdp_maint.models.fleet.master import Master
from mdp_maint.models.fleet.repair import improved
from mdp_maint.models.fleet.sizes import evenly_grown, least_cost, possible_sizes
from mdp_maint.models.fleet.sizing import Fleet, Sizing
from mdp_maint.solvers.profile import Profile

LINEAR_ROUNDS = 12
ANCHORS = 8
"""Sizes in a range for which the cuts' limits are worked out. A range of no more is not halved."""


@dataclass(frozen=True, eq=False)
class SizeRange:
    sizes: Ints
    bound: float
    """No fleet of these sizes that keeps its promises costs less."""
    settled: bool = False

    @property
    def anchors(self) -> Ints:
        """Multiples of a power of two, so that the halves of a range can use them again."""
        spacing = 2 ** math.ceil(math.log2(max(len(self.sizes) / ANCHORS, 1)))
        return np.union1d(self.sizes[self.sizes % spacing == 0], self.sizes[-1:])


class Search:
    """One search, with what it has established so far."""

    def __init__(self, sizing: Sizing, profile: Profile, deadline: float) -> None:
        self.sizing, self.profile = sizing, profile
        self.master = Master(sizing, profile, deadline)
        sizes = possible_sizes(sizing)
        self.ranges = [SizeRange(sizes, least_cost(sizing, sizes[0]))] if len(sizes) else []
        self.best: Fleet | None = None
        self.rounds = 0
        self.yard_prices = np.zeros(len(sizing.checkpoints))
        """The duals of the cheapest relaxation that was settled, by checkpoint."""
        self.trouble = ""
        """Why the back end gave up, if it did."""
        self._branched_bound = -math.inf

    @property
    def cost(self) -> float:
        return math.inf if self.best is None else self.best.cost

    @property
    def checked_bound(self) -> float:
        """The lower bound that rests on duals checked by the bridge, and not on branching."""
        return min([self.cost, *(each.bound for each in self.ranges)])

    @property
    def bound(self) -> float:
        return min(self.cost, max(self.checked_bound, self._branched_bound))

    @property
    def status(self) -> Status:
        if self.best is None:
            return "infeasible" if self.bound == math.inf else "limit"
        closed = self.cost - self.bound <= self.profile.tolerance * self.cost
        return "optimal" if closed else "limit"

    def run(self, starts: Iterable[Fleet] = ()) -> "Search":
        self.begin(starts)
        while self._open() and not all(each.settled for each in self._live()):
            self._relax_next()
        while self._open() and self.rounds < (self.profile.max_iterations or math.inf):
            self._integer_round()
        return self

    def begin(self, starts: Iterable[Fleet] = ()) -> "Search":
        """Try the given fleets, and any near the first; go on until one range is settled."""
        if not self.ranges:
            return self
        fleets = [self.sizing.stand_in(fleet) for fleet in starts]
        for fleet in (*fleets, evenly_grown(self.sizing)):
            self._offer(fleet)
        for fleet in fleets[:1]:
            self._offer(improved(self.sizing, fleet, self.master.deadline))
        (whole,), dearest = self.ranges, self.cost * (1 + 1e-9)
        cheap = bisect_right(whole.sizes, dearest, key=lambda size: least_cost(self.sizing, size))
        self.ranges = [replace(whole, sizes=whole.sizes[:cheap])]
        while self._open() and not any(each.settled for each in self.ranges):
            self._relax_next()
        return self

    def _open(self) -> bool:
        found = f"best fleet {number(self.cost)}" if self.best else "no fleet yet"
        report_progress(f"{found}; none costs less than {number(self.bound)}")
        return self.status == "limit" and not self.trouble and not self.master.late

    def _live(self) -> list[SizeRange]:
        """Return the ranges that could hold a cheaper fleet, or that hold the best."""
        size = self.best.size if self.best else -1
        return [each for each in self.ranges if each.bound < self.cost or size in each.sizes]

    def _offer(self, fleet: Fleet | None) -> None:
        if fleet is None or fleet.cost >= self.cost or fleet.size > self.sizing.largest:
            return
        if self.sizing.allows(fleet.counts) and fleet.keeps(self.sizing.promises):
            self.best = fleet

    def _relax_next(self) -> None:
        lowest = min((each for each in self._live() if not each.settled), key=lambda r: r.bound)
        first = not any(each.settled for each in self.ranges)
        done = self._relaxed(lowest, pricing=first)
        self.ranges.remove(lowest)
        if len(done.sizes) <= ANCHORS or done.bound == math.inf:
            self.ranges.append(replace(done, settled=done.bound < math.inf))
            return
        for half in np.array_split(done.sizes, 2):
            self.ranges.append(SizeRange(half, max(done.bound, least_cost(self.sizing, half[0]))))

    def _relaxed(self, part: SizeRange, *, pricing: bool) -> SizeRange:
        """Cut until the relaxation's answer stands, and look for a fleet near that answer."""
        master, bound = self.master, part.bound
        for rounds_left in range(LINEAR_ROUNDS, -1, -1):
            model = master.program(part.sizes, part.anchors, relaxed=True)
            solved = master.solve(model, duals=pricing)
            bound = max(bound, solved.dual_bound)
            if not solved.has_values or bound > self.cost:
                return replace(part, bound=bound)
            if not rounds_left or not master.cut_off_point(model, part.sizes, part.anchors):
                break
        if pricing:
            self.yard_prices = master.yard_prices(model, solved)
        self._offer(improved(self.sizing, program.fleet_in(model, self.sizing), master.deadline))
        return replace(part, bound=bound)

    def _integer_round(self) -> None:
        self.rounds += 1
        master, sizes = self.master, np.sort(np.concatenate([each.sizes for each in self._live()]))
        model = master.program(sizes, sizes)
        if self.best is not None:
            program.start_from(model, self.sizing, self.best, master.dominance_cuts)
        # An early round need not be solved closely: most likely its answer will be cut off.
        gap = 1 - self.bound / self.cost
        tolerance = max(self.profile.tolerance, min(gap / 10, 1e-3) if gap > 1e-4 else 0)
        solved = master.solve(model, tolerance)
        if solved.status == "infeasible" and self.best is not None:
            self.trouble = "The solver found no point in a program that has one."
            return
        self._branched_bound = max(self._branched_bound, solved.search_bound)
        if solved.status == "limit" and not master.late:
            self.trouble = solved.reason
        if solved.has_values:
            fleet = program.fleet_in(model, self.sizing)
            master.cut_off_fleet(fleet)
            self._offer(improved(self.sizing, fleet, master.deadline))

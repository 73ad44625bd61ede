"""Valid inequalities: linear cuts that hold for every fleet which meets a chance constraint.

**Knapsack cuts.** Take ``n`` units with unavailabilities ``q`` from ``low`` to ``high``, and give
each the weight ``w(q) = log(1 + s q) / s``, for a curvature ``s > -1``. Subject to P(more than
``k`` in the yard) being at most the risk level, the total weight is greatest at an extremal fleet:

- some units at ``high``, and all the rest at one value; or
- some at ``high``, some at ``low``, and one between.

That greatest weight is the cut's right-hand side. The result extends Hoeffding (1956), whose
theorem has ``s = 0``; ``docs/kinds/fleet.md`` has the proof. The extremal fleets do not depend on
the curvature, so one list of them serves every curvature.

**Dominance cuts** remove a rejected fleet, and all that it dominates, where no knapsack cut does.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.compiled import kernel
from mdp_maint.models.fleet.formulation.distribution import NEGLIGIBLE, add_unit
from mdp_maint.models.fleet.formulation.problem import (
    SAFETY_MARGIN,
    ChanceConstraint,
    Fleet,
    SizingProblem,
)

ROOT_TOLERANCE, MAX_NEWTON_STEPS = 1e-10, 100
"""The root finder's stopping rule. Stopping early only weakens a cut."""


def weight(unavailability: Floats | float, curvature: Floats | float) -> Floats:
    """Return the knapsack weight ``w(q)``. The curvature must not be 0."""
    return np.asarray(np.log1p(curvature * unavailability) / curvature)


@dataclass(frozen=True, eq=False)
class KnapsackCut:
    """The units' weights add up to no more than a right-hand side, which depends on their number.

    A unit whose unavailability is above ``high`` is counted as if it were at ``high``. That
    flatters the fleet, so the cut stays valid, and is tighter for fleets that have no such unit.
    """

    constraint: ChanceConstraint
    checkpoint: int
    low: float
    high: float
    curvature: float
    breakpoints: dict[int, float] = field(default_factory=dict)
    """By fleet size, the right-hand sides that have been computed exactly."""

    def weights(self, problem: SizingProblem) -> Floats:
        """Return the cut's coefficient for each option."""
        capped = np.minimum(problem.unavailability[:, self.checkpoint], self.high)
        return weight(capped, self.curvature)

    def rhs_at(self, size: int) -> float:
        """Return the exact right-hand side for one size, and keep it as a breakpoint."""
        if size not in self.breakpoints:
            fleets = extremal_fleets(self.constraint, size, self.low, self.high)
            self.breakpoints[size] = float(fleets.max_weight(self.curvature)[0])
        return self.breakpoints[size]

    def rhs(self, sizes: Ints, breakpoints: Ints) -> Floats:
        """Add these breakpoints; return each size's right-hand side, from the next at or above it.

        A fleet stays feasible when padded up to that breakpoint: with units at ``high`` if units
        are required, or with units that never need a berth.
        """
        known = np.array(sorted({*self.breakpoints, *breakpoints.tolist()}))
        above = known.searchsorted(sizes)
        padding = 0.0 if self.constraint.yard else float(weight(self.high, self.curvature))
        exact = np.array([self.rhs_at(size) for size in known.tolist()])[above]
        return np.asarray(exact - (known[above] - sizes) * padding)


@dataclass(frozen=True, eq=False)
class DominanceCut:
    """A fleet must in some way be better than one that violated a constraint.

    To have more units available, it needs more units below one of the ``levels`` of unavailability
    than that fleet had. To need fewer berths, it needs fewer at or above one. Otherwise its units
    can be paired off with that fleet's, each no better than its partner.
    """

    constraint: ChanceConstraint
    checkpoint: int
    rejected: Fleet

    @property
    def levels(self) -> Floats:
        """The unavailabilities at which units are counted, one for each way of being better."""
        used = self.rejected.unavailability[self.rejected.counts > 0, self.checkpoint]
        return np.unique(used[used > 0] if self.constraint.yard else np.append(used, 1.0))

    def disjuncts(self, problem: SizingProblem) -> tuple[Ints, Ints]:
        """Return ``A`` and ``b``, such that the units by option meet a row of ``A x >= b``."""
        sign = -1 if self.constraint.yard else 1
        had = self._counted(self.rejected.unavailability) @ self.rejected.counts
        return sign * self._counted(problem.unavailability).astype(int), sign * had + 1

    def _counted(self, unavailability: Floats) -> Bools:
        q, levels = unavailability[:, self.checkpoint], self.levels[:, None]
        return q >= levels if self.constraint.yard else q < levels


@dataclass(frozen=True, eq=False)
class ExtremalFleets:
    """The fleets of one size among which the total weight is greatest, at any curvature."""

    size: int
    low: float
    high: float
    rest: Floats
    """For 0, 1, 2, ... units at ``high``, an upper bound on the common unavailability of the rest.
    Empty if not even units that are all at ``low`` meet the constraint."""
    single: float
    """With the most units at ``high``, the same for one unit when the others are at ``low``."""

    def max_weight(self, curvature: Floats | float) -> Floats:
        """Return, for each curvature, an upper bound on the weight of every feasible fleet."""
        curvature = np.atleast_1d(curvature)[:, None]
        if not len(self.rest):
            return np.full(len(curvature), -1.0)
        at_high = np.arange(len(self.rest))
        high, others = weight(self.high, curvature), self.size - at_high
        level = at_high * high + others * weight(self.rest, curvature)
        spread = at_high[-1] * high + (others[-1] - 1) * weight(self.low, curvature)
        spread += weight(self.single, curvature)
        return np.asarray(np.maximum(level.max(axis=1), spread[:, 0]) * (1 + SAFETY_MARGIN))


@lru_cache(maxsize=4096)
def extremal_fleets(
    constraint: ChanceConstraint, size: int, low: float, high: float
) -> ExtremalFleets:
    """Return the extremal fleets of ``size`` units, with the risk level slightly overstated."""
    max_down, level = constraint.max_down(size), constraint.risk_level * (1 + SAFETY_MARGIN)
    if max_down < 0:
        return ExtremalFleets(size, low, high, np.zeros(0), low)
    if max_down >= size:
        return ExtremalFleets(size, low, high, np.array([high]), high)
    rest, work = np.empty(size), np.empty((2, size + 2))
    count, single = _fill_rest(size, max_down, level, low, high, rest, work[0], work[1])
    return ExtremalFleets(size, low, high, rest[:count].copy(), single)


@kernel
def _fill_rest(
    size: int,
    max_down: int,
    level: float,
    low: float,
    high: float,
    rest: Floats,
    at_high: Floats,
    work: Floats,
) -> tuple[int, float]:
    """Fill ``rest``; return how many entries it has, and ``single``."""
    at_high[0] = 1.0
    first = last = int(np.int64(0))  # not a literal, for which callees would be compiled again
    if _tail(at_high, first, last, size, high, max_down, work)[0] <= level:
        rest[0] = high
        return 1, high
    risk = _tail(at_high, first, last, size, low, max_down, work)[0]
    if risk > level:
        return 0, low
    for b in range(size):
        # One more unit at ``high`` can only lower the unavailability that the rest may have.
        upper = rest[b - 1] if b else high
        guess = 2 * upper - rest[b - 2] if b > 1 else upper
        rest[b] = _newton(at_high, first, last, size - b, max_down, level, low, upper, guess, work)
        first, last = add_unit(at_high, first, last, high)
        next_risk = _tail(at_high, first, last, size - b - 1, low, max_down, work)[0]
        if next_risk > level:
            # The risk is linear in one unit's unavailability.
            return b + 1, low + (high - low) * (level - risk) / (next_risk - risk)
        risk = next_risk
    return size, high


@kernel
def _newton(
    at_high: Floats,
    first: int,
    last: int,
    others: int,
    max_down: int,
    level: float,
    lower: float,
    upper: float,
    guess: float,
    work: Floats,
) -> float:
    """Safeguarded Newton's method on the log of the risk: return the others' unavailability.

    It returns the upper end of its bracket, which is always too high, so the cut is valid. SciPy's
    root finders cannot be called in a kernel, and do not say on which side of the root they stop.
    """
    for _ in range(MAX_NEWTON_STEPS):
        if not lower < guess < upper:
            guess = (lower + upper) / 2
        risk, slope = _tail(at_high, first, last, others, guess, max_down, work)
        step = math.log(level / risk) * risk / slope if risk > 0 and slope > 0 else math.inf
        if risk > level:
            upper = guess
        else:
            lower = guess
        if upper - lower < ROOT_TOLERANCE or (risk > level and abs(step) < 10 * ROOT_TOLERANCE):
            break
        guess += step + ROOT_TOLERANCE
    return upper


@kernel
def _tail(
    at_high: Floats, first: int, last: int, others: int, q: float, max_down: int, work: Floats
) -> tuple[float, float]:
    """Return P(more than ``max_down``) with a binomial added, and its slope in ``q``."""
    bottom = top = min(int((others + 1) * q), others)
    work[top], total, odds = 1.0, 1.0, q / (1 - q)
    while top < others and work[top] > NEGLIGIBLE:
        work[top + 1] = work[top] * (odds * (others - top) / (top + 1))
        top += 1
        total += work[top]
    while bottom > 0 and work[bottom] > NEGLIGIBLE:
        work[bottom - 1] = work[bottom] * (bottom / (odds * (others - bottom + 1)))
        bottom -= 1
        total += work[bottom]
    risk = slope = tail = 0.0
    j = top
    for i in range(first, last + 1):
        while j >= bottom and j > max_down - i:
            tail += work[j]
            j -= 1
        risk += at_high[i] * tail
        if j >= bottom and j == max_down - i:
            slope += at_high[i] * work[j] * (others - j)
    return risk / total, slope / (total * (1 - q))

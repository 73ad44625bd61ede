"""The heaviest fleets that keep a promise, which is what makes a linear cut valid.

Take ``n`` units whose chances ``q`` of being in the yard are anywhere from ``low`` to ``high``, and
weigh each by ``w(q) = log(1 + s q) / s``, for a bend ``s > -1``. Among those fleets for which
P(more than ``k`` in the yard) is at most ``risk``, a heaviest has one of two shapes:

- some units at ``high``, and all the rest at one value;
- some at ``high``, some at ``low``, and one between.

This extends Hoeffding (1956), whose theorem has ``s = 0``; ``docs/kinds/fleet.md`` has the proof.
The shapes do not depend on the bend, so one list of them serves every bend.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.compiled import kernel
from mdp_maint.models.fleet.distribution import NEGLIGIBLE, add_unit

SAFETY = 1e-9
"""The risk and the weight are both overstated by this share, to cover rounding."""
CLOSE = 1e-10


def weight(down: Floats | float, bend: Floats | float) -> Floats:
    """Return ``w(down)``. The bend must not be 0."""
    return np.asarray(np.log1p(bend * down) / bend)


@dataclass(frozen=True, eq=False)
class Extremes:
    size: int
    low: float
    high: float
    rest: Floats
    """For 0, 1, 2, ... units at ``high``, an upper bound on the common chance of the rest.
    Empty if not even units that are all at ``low`` keep the promise."""
    single: float
    """With the most units at ``high``, the same for one unit when the others are at ``low``."""

    def heaviest(self, bend: Floats | float) -> Floats:
        """Return, for each bend, a weight that no fleet which keeps the promise exceeds."""
        bend = np.atleast_1d(bend)[:, None]
        if not len(self.rest):
            return np.full(len(bend), -1.0)
        at_high = np.arange(len(self.rest))
        high, others = weight(self.high, bend), self.size - at_high
        level = at_high * high + others * weight(self.rest, bend)
        spread = at_high[-1] * high + (others[-1] - 1) * weight(self.low, bend)
        spread += weight(self.single, bend)
        return np.asarray(np.maximum(level.max(axis=1), spread[:, 0]) * (1 + SAFETY))


@lru_cache(maxsize=4096)
def extremes(size: int, most_down: int, risk: float, low: float, high: float) -> Extremes:
    if most_down < 0:
        return Extremes(size, low, high, np.zeros(0), low)
    if most_down >= size:
        return Extremes(size, low, high, np.array([high]), high)
    rest, work = np.empty(size), np.empty((2, size + 2))
    shapes, single = _shapes(
        size, most_down, risk * (1 + SAFETY), low, high, rest, work[0], work[1]
    )
    return Extremes(size, low, high, rest[:shapes].copy(), single)


@kernel
def _shapes(
    size: int,
    most_down: int,
    risk: float,
    low: float,
    high: float,
    rest: Floats,
    at_high: Floats,
    work: Floats,
) -> tuple[int, float]:
    """Fill ``rest``; return how many entries it has, and ``single``."""
    at_high[0] = 1.0
    first = last = int(np.int64(0))  # not a literal, for which callees would be compiled again
    if _risk(at_high, first, last, size, high, most_down, work)[0] <= risk:
        rest[0] = high
        return 1, high
    now = _risk(at_high, first, last, size, low, most_down, work)[0]
    if now > risk:
        return 0, low
    for b in range(size):
        # One more unit at ``high`` can only lower the chance that the rest may have.
        bad = rest[b - 1] if b else high
        guess = 2 * bad - rest[b - 2] if b > 1 else bad
        rest[b] = _root(at_high, first, last, size - b, most_down, risk, low, bad, guess, work)
        first, last = add_unit(at_high, first, last, high)
        then = _risk(at_high, first, last, size - b - 1, low, most_down, work)[0]
        if then > risk:
            # The risk is linear in one unit's chance.
            return b + 1, low + (high - low) * (risk - now) / (then - now)
        now = then
    return size, high


@kernel
def _root(
    at_high: Floats,
    first: int,
    last: int,
    others: int,
    most_down: int,
    risk: float,
    good: float,
    bad: float,
    guess: float,
    work: Floats,
) -> float:
    """Return a chance just too high for the others, by Newton's method inside a bracket.

    Stopping early only weakens the cut, since ``bad`` is always too high.
    """
    for _ in range(100):
        if not good < guess < bad:
            guess = (good + bad) / 2
        found, slope = _risk(at_high, first, last, others, guess, most_down, work)
        step = math.log(risk / found) * found / slope if found > 0 and slope > 0 else math.inf
        if found > risk:
            bad = guess
        else:
            good = guess
        if bad - good < CLOSE or (found > risk and abs(step) < 10 * CLOSE):
            break
        guess += step + CLOSE
    return bad


@kernel
def _risk(
    at_high: Floats, first: int, last: int, others: int, down: float, most_down: int, work: Floats
) -> tuple[float, float]:
    """Return P(more than ``most_down``) with a binomial added, and its slope in ``down``."""
    bottom = top = min(int((others + 1) * down), others)
    work[top], total, odds = 1.0, 1.0, down / (1 - down)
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
        while j >= bottom and j > most_down - i:
            tail += work[j]
            j -= 1
        risk += at_high[i] * tail
        if j >= bottom and j == most_down - i:
            slope += at_high[i] * work[j] * (others - j)
    return risk / total, slope / (total * (1 - down))

"""Values held exactly, in long fixed-point accumulators (Kulisch and Miranker, 1986).

In a stiff chain two states can both have a value of 1e30 and differ by 1. A float holds the first
figure and loses the second, which is the one that a Bellman residual needs. Here a value is a sum
of *limbs*, each a whole multiple of its own power of two, so floats can be added to it without
rounding, and the difference of two values is right to two roundings.
"""

from typing import NamedTuple, Self

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.compiled import kernel

LIMB_BITS = 32
"""Per limb. The other 21 bits of a float take the carries of two million additions."""
LIMB_UNITS = np.ldexp(1.0, np.arange(992, -1023, -LIMB_BITS))
"""Of each limb. Anything less than the last, about 2e-299, is dropped."""


class Accumulators(NamedTuple):
    """A value for each state, and one more that stays 0."""

    limbs: Floats
    """Limbs by states, so that those which are never used take no memory."""
    span: Ints
    """The first limb in use, and the end of those in use."""

    @classmethod
    def zeros(cls, n_states: int) -> Self:
        """Return values of 0, with no limb in use."""
        return cls(np.zeros((len(LIMB_UNITS), n_states + 1)), np.array([len(LIMB_UNITS), 0]))

    @classmethod
    def of(cls, values: Floats) -> Self:
        """Hold floats as one limb. That serves for differences, but not for sums."""
        return cls(np.append(values, 0.0)[None], np.array([0, 1]))

    @classmethod
    def exactly(cls, values: Floats) -> Self:
        """Split finite floats into limbs, so that they can be added to."""
        held, rest = cls.zeros(len(values)), values.copy()
        for limb, unit in enumerate(LIMB_UNITS):
            if np.abs(rest).max() >= unit:
                held.limbs[limb, :-1] = np.trunc(rest / unit) * unit
                rest -= held.limbs[limb, :-1]
                held.span[:] = min(held.span[0], limb), limb + 1
        return held

    def plus(self, other: Self) -> Self:
        """Return the exact sum, with its carries propagated."""
        total = self.zeros(self.limbs.shape[1] - 1)
        first = max(min(self.span[0], other.span[0]) - 1, 0)
        total.span[:] = first, max(self.span[1], other.span[1])
        for limb in reversed(range(*total.span)):
            total.limbs[limb] += self.limbs[limb] + other.limbs[limb]
            if limb > first:
                carry = np.trunc(total.limbs[limb] / LIMB_UNITS[limb - 1]) * LIMB_UNITS[limb - 1]
                total.limbs[limb] -= carry
                total.limbs[limb - 1] += carry
        if not total.limbs[first].any():
            total.span[0] += 1
        return total

    def rounded(self, origin: int = -1) -> Floats:
        """Return the values as floats, less that of the state ``origin``."""
        total = np.zeros(self.limbs.shape[1])
        for limb in self.limbs[slice(*self.span)]:
            total += limb - limb[origin]
        return total[:-1]


@kernel
def difference(values: Accumulators, state: int, origin: int) -> float:
    """Return the value of ``state`` less that of ``origin``."""
    limbs, span = values
    total = 0.0
    for limb in range(span[0], span[1]):
        total += limbs[limb, state] - limbs[limb, origin]
    return total


@kernel
def assign(values: Accumulators, state: int, origin: int, increment: float) -> None:
    """Set the value of ``state`` to that of ``origin`` plus a finite ``increment``."""
    limbs, span = values
    for limb in range(span[0], span[1]):
        limbs[limb, state] = limbs[limb, origin]
    for limb in range(len(LIMB_UNITS)):
        if abs(increment) >= LIMB_UNITS[limb]:
            part = np.trunc(increment / LIMB_UNITS[limb]) * LIMB_UNITS[limb]
            limbs[limb, state] += part
            increment -= part
            span[0], span[1] = min(span[0], limb), max(span[1], limb + 1)

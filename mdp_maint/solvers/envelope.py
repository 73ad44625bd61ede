"""Parametric analysis by the Eisner-Severance method: the breakpoints of an optimum.

If each of finitely many policies has an objective that is a line in ``x``, the optimum is their
lower envelope (upper, when maximising). Solving at ``x`` gives the line that touches it there.
Solving again where two known lines cross either shows the crossing to be a breakpoint or finds a
new line, so ``k`` pieces take about ``2k`` solves (Eisner and Severance, 1976). It stops when no
crossing yields a new line. A line counts as new if it wins by more than ``tolerance``, relative to
the size of the terms, and the envelope is exact to within that.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

BREAKPOINT_TOLERANCE = 1e-12
"""Some thousands of rounding errors: a smaller lead may be an artefact of evaluation."""


@dataclass(frozen=True, eq=False)
class Line:
    """One policy's objective, known by its ``value`` and ``slope`` at ``x``."""

    x: float
    value: float
    slope: float
    source: Any = None
    """Whatever the caller wants back, such as the policy."""

    def at(self, x: float) -> float:
        """Return the policy's objective at another value of the parameter."""
        return self.value + self.slope * (x - self.x)

    def crossing(self, other: "Line") -> float:
        """Return where the two lines meet: NaN if they are parallel."""
        if self.slope == other.slope:
            return math.nan
        near, far = sorted((self, other), key=lambda line: abs(line.x))
        return near.x + (far.at(near.x) - near.value) / (near.slope - far.slope)


@dataclass(frozen=True, eq=False)
class Piece:
    """An interval of the parameter, and the line that is optimal throughout it."""

    start: float
    end: float
    line: Line


BestAt: TypeAlias = Callable[[float], Line]


def envelope(
    best_at: BestAt,
    low: float,
    high: float,
    *,
    maximise: bool = False,
    tolerance: float = BREAKPOINT_TOLERANCE,
) -> list[Piece]:
    """Return the pieces of the optimum from ``low`` to ``high``, in order."""
    pieces: list[Piece] = []
    start, left, ahead = low, best_at(low), [best_at(high)]
    while ahead:
        right = ahead[-1]
        x = left.crossing(right)
        if not _beats(right, left, right.x, maximise, tolerance):
            ahead.pop()
        elif not _beats(left, right, start, maximise, tolerance):
            left = ahead.pop()
        elif _beats(between := best_at(x), left, x, maximise, tolerance):
            ahead.append(between)
        else:
            pieces.append(Piece(start, x, left))
            start, left = x, ahead.pop()
    return [*pieces, Piece(start, high, left)]


def optimal_until(
    best_at: BestAt,
    line: Line,
    limit: float,
    *,
    maximise: bool = False,
    tolerance: float = BREAKPOINT_TOLERANCE,
) -> float:
    """Return how far ``line``, optimal at its own ``x``, stays so on the way to ``limit``.

    This is Newton's method from the far end, so it needs only a few solves.
    """
    low, high = sorted((line.x, limit))
    x = limit
    while x != line.x and _beats(rival := best_at(x), line, x, maximise, tolerance):
        crossing = line.crossing(rival)
        nearer = line.x if math.isnan(crossing) else min(max(crossing, low), high)
        if abs(nearer - line.x) >= abs(x - line.x):
            break
        x = nearer
    return x


def _beats(one: Line, other: Line, x: float, maximise: bool, tolerance: float) -> bool:
    lead = (one.at(x) - other.at(x)) * (1 if maximise else -1)
    size = max(abs(line.value) + abs(line.slope * (x - line.x)) for line in (one, other))
    return lead > tolerance * size

"""How many digits a figure needs, so that it is taken neither for 1 nor for its limit."""

import math
from collections.abc import Iterable

from mdp_maint.core.wording import number

USUAL, MOST = 6, 13
"""Significant digits. Past the most, a computed figure holds only rounding errors."""


def in_full(value: float) -> str:
    """Show a number that the user gave, with every digit of it."""
    return number(value, _digits_of(value))


def apart(value: float, limit: float) -> str:
    """Show a number with enough digits to tell it from the limit that it misses."""
    shown = range(digits_for([value], limit), 17)
    return number(value, next((d for d in shown if number(value, d) != number(limit, d)), 17))


def digits_for(figures: Iterable[float], limit: float | None = None) -> int:
    """Return the significant digits that keep 0.99999999 from reading as 1, or as 0.9999999."""
    needed = [USUAL if limit is None else min(_digits_of(limit), MOST)]
    for figure in filter(math.isfinite, figures):
        if 10.0**-MOST < (shortfall := 1 - abs(figure)) < 1:
            needed.append(min(2 - math.floor(math.log10(shortfall)), MOST))
        if limit is not None:
            distinct = (d for d in range(USUAL, MOST + 1) if number(figure, d) != number(limit, d))
            if not math.isclose(figure, limit, rel_tol=10.0 ** (1 - MOST)):
                needed.append(next(distinct, MOST))
    return max(needed)


def _digits_of(value: float) -> int:
    return next((d for d in range(USUAL, 17) if float(f"{value:.{d}g}") == value), 17)

"""Numbers and lists as they read in a sentence."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

USUAL_DIGITS, MAX_DIGITS = 6, 13
"""Significant digits. Past the most, a computed figure holds only rounding errors."""


def number(value: float, digits: int = 6) -> str:
    """Show ``digits`` significant digits, with thousands separated and no needless exponent."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "infinite" if value > 0 else "minus infinite"
    if 10**digits <= abs(value) + 0.5 < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


def between(bounds: tuple[float, float], digits: int = 6) -> str:
    """Show bounds as "between 1 and 2", "at least 1", "at most 2" or "unknown", rounded outward."""
    low, high = (
        number(float(Context(digits, rounding).create_decimal(repr(float(bound)))), digits)
        for bound, rounding in zip(bounds, (ROUND_FLOOR, ROUND_CEILING), strict=True)
    )
    if math.isfinite(bounds[0]):
        return f"between {low} and {high}" if math.isfinite(bounds[1]) else f"at least {low}"
    return f"at most {high}" if math.isfinite(bounds[1]) else "unknown"


def supported(value: float, bounds: tuple[float, float], digits: int = 6) -> str:
    """Show a number only as far as its own bounds support it.

    That is "48.1772" if they are within about a unit of the last digit, "about 48.2" if they
    settle fewer digits, and otherwise the bounds themselves, as `between` shows them.
    """
    error = max(bounds[1] - value, value - bounds[0])
    if bounds[0] == value == bounds[1] or error <= 10.0 ** (1 - digits) * abs(value) < math.inf:
        return number(value, digits)
    if error <= 0.01 * abs(value) < math.inf:
        return f"about {number(round(value, -math.ceil(math.log10(error))), digits)}"
    return between(bounds, digits)


def amount(value: float, unit: str, digits: int = 6) -> str:
    """Show a number with its unit, if it has one."""
    return f"{number(value, digits)} {unit}".strip()


def percent(share: float) -> str:
    """Show a share in per cent, with enough digits that it never rounds to 0% or 100% falsely."""
    margin = min(abs(share), abs(1 - share))
    if not math.isfinite(share) or margin < 1e-13:
        return f"{share + 0.0:.0%}"
    return f"{share:.{max(1, math.ceil(-math.log10(margin)) - 1)}%}"


def counted(count: float, noun: str, plural: str = "") -> str:
    """Show "1 ship" or "3 ships"."""
    return f"{number(count)} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], joint: str = "and", most: int = 8) -> str:
    """Show "a, b and c", cut short past ``most`` items."""
    if len(items) > most:
        return f"{', '.join(items[:most])} {joint} {len(items) - most} more"
    return f"{', '.join(items[:-1])} {joint} {items[-1]}" if len(items) > 1 else "".join(items)


def capitalised(text: str) -> str:
    """Begin with a capital letter. Unlike `str.capitalize`, this leaves names in the rest alone."""
    return text[:1].upper() + text[1:]


def labelled(label: str, unit: str) -> str:
    """Show an axis or column label with its unit, if it has one."""
    return f"{label} ({unit})" if unit else label


def printable(text: str) -> str:
    """Replace control characters, which in a user's text could drive a terminal or break XML."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def in_full(value: float) -> str:
    """Show a number that the user gave, with every digit of it."""
    return number(value, _digits_of(value))


def apart(value: float, limit: float) -> str:
    """Show a number with enough digits to tell it from the limit that it misses."""
    shown = range(digits_for([value], limit), 17)
    return number(value, next((d for d in shown if number(value, d) != number(limit, d)), 17))


def digits_for(figures: Iterable[float], limit: float | None = None) -> int:
    """Return the significant digits that keep 0.99999999 from reading as 1, or as 0.9999999."""
    needed = [USUAL_DIGITS if limit is None else min(_digits_of(limit), MAX_DIGITS)]
    for figure in filter(math.isfinite, figures):
        if 10.0**-MAX_DIGITS < (shortfall := 1 - abs(figure)) < 1:
            needed.append(min(2 - math.floor(math.log10(shortfall)), MAX_DIGITS))
        if limit is not None:
            distinct = (
                d
                for d in range(USUAL_DIGITS, MAX_DIGITS + 1)
                if number(figure, d) != number(limit, d)
            )
            if not math.isclose(figure, limit, rel_tol=10.0 ** (1 - MAX_DIGITS)):
                needed.append(next(distinct, MAX_DIGITS))
    return max(needed)


def _digits_of(value: float) -> int:
    return next((d for d in range(USUAL_DIGITS, 17) if float(f"{value:.{d}g}") == value), 17)


def percent_at_most(share: float) -> str:
    """Show a bound in per cent, rounded up to two digits and no finer than one in a million."""
    percents = max(100 * share, 1e-4)
    step = 10.0 ** (math.floor(math.log10(percents)) - 1)
    return f"{number(math.ceil(percents / step - 1e-9) * step)}%"

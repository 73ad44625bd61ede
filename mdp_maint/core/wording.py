"""Numbers and lists as they read in a sentence."""

import math
import re
from collections.abc import Sequence


def number(value: float, digits: int = 6) -> str:
    """Show ``digits`` significant digits, with thousands separated and no needless exponent."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "infinite" if value > 0 else "minus infinite"
    if 10**digits <= abs(value) + 0.5 < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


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


def labelled(label: str, unit: str) -> str:
    """Show an axis or column label with its unit, if it has one."""
    return f"{label} ({unit})" if unit else label


def printable(text: str) -> str:
    """Replace control characters, which in a user's text could drive a terminal or break XML."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)

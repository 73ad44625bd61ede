"""Numbers as people write them: either decimal mark, grouped thousands, per cent."""

import math
import re
from collections.abc import Iterable

INFINITE = frozenset({"inf", "+inf", "infinity", "infinite", "never", "\u221e"})
TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""1,234 and 1.234 are each either a little over one or over a thousand."""

_SPACES = re.compile("[ \u00a0\u202f\u2009'\u2019]")
_CURRENCY = "$\u20ac\u00a3\u00a5 \u00a0"
_WRITTEN = {
    mark: re.compile(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}([{group} ]\d{{3}})+|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


class UnreadableError(ValueError):
    """A cell is not what its column holds. The arguments are the problem and the remedy."""


def bare(text: str) -> str:
    """Return a number without its currency or per cent sign, and with plain spaces and minus."""
    return _SPACES.sub(" ", text.replace("\u2212", "-").removesuffix("%").strip(_CURRENCY)).strip()


def marks_shown(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks that some of the texts can only be read with."""
    shown: set[str] = set()
    for text in map(bare, texts):
        possible = [mark for mark, written in _WRITTEN.items() if written.fullmatch(text)]
        if len(possible) == 1:
            shown.update(possible)
    return shown


def number_from(text: str, mark: str | None, *, only: bool = False) -> float:
    """Read a number. ``mark`` settles one that reads two ways, and is the ``only`` one if so."""
    if text.casefold() in INFINITE:
        return math.inf
    digits = bare(text)
    if only or TWO_WAYS.fullmatch(digits):
        if mark is None:
            remedy = 'say which is the decimal mark with the option decimal ("." or ",")'
            either = f"{digits.replace(',', '.')} or {re.sub('[.,]', '', digits)}"
            raise UnreadableError(f"could be {either}", remedy)
        marks = mark
    else:
        marks = ".,"
    for each in marks:
        if _WRITTEN[each].fullmatch(digits):
            plain = digits.replace("," if each == "." else ".", "").replace(" ", "")
            return _scaled(plain.replace(",", "."), -2 if text.endswith("%") else 0)
    with_mark = f" with the decimal mark {mark!r}" if only else ""
    raise UnreadableError(f"is not a number{with_mark}", "write the number alone, without a unit")


def _scaled(plain: str, power: int) -> float:
    """Shift the exponent, so that 50.5% is exactly the number that 0.505 is."""
    mantissa, _, exponent = plain.lower().partition("e")
    return float(f"{mantissa}e{int(exponent[:9] or 0) + power}")

"""Numbers and dates as people write them.

A number may have either decimal mark, grouped thousands and a per cent sign. A date may have any
usual spelling, and is read as days since 1970.
"""

import math
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

INFINITE = frozenset({"inf", "+inf", "infinity", "infinite", "never", "\u221e"})
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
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
EPOCH = datetime(1970, 1, 1)
_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: month for month, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)
}
_TIME = re.compile(
    r"[\sT,]{1,3}(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d{1,9})?))?\s?([ap]m)?\s?(?:z|utc)?$", re.I | re.A
)
_EXAMPLE = "write it as year-month-day, such as 2021-03-31"


class UnreadableError(ValueError):
    """A cell is not what its column holds. The arguments are the problem and the remedy."""


def _digits(text: str) -> str:
    """Return a number without its currency or per cent sign, and with plain spaces and minus."""
    return _SPACES.sub(" ", text.replace("\u2212", "-").removesuffix("%").strip(_CURRENCY)).strip()


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks that some of the texts can only be read with."""
    marks: set[str] = set()
    for text in map(_digits, texts):
        possible = [mark for mark, written in _WRITTEN.items() if written.fullmatch(text)]
        if len(possible) == 1:
            marks.update(possible)
    return marks


def number_from(text: str, mark: str | None, *, only: bool = False) -> float:
    """Read a number. ``mark`` settles one that reads two ways, and is the ``only`` one if so."""
    if text.casefold() in INFINITE:
        return math.inf
    digits = _digits(text)
    if only or _AMBIGUOUS.fullmatch(digits):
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


def days_of(moment: date) -> float:
    """Return the days since 1970, with the time of day as a fraction."""
    if not isinstance(moment, datetime):
        return float(moment.toordinal() - EPOCH.toordinal())
    epoch = EPOCH if moment.tzinfo is None else EPOCH.replace(tzinfo=UTC)
    return (moment - epoch) / timedelta(days=1)


def is_date(text: str) -> bool:
    """Whether the text is a date under some order of day, month and year."""
    return bool(_readings(text))


def orders_allowed(texts: Iterable[str]) -> set[str]:
    """Return the orders of day, month and year under which all dates that have one make sense."""
    allowed = {"dmy", "mdy", "ymd"}
    for text in texts:
        readings = _readings(text)
        if readings and "" not in readings:
            allowed &= readings.keys()
    return allowed


def date_from(text: str, orders: set[str]) -> float:
    """Read a date, given the orders that the rest of the table allows."""
    readings = _readings(text)
    if not readings and re.fullmatch(r"\d{5}([.,]\d+)?", text):
        remedy = "if it is a spreadsheet's day number, format the column as dates and save it again"
        raise UnreadableError("is a number, not a date", remedy)
    if not readings:
        raise UnreadableError("is not a date", _EXAMPLE)
    days = {day for order, day in readings.items() if not order or order in orders}
    if len(days) == 1:
        return days.pop()
    if days:
        possible = " or ".join(f'"{order}"' for order in readings if order in orders)
        remedy = f"say which with the option dates ({possible})"
        raise UnreadableError("could have its day, month and year in more than one order", remedy)
    remedy = f'{_EXAMPLE}, or give the option dates ("dmy", "mdy" or "ymd")'
    raise UnreadableError("does not fit one order of day, month and year with the rest", remedy)


@lru_cache(maxsize=65_536)
def _readings(text: str) -> dict[str, float]:
    """Return the day under each order that gives one. The order "" means that there is no doubt."""
    if re.match(r"\d{4}-\d\d-\d\d|\d{8}$", text):
        try:
            return {"": days_of(datetime.fromisoformat(text))}
        except ValueError:
            pass
    time = _TIME.search(text)
    fraction = _day_fraction(time) if time else 0.0
    words = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text[: time.start() if time else None].lower())
    parts = [part for part in re.split(r"[-/.,\s]+", words) if part]
    if len(parts) == 4 and parts[0][:3] in ("mon", "tue", "wed", "thu", "fri", "sat", "sun"):
        del parts[0]
    if len(parts) != 3 or fraction is None:
        return {}
    if len(parts[0]) == 4 and parts[0].isdecimal():
        orders = {"": "ymd"}
    elif parts[0] in _MONTHS or parts[1] in _MONTHS:
        orders = {"": "mdy" if parts[0] in _MONTHS else "dmy"}
    else:
        orders = {order: order for order in ("dmy", "mdy", "ymd")}
    days = {key: _day(*(parts[order.index(x)] for x in "ymd")) for key, order in orders.items()}
    return {key: day + fraction for key, day in days.items() if day is not None}


def _day(year: str, month: str, day: str) -> float | None:
    month = str(_MONTHS.get(month, month))
    if not re.fullmatch(r"(\d\d|[1-9]\d{3}) \d\d? \d\d?", f"{year} {month} {day}", re.A):
        return None
    y, m, d = int(year), int(month), int(day)
    if len(year) == 2:
        # Records are of the past, or of next year at the latest.
        y += 2000 if 2000 + y <= date.today().year + 1 else 1900
    try:
        return days_of(date(y, m, d))
    except ValueError:
        return None


def _day_fraction(time: re.Match[str]) -> float | None:
    hour, minute, second = int(time[1]), int(time[2]), float((time[3] or "0").replace(",", "."))
    if hour > (12 if time[4] else 24) or minute > 59 or second >= 61:
        return None
    if time[4]:
        hour = hour % 12 + (12 if time[4].lower() == "pm" else 0)
    return (hour * 3600 + minute * 60 + second) / 86400

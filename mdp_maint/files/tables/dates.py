"""Dates in their usual spellings, as days since 1970."""

import calendar
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from mdp_maint.files.tables.numbers import UnreadableError

EPOCH = datetime(1970, 1, 1)
_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: month for month, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)
}
_TIME = re.compile(
    r"[\sT,]{1,3}(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d{1,9})?))?\s?([ap]m)?\s?(?:z|utc)?$", re.I | re.A
)
_EXAMPLE = "write it as year-month-day, such as 2021-03-31"


def days_of(moment: date) -> float:
    if not isinstance(moment, datetime):
        return float(moment.toordinal() - EPOCH.toordinal())
    epoch = EPOCH if moment.tzinfo is None else EPOCH.replace(tzinfo=UTC)
    return (moment - epoch) / timedelta(days=1)


def is_date(text: str) -> bool:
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
    if not (1 <= m <= 12 and 1 <= d <= calendar.monthrange(y, m)[1]):
        return None
    return days_of(date(y, m, d))


def _day_fraction(time: re.Match[str]) -> float | None:
    hour, minute, second = int(time[1]), int(time[2]), float((time[3] or "0").replace(",", "."))
    if hour > (12 if time[4] else 24) or minute > 59 or second >= 61:
        return None
    if time[4]:
        hour = hour % 12 + (12 if time[4].lower() == "pm" else 0)
    return (hour * 3600 + minute * 60 + second) / 86400

"""What failure logs and inspection sheets have in common: units, events and units of time."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import Faults, suggest
from mdp_maint.core.records import DAYS_IN_YEAR, Records, first_faulty
from mdp_maint.core.wording import counted, listed

Z_95 = 1.959963984540054
"""The 97.5% quantile of the standard normal distribution."""
UNIT_NAMES = (
    *("unit id", "id", "asset", "asset id", "system", "serial", "serial number", "equipment"),
    *("machine", "item", "vehicle", "plane", "aircraft", "engine", "pump", "ship", "name"),
)
DAYS_IN = {
    "hour": 1 / 24,
    "day": 1,
    "week": 7,
    "month": DAYS_IN_YEAR / 12,
    "quarter": DAYS_IN_YEAR / 4,
    "year": DAYS_IN_YEAR,
}
UNKNOWN = -1
"""In place of an event, in a record whose word for it is not known."""
NAME_THE_TIME = "head one 'age' or 'date', or say which it is with the option columns (age=HEADER)"
"""The remedy for records without a column of times."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """What happened to each unit, and when. Every array has one element for each entry."""

    records: Records
    faults: Faults
    """Where what is wrong with the entries is added."""
    dated: bool
    """Whether the records have dates, and not ages."""
    row: Ints
    """Position in ``records``."""
    unit: Ints
    time: Floats
    event: Ints

    def __getitem__(self, kept: Bools | Ints) -> Self:
        held = {field.name: getattr(self, field.name) for field in fields(self)}
        cut: dict[str, Any] = {k: v[kept] for k, v in held.items() if isinstance(v, np.ndarray)}
        return replace(self, **cut)

    def is_a(self, *types: int) -> Bools:
        """Return whether each entry's event is of one of these types."""
        return np.asarray(np.logical_or.reduce([self.event == each for each in types]))

    @property
    def follows(self) -> Bools:
        """Whether the entry before is of the same unit."""
        return np.asarray(np.diff(self.unit, prepend=-1) == 0)

    @property
    def tied(self) -> Bools:
        """Whether the entry before is of the same unit at the same time."""
        return np.asarray(self.follows & (np.diff(self.time, prepend=np.nan) == 0))

    def unit_name(self, position: int) -> str:
        """Return the quoted name of an entry's unit, for a message."""
        return repr(self.records["unit"][self.row[position]])


def entries_of(parts: Sequence[tuple[Any, ...]]) -> list[NDArray[Any]]:
    """Return the row of each entry that the records give, and then each of its values.

    A part is one sort of entry. It holds a mask of the records that give one, and then the entry's
    values, each either a column by record or a constant.
    """
    chosen = [
        [np.flatnonzero(given), *(np.broadcast_to(value, len(given))[given] for value in values)]
        for given, *values in parts
    ]
    return [np.concatenate(column) for column in zip(*chosen, strict=True)]


def event_codes(
    records: Records, known: Mapping[str, int], suggested: Sequence[str], faults: Faults
) -> Ints:
    """Return each record's event, or `UNKNOWN` with a fault. A blank is left to the caller."""
    words = records["event"]
    event = encode_cells(words, lambda word: known.get(word.lower(), UNKNOWN))[0]
    for row in first_faulty((event == UNKNOWN) & (words != "")):
        remedy = suggest(words[row], suggested)
        faults.add(records.place(row), f"{words[row]!r} is not a known event", remedy)
    return event


def encode_cells(cells: NDArray[np.object_], code_of: Callable[[str], int]) -> tuple[Ints, int]:
    """Return the code of each cell, and how many distinct cells there are."""
    texts = cells.tolist()
    codes = {cell: code_of(cell) for cell in dict.fromkeys(texts)}
    return np.fromiter(map(codes.__getitem__, texts), np.int64, len(texts)), len(codes)


def unit_codes(records: Records, faults: Faults) -> Ints:
    """Number the units from 0. Names that differ only in letter case are one, with a warning."""
    folded: dict[str, int] = {}
    unit, names = encode_cells(
        records["unit"], lambda name: folded.setdefault(name.lower(), len(folded))
    )
    if names > len(folded):
        faults.warn(
            f"{records.source}: unit names that differ only in letter case were taken as one unit "
            f"({counted(names - len(folded), 'spelling')})."
        )
    return unit


def days_in(time_unit: str, source: str, faults: Faults) -> float:
    """Return the length in days of a unit such as "month" or "4 months"."""
    match = re.fullmatch(r"([1-9]\d{0,5})? *([a-z]+?)s?", time_unit.strip().lower())
    if match and match[2] in DAYS_IN:
        return int(match[1] or 1) * DAYS_IN[match[2]]
    problem = f"the dates in {source} cannot be turned into ages in {time_unit!r}"
    faults.add("time_unit", problem, f"use {listed(list(DAYS_IN), 'or')}")
    return 1.0


def wilson_interval(share: float, count: float) -> tuple[float, float]:
    """Return Wilson's (1927) 95% score interval, which unlike Wald's holds near 0 and 1."""
    shrinkage = Z_95**2 / count
    half = (shrinkage * share * (1 - share) + shrinkage**2 / 4) ** 0.5
    low, high = ((share + shrinkage / 2 + sign * half) / (1 + shrinkage) for sign in (-1, 1))
    return max(0.0, min(low, share)), min(1.0, max(high, share))

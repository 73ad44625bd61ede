"""What failure logs and inspection sheets have in common: names of units, and units of time."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Ints
from mdp_maint.core.errors import Faults
from mdp_maint.core.records import DAYS_IN_YEAR, Records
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

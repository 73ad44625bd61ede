"""From the figures in a row of components or links to its rates and its chance of working."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from mdp_maint.core.errors import InputError
from mdp_maint.core.wording import listed
from mdp_maint.models.network.columns import FAILURE_FIGURES, LARGEST

FORMS = "give failure_rate and repair_rate, or mttf and mttr, or availability"


class Chances(NamedTuple):
    up: float
    down: float
    failure_rate: float = math.nan
    repair_rate: float = math.nan


PERFECT = Chances(1.0, 0.0, 0.0, 0.0)


def of_rates(failure: float, repair: float) -> Chances:
    return Chances(repair / (failure + repair), failure / (failure + repair), failure, repair)


def complement(share: float) -> float:
    """Return 1 - share as it was meant in decimals: 1e-12, not 9.9998e-13, for twelve nines."""
    from decimal import Decimal

    return float(1 - Decimal(repr(share)))


def chances_in(row: Mapping[str, float], name: str, place: str) -> Chances | None:
    """Return ``None`` for a row without figures."""
    given = [figure for figure in FAILURE_FIGURES if figure in row]
    if not given:
        return None
    if given in (["availability"], ["unavailability"]):
        share = row[given[0]]
        up, down = (share, complement(share))[:: 1 if given == ["availability"] else -1]
        return Chances(up, down) if down else PERFECT
    failing = [figure for figure in given if figure in ("failure_rate", "mttf")]
    mending = [figure for figure in given if figure in ("repair_rate", "mttr")]
    if row.get("failure_rate") == 0 and len(given) == 1 + len(mending):
        return PERFECT
    if (len(failing), len(mending), len(given)) != (1, 1, 2):
        only = "only " * (len(given) == 1)
        raise InputError(place, f"{name!r} has {only}{listed(given)}", FORMS)
    for figure in given:
        if row[figure] < 1 / LARGEST:
            remedy = "give a number above 0, or availability in place of both figures"
            raise InputError(place, f"{name!r} has {figure} {row[figure]:g}", remedy)
    failure, repair = (row[f] if f.endswith("rate") else 1 / row[f] for f in failing + mending)
    return of_rates(failure, repair)

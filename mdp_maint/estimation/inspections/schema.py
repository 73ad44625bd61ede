"""The columns of an inspection sheet, the words for its events, and the options for fitting it."""

from enum import IntEnum
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from mdp_maint.core.records import Column
from mdp_maint.core.schema import Number, Positive, PositiveCount, Section
from mdp_maint.estimation.sheets import UNIT_NAMES

COLUMNS = (
    Column("unit", "text", "The name or number of the unit.", aliases=(*UNIT_NAMES, "bridge")),
    Column(
        "age",
        "number",
        "The unit's age at the inspection or event.",
        required=False,
        aliases=("period", "time", "t"),
        at_least=0,
    ),
    Column(
        "date",
        "year",
        "Its date or year, for a sheet without ages.",
        required=False,
        aliases=("year", "inspection date", "inspection year", "inspected"),
    ),
    Column(
        "condition",
        "text",
        "The grade or index that was found. Blank: not inspected. In a wide sheet, a column for "
        "each year or age.",
        required=False,
        aliases=("grade", "rating", "state", "condition index", "condition rating", "index"),
        headed_by=("date", "age"),
    ),
    Column(
        "event",
        "text",
        "Blank or `inspection`; `overhaul`; `failure` (reached the worst condition just then, and "
        "was overhauled); `end` (still working, in an unknown condition).",
        required=False,
        aliases=("event type", "action"),
        words=("inspection", "overhaul", "failure", "end"),
    ),
    Column(
        "overhaul",
        "flag",
        "Yes, in place of an `overhaul` event.",
        required=False,
        aliases=("overhauled",),
    ),
    Column(
        "since",
        "number",
        "The time since the last overhaul, in the unit of `age` or else in years.",
        required=False,
        aliases=("since overhaul", "time since overhaul", "periods since overhaul"),
        at_least=0,
    ),
    Column(
        "last_overhaul",
        "year",
        "The date or year of the unit's last overhaul, in a sheet with dates.",
        required=False,
        aliases=("overhaul date",),
    ),
    Column(
        "installed",
        "year",
        "The date or year in which the unit was new, for bands in a sheet with dates.",
        required=False,
        aliases=("install date", "installation date", "date installed", "built", "year built"),
    ),
)


class SheetEvent(IntEnum):
    """What a row of the sheet records."""

    INSPECTION = 0
    OVERHAUL = 1
    FAILURE = 2
    END = 3


EVENT_WORDS = {
    word: event
    for event, words in {
        SheetEvent.INSPECTION: ("", "inspection", "inspected", "none", "continue", "-"),
        SheetEvent.OVERHAUL: ("overhaul", "overhauled", "rehabilitation", "rehab"),
        SheetEvent.FAILURE: ("failure", "failed", "forced overhaul"),
        SheetEvent.END: ("end", "running"),
    }.items()
    for word in words
}


Family: TypeAlias = Literal["discrete", "continuous"]
Edges = Annotated[tuple[Annotated[PositiveCount, Field(le=10**9)], ...], Field(max_length=20)]
MAX_CONDITIONS = 20
"""The parameters grow with the square of this, and the work of a fit with its cube."""


class InspectionSettings(Section):
    """How to grade, time and band the records: keys of ``[inspections]``, or options of ``fit``."""

    cuts: Annotated[tuple[Number, ...], Field(max_length=MAX_CONDITIONS - 1)] = ()
    """Cuts a numeric index into grades, from best to worst: `[70, 60]` gives 70 or more, 60 up to
    70, and below 60."""
    best: Literal["high", "low"] | None = None
    """Which end of a numeric scale is the best, where the order of `cuts` does not say."""
    period: Annotated[Positive, Field(ge=1e-30, le=1e30)] | None = None
    """The length of one period in the unit of the sheet's ages. Default: 1. Dates are counted in
    `time_unit`, by default in years."""
    age_bands: Edges = ()
    """The ages, in periods, at which a new band starts: `[20, 40]` gives three bands."""
    since_bands: Edges = ()
    """Likewise for the periods since the last overhaul."""
    moves: Annotated[tuple[str, ...], Field(max_length=400)] = ()
    """The direct moves that are possible, such as `["good-fair", "fair-poor"]` or `["1-2"]`.
    Default: to any worse condition. An improvement that they rule out counts as an overhaul."""
    family: Family | None = None
    """`discrete` moves once a period and `continuous` at any time. Default: `discrete` if the
    intervals are whole periods and no `moves` are given."""
    prior_strength: Annotated[Positive, Field(ge=1e-6, le=1e9)] = 10.0
    """How many observed periods each row of `prior` is worth."""

"""The columns of an inspection sheet, and the words for its events."""

from enum import IntEnum

from mdp_maint.core.records import Column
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

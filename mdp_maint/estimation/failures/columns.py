"""The columns of a failure log, and the words for its events."""

from enum import IntEnum

from mdp_maint.core.records import Column
from mdp_maint.estimation.sheets import UNIT_NAMES


class EventType(IntEnum):
    """The types of event, in the order in which those of one unit at one instant are taken."""

    INSTALL = 0
    START = 1
    ACTIVE = 2
    REPAIR = 3
    REPLACEMENT = 4
    INACTIVE = 5
    END = 6
    REINSTALL = 7
    """Any install but a unit's first: a new life under the same name."""


EVENT_WORDS = {
    word: event
    for event, words in {
        EventType.REPAIR: ("repair", "failure", "repaired", "failed"),
        EventType.REPLACEMENT: ("replacement", "replaced", "fatal"),
        EventType.END: ("end", "censored", "running", "retired"),
        EventType.INSTALL: ("install", "installed", "installation"),
        EventType.START: ("start", "entry"),
        EventType.INACTIVE: ("inactive",),
        EventType.ACTIVE: ("active",),
    }.items()
    for word in words
}

COLUMNS = (
    Column("unit", "text", "The name or number of the unit.", aliases=UNIT_NAMES),
    Column(
        "age",
        "number",
        "The unit's age at the event. With a row per unit, its failure ages across the columns.",
        required=False,
        aliases=("failure age", "failure ages", "failure time", "failure times", "time", "t"),
        at_least=0,
        across=True,
    ),
    Column(
        "date",
        "date",
        "The date of the event, for a log without ages.",
        required=False,
        aliases=("event date", "failure date"),
    ),
    Column(
        "event",
        "text",
        "`repair` or `failure`; `replacement` (a failure beyond repair); `end` or `start` of "
        "observation; `install`; `inactive` or `active`. Absent: every age is a repaired failure.",
        required=False,
        aliases=("event type", "status", "outcome"),
        words=tuple(EVENT_WORDS),
    ),
    Column(
        "start",
        "number",
        "The age at which the unit came under observation, in place of a `start` event.",
        required=False,
        aliases=("start age", "entry", "entry age"),
        at_least=0,
    ),
    Column(
        "end",
        "number",
        "The age at which observation ended, in place of an `end` event.",
        required=False,
        aliases=("end age", "end time", "truncation time", "censoring time", "end of observation"),
        at_least=0,
    ),
    Column(
        "installed",
        "date",
        "The date on which the unit was new, in place of an `install` event.",
        required=False,
        aliases=("install date", "installation date", "date installed"),
    ),
)

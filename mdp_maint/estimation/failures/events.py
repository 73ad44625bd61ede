"""Every layout of a failure log, as one sorted list of events."""

from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.records import Records, first_faulty
from mdp_maint.core.wording import counted, number
from mdp_maint.estimation.failures.columns import EVENT_WORDS, EventType
from mdp_maint.estimation.sheets import (
    NAME_THE_TIME,
    UNKNOWN,
    Timeline,
    entries_of,
    event_codes,
    unit_codes,
)

SUGGESTED = ("repair", "failure", "replacement", "end", "start", "install", "inactive", "active")
"""The words offered in place of an unknown event; the other `EVENT_WORDS` are synonyms."""
EVENT_COLUMNS = {
    "age": {"start": EventType.START, "end": EventType.END},
    "date": {"installed": EventType.INSTALL},
}
"""By the column that holds the times, the other columns whose cells stand for an event."""
MAX_FALLING_SHARE = 0.2
"""Ages that fall along a row more often than this are no slips, but times between failures."""


class Events(Timeline):
    """The events of a log, by unit and time. Times are ages, or days since 1970 if ``dated``."""

    @property
    def is_failure(self) -> Bools:
        """Whether each event is a failure, repaired or fatal."""
        return self.is_a(EventType.REPAIR, EventType.REPLACEMENT)

    def when(self, position: int) -> str:
        """Return an event's time for a message: "at age 5" or "on 2020-01-08"."""
        time = float(self.time[position])
        if self.dated:
            return f"on {np.datetime64(int(time // 1), 'D')}"
        return f"at age {number(time)}"

    def refuse(self, wrong: Bools, problem: str, remedy: str, other: Ints | None = None) -> None:
        """Add a fault for each wrong event. ``problem`` follows the unit's name.

        It may hold ``{when}``, and ``{then}`` for the time and row of each event's ``other``.
        """
        for i in first_faulty(wrong).tolist():
            j = i if other is None else int(other[i])
            then = f"{self.when(j)} (row {self.records.row_numbers[self.row[j]]})"
            text = f"unit {self.unit_name(i)} {problem.format(when=self.when(i), then=then)}"
            self.faults.add(self.records.place(self.row[i]), text, remedy)


def read_events(records: Records, faults: Faults) -> Events:
    """Return the events that the rows describe, and add what is wrong with single rows.

    Units with such a row are left out, so that the others can still be checked.
    """
    if not len(records):
        raise InputError(records.source, "the table has no rows", "add the failures")
    time_column = _time_column(records)
    unit, time = unit_codes(records, faults), records[time_column]
    event, bad = _event_codes(records, time_column, faults)
    parts: list[tuple[Any, ...]] = [(_filled(time), unit, time, event)]
    for column, code in EVENT_COLUMNS[time_column].items():
        parts.append((_filled(records[column]), unit, records[column], code))
    found = Events(records, faults, time_column == "date", *entries_of(parts))
    if bad.any():
        found = found[~np.isin(found.unit, unit[bad])]
    if found.dated and len(found.row):
        found = _with_reinstalls(found)
    found = found[np.lexsort((found.event, found.time, found.unit))]
    # An event that is given twice counts once, unless it is a failure: two may share an instant.
    repeated = found.tied & (np.diff(found.event, prepend=UNKNOWN) == 0)
    return found[~repeated | found.is_failure]


def _time_column(records: Records) -> str:
    filled = {name for name in records.present - {"unit", "event"} if _filled(records[name]).any()}
    if "age" in filled:
        return "age"
    if "date" not in filled:
        problem = "no column of failure ages or dates was found, or it is empty"
        raise InputError(records.source, problem, NAME_THE_TIME)
    if filled & {"start", "end"}:
        problem = "the columns 'start' and 'end' hold ages, but the events have dates"
        raise InputError(records.source, problem, "give start and end as events, with their dates")
    return "date"


def _filled(column: Floats) -> Bools:
    return ~np.isnan(column)


def _event_codes(records: Records, time_column: str, faults: Faults) -> tuple[Ints, Bools]:
    """Return each record's event, and whether the record is at fault."""
    words, timed = records["event"], _filled(records[time_column])
    event, blank = event_codes(records, EVENT_WORDS, SUGGESTED, faults), words == ""
    bad = (event == UNKNOWN) & ~blank
    same_row = np.append(np.diff(records.row_numbers) == 0, False)

    def refuse(wrong: Bools, problem: str, remedy: str) -> None:
        bad[wrong] = True
        for row in first_faulty(wrong).tolist():
            faults.add(records.place(row), problem.format(repr(words[row])), remedy)

    marked = _filled(records["end" if time_column == "age" else "installed"])
    restated = blank | (event == (EventType.END if time_column == "age" else EventType.INSTALL))
    remedy = "fill it in; a unit that never failed needs the end of its observation"
    refuse(~timed & ~(restated & marked), f"the {time_column} is blank", remedy)
    if same_row.any():
        # With a row per unit, the event says how the row ends.
        _check_order_across(records, same_row, faults)
        remedy = "give repair, replacement, or end with the age in a column 'end'"
        fits = (event == UNKNOWN) | (restated & marked)
        fits |= (event == EventType.REPAIR) | (event == EventType.REPLACEMENT)
        refuse(timed & ~fits, "{} cannot end a row of failure ages", remedy)
        fatal = (event == EventType.REPLACEMENT) & ~same_row
        return np.where(fatal, EventType.REPLACEMENT, EventType.REPAIR), bad
    if "event" not in records.present:
        if "end" not in records.present:
            faults.warn(
                f"{records.source}: with no column 'event', each row was taken as a repair."
            )
        return np.full(len(records), EventType.REPAIR), bad
    refuse(timed & blank, "the event is blank", "give repair, replacement or end")
    return event, bad


def _check_order_across(records: Records, same_row: Bools, faults: Faults) -> None:
    """Catch times *between* failures, which look like ages but do not rise along a row."""
    age = records["age"]
    falls = np.flatnonzero(same_row[:-1] & (np.diff(age) < 0))
    if not len(falls):
        return
    place, found = records.place(falls[0]), f"{age[falls[0] + 1]:g} follows {age[falls[0]]:g}"
    if len(falls) > MAX_FALLING_SHARE * same_row.sum():
        problem = (
            f"{found}, and the ages fall in {counted(len(falls), 'place')}, so they may be "
            "times between failures"
        )
        faults.add(place, problem, "give each failure's age since new, in rising order")
    else:
        faults.warn(
            f"{place}: {found}. The ages were put in order ({counted(len(falls), 'place')}); "
            "check for a slip."
        )


def _with_reinstalls(events: Events) -> Events:
    installs = events.is_a(EventType.INSTALL)
    first = np.full(events.unit.max() + 1, np.inf)
    np.minimum.at(first, events.unit[installs], events.time[installs])
    again = installs & (events.time > first[events.unit])
    return replace(events, event=np.where(again, EventType.REINSTALL, events.event))

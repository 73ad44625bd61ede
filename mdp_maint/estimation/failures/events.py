"""Every layout of a failure log, as one sorted list of events."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import Faults, InputError, suggest
from mdp_maint.core.records import Records
from mdp_maint.core.wording import counted, number
from mdp_maint.estimation.failures.columns import EVENT_WORDS, Event
from mdp_maint.estimation.sheets import MAX_FAULTS, coded, unit_codes

UNKNOWN = -1
ADVERTISED = ("repair", "failure", "replacement", "end", "start", "install", "inactive", "active")


@dataclass(frozen=True, eq=False)
class Events:
    """Sorted by unit, then by time. Times are ages, or days since 1970 if ``dated``."""

    records: Records
    dated: bool
    unit: Ints
    time: Floats
    event: Ints
    row: Ints
    """Position in ``records``."""

    def __getitem__(self, kept: Bools | Ints) -> "Events":
        unit, time, event, row = self.unit[kept], self.time[kept], self.event[kept], self.row[kept]
        return Events(self.records, self.dated, unit, time, event, row)

    def name(self, position: int) -> str:
        return repr(self.records["unit"][self.row[position]])

    def when(self, position: int) -> str:
        time = float(self.time[position])
        return (
            f"on {np.datetime64(int(time // 1), 'D')}" if self.dated else f"at age {number(time)}"
        )

    def blame(
        self, wrong: Bools, problem: str, remedy: str, faults: Faults, other: Ints | None = None
    ) -> None:
        """Add a fault for each wrong event. ``problem`` follows the unit's name.

        It may hold ``{when}``, and ``{then}`` for the time and row of each event's ``other``.
        """
        for i in np.flatnonzero(wrong)[:MAX_FAULTS].tolist():
            j = i if other is None else int(other[i])
            then = f"{self.when(j)} (row {self.records.row_numbers[self.row[j]]})"
            text = f"unit {self.name(i)} {problem.format(when=self.when(i), then=then)}"
            faults.add(self.records.place(self.row[i]), text, remedy)


def events_in(records: Records, faults: Faults) -> Events:
    """Return the events that the rows describe, and add what is wrong with single rows.

    Units with such a row are left out, so that the others can still be checked.
    """
    if not len(records):
        raise InputError(records.source, "the table has no rows", "add the failures")
    clock = _clock(records)
    unit, time = unit_codes(records, faults), records[clock]
    event, bad = _event_codes(records, clock, faults)
    rows = [np.flatnonzero(_filled(time))]
    times, events = [time[rows[0]]], [event[rows[0]]]
    marks = {"start": Event.START, "end": Event.END}
    for column, code in ({"installed": Event.INSTALL} if clock == "date" else marks).items():
        rows.append(np.flatnonzero(_filled(records[column])))
        times.append(records[column][rows[-1]])
        events.append(np.full(len(rows[-1]), code))
    row, time, event = np.concatenate(rows), np.concatenate(times), np.concatenate(events)
    found = Events(records, clock == "date", unit[row], time, event, row)
    if bad.any():
        found = found[~np.isin(found.unit, unit[bad])]
    if found.dated and len(found.row):
        found = _with_reinstalls(found)
    return _without_repeats(found[np.lexsort((found.event, found.time, found.unit))])


def _clock(records: Records) -> str:
    filled = {name for name in records.present - {"unit", "event"} if _filled(records[name]).any()}
    if "age" in filled:
        return "age"
    if "date" not in filled:
        raise InputError(
            records.source,
            "no column of failure ages or dates was found, or it is empty",
            "head one 'age' or 'date', or say which it is with the option columns (age=HEADER)",
        )
    if filled & {"start", "end"}:
        problem = "the columns 'start' and 'end' hold ages, but the events have dates"
        raise InputError(records.source, problem, "give start and end as events, with their dates")
    return "date"


def _filled(column: Floats) -> Bools:
    return ~np.isnan(column)


def _event_codes(records: Records, clock: str, faults: Faults) -> tuple[Ints, Bools]:
    """Return each record's event, and whether the record is at fault."""
    words, timed = records["event"], _filled(records[clock])
    event = coded(words, lambda word: EVENT_WORDS.get(word.lower(), UNKNOWN))[0]
    blank, bad = words == "", np.zeros(len(records), bool)
    same_row = np.append(np.diff(records.row_numbers) == 0, False)

    def blame(wrong: Bools, problem: str, remedy: Callable[[str], str] | str) -> None:
        bad[wrong] = True
        for row in np.flatnonzero(wrong)[:MAX_FAULTS].tolist():
            advice = remedy if isinstance(remedy, str) else remedy(words[row])
            faults.add(records.place(row), problem.format(repr(words[row])), advice)

    blame((event == UNKNOWN) & ~blank, "{} is not a known event", lambda w: suggest(w, ADVERTISED))
    marked = _filled(records["end" if clock == "age" else "installed"])
    restated = blank | (event == (Event.END if clock == "age" else Event.INSTALL))
    remedy = "fill it in; a unit that never failed needs the end of its observation"
    blame(~timed & ~(restated & marked), f"the {clock} is blank", remedy)
    if same_row.any():
        # With a row per unit, the event says how the row ends.
        _check_order_across(records, same_row, faults)
        remedy = "give repair, replacement, or end with the age in a column 'end'"
        fits = blank | (event <= UNKNOWN) | (restated & marked)
        fits |= (event == Event.REPAIR) | (event == Event.REPLACEMENT)
        blame(timed & ~fits, "{} cannot end a row of failure ages", remedy)
        fatal = (event == Event.REPLACEMENT) & ~same_row
        return np.where(fatal, Event.REPLACEMENT, Event.REPAIR), bad
    if "event" not in records.present:
        if "end" not in records.present:
            faults.warn(
                f"{records.source}: with no column 'event', each row was taken as a repair."
            )
        return np.full(len(records), Event.REPAIR), bad
    blame(timed & blank, "the event is blank", "give repair, replacement or end")
    return event, bad


def _check_order_across(records: Records, same_row: Bools, faults: Faults) -> None:
    """Times *between* failures look like ages, except that they do not rise along a row."""
    age = records["age"]
    falls = np.flatnonzero(same_row[:-1] & (np.diff(age) < 0))
    if not len(falls):
        return
    place, found = records.place(falls[0]), f"{age[falls[0] + 1]:g} follows {age[falls[0]]:g}"
    if len(falls) > 0.2 * same_row.sum():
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
    installs = events.event == Event.INSTALL
    first = np.full(events.unit.max() + 1, np.inf)
    np.minimum.at(first, events.unit[installs], events.time[installs])
    again = installs & (events.time > first[events.unit])
    return replace(events, event=np.where(again, Event.REINSTALL, events.event))


def _without_repeats(events: Events) -> Events:
    """Two failures may share an instant. Any other event said twice happened once."""
    repeat = np.zeros(len(events.row), bool)
    repeat[1:] = (np.diff(events.unit) == 0) & (np.diff(events.time) == 0)
    repeat[1:] &= np.diff(events.event) == 0
    return events[~repeat | (events.event == Event.REPAIR) | (events.event == Event.REPLACEMENT)]

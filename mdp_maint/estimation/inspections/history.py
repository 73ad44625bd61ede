"""Every layout of an inspection sheet, as one sorted list of what was seen and done."""

from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.records import DAYS_IN_YEAR, Records, first_faulty
from mdp_maint.core.wording import counted
from mdp_maint.estimation.inspections.grades import NOT_SEEN, Grades
from mdp_maint.estimation.inspections.schema import EVENT_WORDS, InspectionSettings, SheetEvent
from mdp_maint.estimation.sheets import (
    NAME_THE_TIME,
    Timeline,
    days_in,
    entries_of,
    event_codes,
    unit_codes,
)

AFTER_WORK_SHARE = 0.8
"""Grades beside overhauls were given after the work if this share of them are the best grade, or if
fewer are as bad as the grade before."""


@dataclass(frozen=True, eq=False)
class History(Timeline):
    """Entries sorted by unit and time, in periods. An inspection and an overhaul are separate."""

    condition: Ints
    period: float
    """In the sheet's own unit of time."""

    def column(self, name: str) -> Floats:
        """Return another column of times, in periods."""
        return np.asarray(self.records[name][self.row] / self.period)


def history_in(
    records: Records, grades: Grades, settings: InspectionSettings, time_unit: str, faults: Faults
) -> History:
    """Return the entries, or raise with what is wrong with them and with the grades."""
    clock, period = _clock(records, settings, time_unit, faults)
    event, condition = _events(records, grades, faults)
    unit, time = _units(records, faults), records[clock]
    seen = condition != NOT_SEEN
    for row in first_faulty(np.isnan(time) & (seen | (event > 0))):
        faults.add(records.place(row), f"the {clock} is blank", "fill it in")
    faults.raise_any()
    done = (
        (event == SheetEvent.OVERHAUL) | (event == SheetEvent.FAILURE) | (records["overhaul"] == 1)
    )
    missed = np.flatnonzero(~seen & ~done & (event == SheetEvent.INSPECTION))
    if len(missed) and not records.wide:
        faults.warn(
            f"{records.place(missed[0])}: no condition is given, so the interval runs on to the "
            f"next inspection ({counted(len(missed), 'such case')})."
        )
    noted = np.where(event == SheetEvent.FAILURE, event, SheetEvent.INSPECTION)
    last_overhaul = records["last_overhaul"]
    parts = [
        (seen, time, noted, condition),
        (done & ~np.isnan(time), time, SheetEvent.OVERHAUL, NOT_SEEN),
        (~np.isnan(last_overhaul), last_overhaul, SheetEvent.OVERHAUL, NOT_SEEN),
        ((event == SheetEvent.END) & ~seen, time, SheetEvent.END, NOT_SEEN),
    ]
    row, time, event, condition = entries_of(parts)
    dated = clock == "date"
    found = History(records, faults, dated, row, unit[row], time / period, event, condition, period)
    found = found[np.lexsort((event, event == SheetEvent.INSPECTION, -condition, time, found.unit))]
    again = (np.diff(found.condition, prepend=0) == 0) & (
        (found.condition != NOT_SEEN) | (np.diff(found.event, prepend=0) == 0)
    )
    return _in_order_at_ties(found[~(found.tied & again)])


def _clock(
    records: Records, settings: InspectionSettings, time_unit: str, faults: Faults
) -> tuple[str, float]:
    """Return the column that times the records, and the length of a period in its unit."""
    if not np.isnan(records["age"]).all():
        if not np.isnan(records["last_overhaul"]).all():
            problem = "'last_overhaul' holds dates, but the inspections have ages"
            faults.add(records.source, problem, "give a column 'since', or 'overhaul' events")
        return "age", settings.period or 1.0
    if np.isnan(records["date"]).all():
        problem = "no column of ages or dates was found, or it is empty"
        faults.add(records.source, problem, NAME_THE_TIME)
        raise InputError.of(faults.found)
    if settings.period is not None:
        faults.add("period", "the sheet has dates", 'give time_unit, such as "6 months", instead')
    return "date", days_in(time_unit or "year", records.source, faults) / DAYS_IN_YEAR


def _events(records: Records, grades: Grades, faults: Faults) -> tuple[Ints, Ints]:
    """Return each record's event and condition. A failure has the worst."""
    event = event_codes(records, EVENT_WORDS, [each.name.lower() for each in SheetEvent], faults)
    if records.wide and ((event > 0) | (records["overhaul"] == 1)).any():
        problem = "with a column per inspection, an event or overhaul flag has no time"
        faults.add(records.source, problem, "give a column 'last_overhaul', or a row per event")
    failed, worst = event == SheetEvent.FAILURE, len(grades.names) - 1
    if failed.any() and not (grades.named or (grades.codes[failed] == worst).any()):
        problem = f"the sheet has failures, and the worst condition seen is {grades.names[-1]!r}"
        remedy = "list the grades, down to that of a failed unit, with the option conditions"
        faults.add(records.place(int(failed.argmax())), problem, remedy)
    for row in first_faulty(failed & ~np.isin(grades.codes, (worst, NOT_SEEN))):
        problem = f"a failure has the condition {records['condition'][row]!r}"
        faults.add(records.place(row), problem, f"leave it blank, or write {grades.names[-1]!r}")
    return event, np.where(failed, worst, grades.codes)


def _units(records: Records, faults: Faults) -> Ints:
    """Number the units. In a wide sheet each line is one, whatever its name."""
    unit = unit_codes(records, faults)
    if not records.wide:
        return unit
    _, first, line = np.unique(records.row_numbers, return_index=True, return_inverse=True)
    repeated = np.flatnonzero(np.bincount(unit[first]) > 1)
    if len(repeated):
        rows = first[unit[first] == repeated[0]].tolist()
        faults.warn(
            f"{records.place(*rows)}: {records['unit'][rows[0]]!r} names several rows, and each "
            f"was taken as a unit of its own ({counted(len(repeated), 'such name')})."
        )
    return line


def _in_order_at_ties(found: History) -> History:
    """Put each overhaul after the grade that was found, and before the grade that it left."""
    faults, instant = found.faults, np.cumsum(~found.tied) - 1
    seen, done = found.condition != NOT_SEEN, found.event == SheetEvent.OVERHAUL
    grades, overhauls = (np.bincount(instant, each)[instant] for each in (seen, done))
    for i in first_faulty(seen & found.tied & (grades > 1 + overhauls)):
        problem = f"unit {found.unit_name(i)} has two conditions at one time"
        place = found.records.place(*sorted(found.row[i - 1 : i + 1]))
        faults.add(place, problem, "keep one, or add the 'overhaul' between them")
    faults.raise_any()
    after = seen & found.tied
    lone = (found.event == SheetEvent.INSPECTION) & (grades == 1) & (overhauls > 0)
    if lone.any():
        earlier = np.roll(found.condition[seen], 1)[lone[seen]]
        better = (found.condition[lone] < earlier) & found.follows[lone]
        left = bool(
            (found.condition[lone] == 0).mean() >= AFTER_WORK_SHARE
            or better.mean() >= 1 - AFTER_WORK_SHARE
        )
        after |= lone & left
        faults.warn(
            f"{found.records.source}: a condition given at the time of an overhaul "
            f"({counted(int(lone.sum()), 'case')}) was taken as that "
            f"{'after' if left else 'before'} the work. If it is not, give them different times."
        )
    return found[np.lexsort((np.where(after, 2, done), instant))]

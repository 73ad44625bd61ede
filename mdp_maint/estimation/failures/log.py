"""A failure log as recurrent-event data: each unit's observation windows and failure ages.

A window may open late (left truncation), and closes either at a set time (right censoring) or at a
failure (failure truncation). The events are checked for sense on the way.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import Faults
from mdp_maint.core.records import Records
from mdp_maint.core.wording import counted
from mdp_maint.estimation.failures.columns import EventType
from mdp_maint.estimation.failures.events import Events, read_events
from mdp_maint.estimation.sheets import days_in


class EventHistories(Events):
    """The events split into histories, one for each life of a unit, with its own clock of age.

    Every array has one element for each event.
    """

    @cached_property
    def is_first(self) -> Bools:
        """Whether the event is the first of its history."""
        return ~self.follows | self.is_a(EventType.REINSTALL)

    @cached_property
    def is_last(self) -> Bools:
        """Whether the event is the last of its history."""
        return np.append(self.is_first[1:], True)

    @cached_property
    def history(self) -> Ints:
        """The number of the event's history, from 0."""
        return np.cumsum(self.is_first) - 1

    @cached_property
    def first(self) -> Ints:
        """The position of the first event of the same history."""
        return np.flatnonzero(self.is_first)[self.history]

    def latest(self, *types: EventType) -> Ints:
        """Return the position of the history's latest earlier event of these types, or -1."""
        upto = np.maximum.accumulate(np.where(self.is_a(*types), np.arange(len(self.history)), -1))
        earlier = np.append(-1, upto[:-1])
        return np.where(earlier >= self.first, earlier, -1)

    @cached_property
    def entry_or_exit(self) -> Ints:
        """The latest earlier event that started or stopped observation, or -1."""
        return self.latest(EventType.START, EventType.END, EventType.REPLACEMENT)

    @cached_property
    def at_risk_before(self) -> Bools:
        """Whether the unit was under observation: it is from new, unless a start comes first."""
        entry, previous = self.is_a(EventType.START), self.entry_or_exit
        late = np.zeros(self.history[-1] + 1, bool)
        late[self.history[entry & (previous < 0)]] = True
        return np.where(previous < 0, ~late[self.history], entry[previous])

    @cached_property
    def at_risk_after(self) -> Bools:
        """Whether the unit is under observation once the event has happened."""
        leaves = self.is_a(EventType.END, EventType.REPLACEMENT)
        return (self.at_risk_before | self.is_a(EventType.START)) & ~leaves

    @cached_property
    def inactive_since(self) -> Ints:
        """The event that began the inactive period in which this one falls, or -1."""
        latest = self.latest(EventType.INACTIVE, EventType.ACTIVE)
        return np.where((latest >= 0) & self.is_a(EventType.INACTIVE)[latest], latest, -1)

    def ages(self) -> Floats:
        """Return the time in service, which stands still while a unit is inactive."""
        age = self.time - self.time[self.first] if self.dated else self.time
        idle = np.where(self.inactive_since >= 0, np.diff(self.time, prepend=0.0), 0.0)
        if idle.any():
            total = np.cumsum(idle)
            age = np.maximum(age - (total - total[self.first]), 0.0)
        return age


def _with_renewals(events: Events) -> Events:
    """Where a name passes to the next unit, add the install or the end that the log implies."""
    goes_on = np.append(events.follows[1:], False)
    later = np.append(np.diff(events.time) > 0, False)
    reinstalled = np.append(events.is_a(EventType.REINSTALL)[1:], False)
    stopped = events.is_a(EventType.END, EventType.REPLACEMENT)
    renewed = events.is_a(EventType.REPLACEMENT) & goes_on & later & ~reinstalled
    swapped = np.append(False, (~stopped & goes_on & reinstalled)[:-1])
    if renewed.any():
        events.faults.warn(
            f"{events.records.source}: after {counted(int(renewed.sum()), 'replacement')} the "
            f"record goes on (the first: unit {events.unit_name(int(renewed.argmax()))}). It was "
            "taken as that of a new unit, installed on the day."
        )
    copies = 1 + np.count_nonzero([renewed, swapped], axis=0)
    more, at = events[np.repeat(np.arange(len(copies)), copies)], np.cumsum(copies) - copies
    added = more.event.copy()
    added[at[renewed] + 1], added[at[swapped]] = EventType.REINSTALL, EventType.END
    return replace(more, event=added)


def _check_installs(events: EventHistories) -> None:
    installs = events.is_a(EventType.INSTALL, EventType.REINSTALL)
    if not events.dated:
        remedy = "use the event 'start' for a unit that was not new when observation began"
        events.refuse(installs & (events.time > 0), "is installed {when}, not 0", remedy)
        return
    install = np.full(events.history[-1] + 1, -1)
    install[events.history[installs]] = np.flatnonzero(installs)
    install, early = install[events.history], events.is_first & ~installs
    remedy = "add an 'install' event, or a column 'installed', so that dates can become ages"
    events.refuse(early & (install < 0), "has no date of installation", remedy)
    problem = "has an event {when}, before it is installed {then}"
    events.refuse(early & (install >= 0), problem, "correct one of the dates", install)


def _check_observation(events: EventHistories) -> None:
    failed, previous, off = events.is_failure, events.entry_or_exit, ~events.at_risk_before
    starts, ends = events.is_a(EventType.START), events.is_a(EventType.END)
    replaced = (previous >= 0) & events.is_a(EventType.REPLACEMENT)[previous]
    ended, later = off & (previous >= 0) & ~replaced, events.time > events.time[previous]
    correct = "correct one of the two"
    own_name = "give the unit that took its place a name of its own"

    problem = "fails {when}, after its observation ended {then}"
    remedy = f"{correct}, or add the 'start' of the next period of observation"
    events.refuse(failed & ended, problem, remedy, previous)
    events.refuse(failed & off & (previous < 0), "fails {when}, before its 'start'", correct)

    problem = "has an event {when}, after it failed beyond repair {then}"
    remedy = f"{own_name}, or write 'repair' if only a part was replaced"
    events.refuse(replaced & (failed | (later & (starts | ends))), problem, remedy, previous)

    remedy = f"keep one end, or {own_name}"
    events.refuse(ended & later & ends, "ends {when}, but had ended {then}", remedy, previous)
    remedy = "keep one start, or add the 'end' between them"
    events.refuse(starts & ~off, "starts {when}, but had started {then}", remedy, previous)


def _check_inactivity(events: EventHistories) -> None:
    since, idle = events.inactive_since, events.inactive_since >= 0
    remedy = "add the 'active' event at which it went back into service"
    events.refuse(idle & events.is_failure, "fails {when}, but went inactive {then}", remedy, since)
    wrong = idle & events.is_a(EventType.INACTIVE)
    events.refuse(wrong, "goes inactive {when}, but had done so {then}", remedy, since)
    remedy = "add the 'inactive' event, or write 'end' if the unit was last seen running"
    wrong = ~idle & events.is_a(EventType.ACTIVE)
    events.refuse(wrong, "goes active {when}, but was not inactive", remedy)


@dataclass(frozen=True, eq=False, kw_only=True)
class FailureLog:
    """Observation windows and failures, both sorted by unit and age.

    A window is a range of ages over which one unit was observed. Units are numbered from 0, with
    a new number for each life.
    """

    source: str
    time_unit: str
    window_unit: Ints
    window_start: Floats
    window_end: Floats
    failure_unit: Ints
    failure_age: Floats
    fatal: Bools
    """Per failure, whether it was beyond repair."""
    truncating: Bools
    """Per failure, whether observation stopped because of it (failure truncation)."""
    warnings: tuple[str, ...]

    @property
    def units(self) -> int:
        """How many units were observed, each life counted as one."""
        return int(self.window_unit[-1]) + 1

    @property
    def failures(self) -> int:
        """How many failures there are, fatal or not."""
        return len(self.failure_age)

    @property
    def exposure(self) -> float:
        """The total time at risk, over all units."""
        return float((self.window_end - self.window_start).sum())

    @property
    def oldest(self) -> float:
        """The greatest age that was observed."""
        return float(self.window_end.max())


def failure_log(records: Records, time_unit: str = "") -> FailureLog:
    """Check the history of each unit, and return the log. Dates become ages in ``time_unit``."""
    faults = Faults()
    found = read_events(records, faults)
    if not len(found.row):
        faults.raise_any()
    events = EventHistories(**vars(_with_renewals(found) if found.dated else found))
    _check_installs(events)
    _check_observation(events)
    _check_inactivity(events)
    if events.dated:
        time_unit = time_unit or "day"
    days = days_in(time_unit, records.source, faults) if events.dated else 1.0
    faults.raise_any()

    age, before, after = events.ages() / days, events.at_risk_before, events.at_risk_after
    from_new = events.is_first & before
    opens, closes = from_new | (after & ~before), (before & ~after) | (events.is_last & after)
    start, end = np.where(from_new, 0.0, age)[opens], age[closes]
    history, failed, fatal = events.history, events.is_failure, events.is_a(EventType.REPLACEMENT)
    observed = np.bincount(history[opens], end - start, history[-1] + 1) > 0
    problem = "fails {when} but was observed for no time at all"
    remedy = "give its end of observation, or a small age above 0, or remove the unit"
    events.refuse(failed & ~observed[history], problem, remedy)
    if not failed.any():
        faults.add(records.source, "the log holds no failure", "nothing can be fitted without one")
    faults.raise_any()

    unended = events.is_last & after
    _warn_of_assumptions(events, unended & observed[history], events.is_last & ~observed[history])
    number, kept = np.cumsum(observed) - 1, end > start
    return FailureLog(
        source=records.source,
        time_unit=time_unit,
        window_unit=number[history[opens][kept]],
        window_start=start[kept],
        window_end=end[kept],
        failure_unit=number[history[failed]],
        failure_age=age[failed],
        fatal=fatal[failed],
        truncating=(fatal | unended)[failed],
        warnings=tuple(faults.warnings),
    )


def _warn_of_assumptions(events: EventHistories, unended: Bools, unobserved: Bools) -> None:
    def some(units: Bools) -> str:
        count = int(units.sum())
        names = [events.unit_name(i) for i in np.flatnonzero(units)[:3].tolist()]
        return f"{counted(count, 'unit')} ({', '.join(names)}{', ...' if count > 3 else ''})"

    source, faults = events.records.source, events.faults
    if unended.any():
        faults.warn(
            f"{source}: no end of observation is given for {some(unended)}, so each is taken to "
            "end at its last failure or other event. If it ran on, this overstates failures and "
            "wear-out: add an 'end' event or column."
        )
    if unobserved.any():
        faults.warn(f"{source}: {some(unobserved)} observed for no time at all, and left out.")

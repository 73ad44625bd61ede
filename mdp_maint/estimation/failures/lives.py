"""The events of a log split into lives, each with its own clock, and checked for sense."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import Faults
from mdp_maint.core.wording import counted
from mdp_maint.estimation.failures.columns import Event
from mdp_maint.estimation.failures.events import Events


@dataclass(frozen=True, eq=False)
class Lives:
    """Every array has one entry per event."""

    events: Events

    def of(self, *kinds: Event) -> Bools:
        return np.asarray(np.logical_or.reduce([self.events.event == kind for kind in kinds]))

    @cached_property
    def born(self) -> Bools:
        """Whether the event is the first of its life."""
        return np.asarray((np.diff(self.events.unit, prepend=-1) != 0) | self.of(Event.REINSTALL))

    @cached_property
    def last(self) -> Bools:
        return np.append(self.born[1:], True)

    @cached_property
    def life(self) -> Ints:
        return np.cumsum(self.born) - 1

    @cached_property
    def first(self) -> Ints:
        """The position of the first event of the same life."""
        return np.flatnonzero(self.born)[self.life]

    def latest(self, *kinds: Event) -> Ints:
        """Return the position of the life's latest earlier event of these kinds, or -1."""
        upto = np.maximum.accumulate(np.where(self.of(*kinds), np.arange(len(self.life)), -1))
        earlier = np.append(-1, upto[:-1])
        return np.where(earlier >= self.first, earlier, -1)

    @cached_property
    def switch(self) -> Ints:
        """The latest earlier event that started or stopped observation, or -1."""
        return self.latest(Event.START, Event.END, Event.REPLACEMENT)

    @cached_property
    def watched_before(self) -> Bools:
        """A life is observed from new, unless the first word on the matter is a start."""
        late = np.zeros(self.life[-1] + 1, bool)
        late[self.life[self.of(Event.START) & (self.switch < 0)]] = True
        return np.where(self.switch < 0, ~late[self.life], self.of(Event.START)[self.switch])

    @cached_property
    def watched_after(self) -> Bools:
        return (self.watched_before | self.of(Event.START)) & ~self.of(Event.END, Event.REPLACEMENT)

    @cached_property
    def pause(self) -> Ints:
        """The event that began the inactive period in which this one falls, or -1."""
        latest = self.latest(Event.INACTIVE, Event.ACTIVE)
        return np.where((latest >= 0) & self.of(Event.INACTIVE)[latest], latest, -1)

    def ages(self) -> Floats:
        """Return the time in service, which stands still while a unit is inactive."""
        time = self.events.time
        age = time - time[self.first] if self.events.dated else time.copy()
        idle = np.where(self.pause >= 0, np.diff(time, prepend=0.0), 0.0)
        if idle.any():
            total = np.cumsum(idle)
            age = np.maximum(age - (total - total[self.first]), 0.0)
        return age


def lives_in(events: Events, faults: Faults) -> Lives:
    """Split the events into lives, and add a fault for each that cannot have happened."""
    lives = Lives(_with_renewals(events, faults) if events.dated else events)
    _check_installs(lives, faults)
    _check_observation(lives, faults)
    _check_pauses(lives, faults)
    return lives


def _with_renewals(events: Events, faults: Faults) -> Events:
    """Where a name passes to the next unit, add the install or the end that the log implies."""
    event, time = events.event, events.time
    goes_on = np.append(np.diff(events.unit) == 0, False)
    following = np.append(event[1:], Event.END)
    later = np.append(np.diff(time) > 0, False)
    stopped = (event == Event.END) | (event == Event.REPLACEMENT)
    renewed = (event == Event.REPLACEMENT) & goes_on & later & (following != Event.REINSTALL)
    swapped = np.append(False, (~stopped & goes_on & (following == Event.REINSTALL))[:-1])
    if renewed.any():
        faults.warn(
            f"{events.records.source}: after {counted(int(renewed.sum()), 'replacement')} the "
            f"record goes on (the first: unit {events.name(int(renewed.argmax()))}). It was taken "
            "as that of a new unit, installed on the day."
        )
    copies = 1 + renewed + swapped
    more, at = events[np.repeat(np.arange(len(event)), copies)], np.cumsum(copies) - copies
    added = more.event.copy()
    added[at[renewed] + 1], added[at[swapped]] = Event.REINSTALL, Event.END
    return replace(more, event=added)


def _check_installs(lives: Lives, faults: Faults) -> None:
    events, installs = lives.events, lives.of(Event.INSTALL, Event.REINSTALL)
    if not events.dated:
        remedy = "use the event 'start' for a unit that was not new when observation began"
        events.blame(installs & (events.time > 0), "is installed {when}, not 0", remedy, faults)
        return
    install = np.full(lives.life[-1] + 1, -1)
    install[lives.life[installs]] = np.flatnonzero(installs)
    install, early = install[lives.life], lives.born & ~installs
    remedy = "add an 'install' event, or a column 'installed', so that dates can become ages"
    events.blame(early & (install < 0), "has no date of installation", remedy, faults)
    problem = "has an event {when}, before it is installed {then}"
    events.blame(early & (install >= 0), problem, "correct one of the dates", faults, install)


def _check_observation(lives: Lives, faults: Faults) -> None:
    events, switch = lives.events, lives.switch
    failed, off = lives.of(Event.REPAIR, Event.REPLACEMENT), ~lives.watched_before
    replaced = (switch >= 0) & lives.of(Event.REPLACEMENT)[switch]
    ended = off & (switch >= 0) & ~replaced
    later = events.time > events.time[switch]
    own_name = "give the unit that took its place a name of its own"
    for wrong, problem, remedy in (
        (
            failed & ended,
            "fails {when}, after its observation ended {then}",
            "correct one of the two, or add the 'start' of the next period of observation",
        ),
        (failed & off & (switch < 0), "fails {when}, before its 'start'", "correct one of the two"),
        (
            replaced & (failed | (later & lives.of(Event.START, Event.END))),
            "has an event {when}, after it failed beyond repair {then}",
            f"{own_name}, or write 'repair' if only a part was replaced",
        ),
        (
            ended & later & lives.of(Event.END),
            "ends {when}, but had ended {then}",
            f"keep one end, or {own_name}",
        ),
        (
            lives.of(Event.START) & ~off,
            "starts {when}, but had started {then}",
            "keep one start, or add the 'end' between them",
        ),
    ):
        events.blame(wrong, problem, remedy, faults, switch)


def _check_pauses(lives: Lives, faults: Faults) -> None:
    idle, blame = lives.pause >= 0, lives.events.blame
    remedy = "add the 'active' event at which it went back into service"
    wrong = idle & lives.of(Event.REPAIR, Event.REPLACEMENT)
    blame(wrong, "fails {when}, but went inactive {then}", remedy, faults, lives.pause)
    wrong = idle & lives.of(Event.INACTIVE)
    blame(wrong, "goes inactive {when}, but had done so {then}", remedy, faults, lives.pause)
    remedy = "add the 'inactive' event, or write 'end' if the unit was last seen running"
    blame(
        ~idle & lives.of(Event.ACTIVE), "goes active {when}, but was not inactive", remedy, faults
    )

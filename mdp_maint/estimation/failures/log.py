"""A failure log, reduced to what a likelihood needs: when each unit was watched, and failed."""

from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import Faults
from mdp_maint.core.records import Records
from mdp_maint.core.wording import counted
from mdp_maint.estimation.failures.columns import Event
from mdp_maint.estimation.failures.events import events_in
from mdp_maint.estimation.failures.lives import Lives, lives_in
from mdp_maint.estimation.sheets import days_in


@dataclass(frozen=True, eq=False, kw_only=True)
class FailureLog:
    """Units are numbered from 0, a new number for each life. Both lists are sorted by unit and age.

    A *window* is a range of ages over which one unit was observed.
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
    closing: Bools
    """Per failure, whether the record stopped because of it."""
    warnings: tuple[str, ...] = ()

    @property
    def units(self) -> int:
        return int(self.window_unit[-1]) + 1

    @property
    def failures(self) -> int:
        return len(self.failure_age)

    @property
    def exposure(self) -> float:
        return float((self.window_end - self.window_start).sum())

    @property
    def oldest(self) -> float:
        return float(self.window_end.max())


def failure_log(records: Records, time_unit: str = "") -> FailureLog:
    """Check the history of each unit, and return the log. Dates become ages in ``time_unit``."""
    faults = Faults()
    events = events_in(records, faults)
    if not len(events.row):
        faults.raise_any()
    lives = lives_in(events, faults)
    if events.dated:
        time_unit = time_unit or "day"
    days = days_in(time_unit, records.source, faults) if events.dated else 1.0
    faults.raise_any()

    age, before, after = lives.ages() / days, lives.watched_before, lives.watched_after
    from_new = lives.born & before
    opens, closes = from_new | (after & ~before), (before & ~after) | (lives.last & after)
    start, end = np.where(from_new, 0.0, age)[opens], age[closes]
    seen = np.bincount(lives.life[opens], end - start, lives.life[-1] + 1) > 0
    failed, fatal = lives.of(Event.REPAIR, Event.REPLACEMENT), lives.of(Event.REPLACEMENT)
    lives.events.blame(
        failed & ~seen[lives.life],
        "fails {when} but was observed for no time at all",
        "give its end of observation, or a small age above 0, or remove the unit",
        faults,
    )
    if not failed.any():
        faults.add(records.source, "the log holds no failure", "nothing can be fitted without one")
    faults.raise_any()

    unended = lives.last & after
    _warn_of(lives, unended & seen[lives.life], lives.last & ~seen[lives.life], faults)
    number, kept = np.cumsum(seen) - 1, end > start
    return FailureLog(
        source=records.source,
        time_unit=time_unit,
        window_unit=number[lives.life[opens][kept]],
        window_start=start[kept],
        window_end=end[kept],
        failure_unit=number[lives.life[failed]],
        failure_age=age[failed],
        fatal=fatal[failed],
        closing=(fatal | unended)[failed],
        warnings=tuple(faults.warnings),
    )


def _warn_of(lives: Lives, unended: Bools, unseen: Bools, faults: Faults) -> None:
    def some(units: Bools) -> str:
        count = int(units.sum())
        names = [lives.events.name(i) for i in np.flatnonzero(units)[:3].tolist()]
        return f"{counted(count, 'unit')} ({', '.join(names)}{', ...' * (count > 3)})"

    source = lives.events.records.source
    if unended.any():
        faults.warn(
            f"{source}: no end of observation is given for {some(unended)}, so each is taken to "
            "end at its last failure or other event. If it ran on, this overstates failures and "
            "wear-out: add an 'end' event or column."
        )
    if unseen.any():
        faults.warn(f"{source}: {some(unseen)} observed for no time at all, and left out.")

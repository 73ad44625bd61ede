"""The stretches between entries over which a unit was left to wear, and what was set aside."""

from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.wording import counted
from mdp_maint.estimation.inspections.columns import Event
from mdp_maint.estimation.inspections.grades import NOT_SEEN
from mdp_maint.estimation.inspections.history import History
from mdp_maint.estimation.inspections.settings import Family, Settings

WORKING = -1
"""In place of a condition at the end: any but the worst."""
NEARLY_WHOLE = 0.1
"""Months and years differ in length, and inspectors are not punctual to the day."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Intervals:
    """Times are in periods. Ages and times since overhaul are 0 where no band needs them."""

    family: Family
    row: Ints
    """The record that ends each."""
    before: Ints
    after: Ints
    failure: Bools
    """Whether the worst condition was reached just at the end."""
    length: Floats
    age: Floats
    since: Floats
    counts: dict[str, int]


def intervals_in(
    history: History, settings: Settings, possible: Bools, faults: Faults
) -> Intervals:
    """Pair each inspection with the next entry. ``possible`` says where wear alone can lead."""
    condition, event, seen = history.condition, history.event, history.condition != NOT_SEEN
    before, length = np.roll(condition, 1), np.diff(history.time, prepend=history.time[0])
    opened = history.follows & (before != NOT_SEEN)
    stated = history.column("since")
    reset = (stated < length - NEARLY_WHOLE) | (
        (stated <= length + NEARLY_WHOLE) & (np.roll(stated, 1) >= 1)
    )
    unseen = opened & seen & reset
    improved = opened & seen & ~reset & (condition < before) & ~possible[before, condition]
    used = opened & seen & ~unseen & ~improved
    if (event == Event.FAILURE).any():
        # Failures are noted as they happen, so the time without one counts too.
        used |= opened & ~seen & (length > 0) & (before < len(possible) - 1)
    renewed = np.where(event == Event.OVERHAUL, history.time, np.nan)
    renewed[improved] = (history.time - length + _midway(length))[improved]
    age, since = (np.roll(clock, 1) for clock in _clocks(history, settings, renewed, faults))
    unplaced = used & np.isnan(age + since)
    if unplaced.any():
        faults.warn(
            f"{history.records.source}: left out {counted(int(unplaced.sum()), 'interval')} in no "
            "known band: before the unit was installed, or without its age or last overhaul (the "
            f"first ends in row {history.records.row_numbers[history.row[unplaced.argmax()]]})."
        )
    used &= ~unplaced
    if not used.any():
        problem = "no unit has two inspections without an overhaul between them"
        raise InputError(history.records.source, problem, "add inspections, or check the grades")
    family = _family(length[used & seen], settings, history.records.source, faults)
    if family == "discrete":
        # The period of an overhaul is spent in the yard, where nothing fails.
        length = np.maximum(np.round(length), 1) - (event == Event.OVERHAUL)
        age, since, used = np.round(age), np.round(since), used & (length > 0)
    counts = {
        "units": len(np.unique(history.unit)),
        "inspections": int(seen.sum()),
        "intervals": int(used.sum()),
        "worsened": int((used & (condition > before)).sum()),
        "recorded_overhauls": int((_interrupted(history) | unseen).sum()),
        "inferred_overhauls": int(improved.sum()),
    }
    return Intervals(
        family=family,
        row=history.row[used],
        before=before[used],
        after=np.where(seen, condition, WORKING)[used],
        failure=(event == Event.FAILURE)[used],
        length=length[used],
        age=age[used],
        since=since[used],
        counts=counts,
    )


def _interrupted(history: History) -> Bools:
    """Mark the inspections that have a recorded overhaul between them and the one before."""
    at = np.flatnonzero(history.condition != NOT_SEEN)
    overhauls = np.cumsum(history.event == Event.OVERHAUL)[at]
    marked = np.zeros(len(history.row), bool)
    marked[at[1:]] = (np.diff(overhauls) > 0) & (np.diff(history.unit[at]) == 0)
    return marked


def _is_whole(length: Floats) -> Bools:
    return np.abs(length - np.maximum(np.round(length), 1)) <= NEARLY_WHOLE


def _midway(length: Floats) -> Floats:
    return np.where(_is_whole(length), np.round(length) // 2, length / 2)


def _family(length: Floats, settings: Settings, source: str, faults: Faults) -> Family:
    broken = int((~_is_whole(length)).sum())
    if broken and settings.family == "discrete":
        faults.warn(
            f"{source}: {counted(broken, 'interval')} had to be rounded to whole periods. The "
            "continuous family takes them as they are."
        )
    return settings.family or ("continuous" if broken or settings.moves else "discrete")


def _clocks(
    history: History, settings: Settings, renewed: Floats, faults: Faults
) -> tuple[Floats, Floats]:
    """Return the age and the time since overhaul at each entry, NaN where they are not known."""
    source, time, position = history.records.source, history.time, np.arange(len(history.time))
    installed = np.full(history.unit.max() + 1, np.nan)
    np.fmax.at(installed, history.unit, history.column("installed"))
    age = time - installed[history.unit] if history.dated else time
    age = np.where(age < 0, np.nan, age)
    if settings.age_bands and np.isnan(age).all():
        problem = "bands of age need the date on which each unit was new"
        raise InputError(source, problem, "add a column 'installed', or one of ages")
    if not settings.since_bands:
        return (age if settings.age_bands else 0 * time), 0 * time
    stated = np.where(history.event == Event.OVERHAUL, np.nan, history.column("since"))
    renewed = np.where(np.isnan(stated), renewed, time - stated)
    latest = np.maximum.accumulate(np.where(np.isnan(renewed) & history.follows, 0, position))
    since = time - renewed[latest]
    since = np.where(np.isnan(since) | (history.dated & (since > age)), age, since)
    late = ~history.follows & np.isnan(renewed) & (age >= min(settings.since_bands))
    if late.any():
        faults.warn(
            f"{source}: for {counted(int(late.sum()), 'unit')} the record starts late in life, and "
            "no overhaul was assumed before it. If there was one, give it, or a column 'since'."
        )
    return (age if settings.age_bands else 0 * time), since

"""The panel data of a sheet: the intervals over which a unit was left to wear.

Intervals that hold an overhaul are set aside. The rest are cut into pieces that each lie in one
band, and equal ones are counted together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.wording import counted
from mdp_maint.estimation.inspections.grades import NOT_SEEN
from mdp_maint.estimation.inspections.history import History
from mdp_maint.estimation.inspections.schema import Family, InspectionSettings, SheetEvent

WORKING = -1
"""In place of a condition at the end: any but the worst."""
NEARLY_WHOLE = 0.1
"""Months and years differ in length, and inspectors are not punctual to the day."""
FAILS = -1.0
"""In place of a piece's length: the move to the worst condition, at that very moment."""
INSTANT = 1e-6
"""In periods. A failure on the edge of a band belongs to the band that holds just before it."""


@dataclass(frozen=True)
class Bands:
    """Bands of age and of time since overhaul, by their starts. They are numbered by age first."""

    age: tuple[int, ...] = (0,)
    since: tuple[int, ...] = (0,)

    def __len__(self) -> int:
        return len(self.age) * len(self.since)

    def at(self, age: Floats, since: Floats) -> Ints:
        """Return the band that holds each age and time since overhaul."""
        by_age = np.searchsorted(self.age, age, "right") - 1
        return by_age * len(self.since) + np.searchsorted(self.since, since, "right") - 1

    def limits(self, band: int) -> dict[str, int | None]:
        """Return the inclusive limits, as a transition table has them. ``None`` is open."""
        found: dict[str, int | None] = {}
        axes = {"age": self.age, "since": self.since}
        for (name, starts), i in zip(axes.items(), divmod(band, len(self.since)), strict=True):
            if len(starts) > 1:
                found[f"{name}_from"] = starts[i]
                found[f"{name}_to"] = starts[i + 1] - 1 if i + 1 < len(starts) else None
        return found

    def words(self, band: int) -> str:
        """Name a band, as in "age 2-8, since 9+". The only band has an empty name."""
        limits = self.limits(band)
        return ", ".join(
            f"{name} {limits[f'{name}_from']}"
            + ("+" if limits[f"{name}_to"] is None else f"-{limits[f'{name}_to']}")
            for name in ("age", "since")
            if f"{name}_from" in limits
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Intervals:
    """Intervals of wear, in periods. Ages and times since overhaul are 0 if no band needs them."""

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
    history: History, settings: InspectionSettings, bands: Bands, possible: Bools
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
    if (event == SheetEvent.FAILURE).any():
        # Failures are noted as they happen, so the time without one counts too.
        used |= opened & ~seen & (length > 0) & (before < len(possible) - 1)
    renewed = np.where(event == SheetEvent.OVERHAUL, history.time, np.nan)
    renewed[improved] = (history.time - length + _midway(length))[improved]
    age, since = (np.roll(clock, 1) for clock in _clocks(history, bands, renewed))
    unplaced = used & np.isnan(age + since)
    if unplaced.any():
        history.faults.warn(
            f"{history.records.source}: left out {counted(int(unplaced.sum()), 'interval')} in no "
            "known band: before the unit was installed, or without its age or last overhaul (the "
            f"first ends in row {history.records.row_numbers[history.row[unplaced.argmax()]]})."
        )
    used &= ~unplaced
    if not used.any():
        problem = "no unit has two inspections without an overhaul between them"
        raise InputError(history.records.source, problem, "add inspections, or check the grades")
    family = _family(length[used & seen], settings, history.records.source, history.faults)
    if family == "discrete":
        # The period of an overhaul is spent in the yard, where nothing fails.
        length = np.maximum(np.round(length), 1)
        length[event == SheetEvent.OVERHAUL] -= 1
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
        failure=(event == SheetEvent.FAILURE)[used],
        length=length[used],
        age=age[used],
        since=since[used],
        counts=counts,
    )


def _interrupted(history: History) -> Bools:
    """Mark the inspections that have a recorded overhaul between them and the one before."""
    at = np.flatnonzero(history.condition != NOT_SEEN)
    overhauls = np.cumsum(history.event == SheetEvent.OVERHAUL)[at]
    marked = np.zeros(len(history.row), bool)
    marked[at[1:]] = (np.diff(overhauls) > 0) & (np.diff(history.unit[at]) == 0)
    return marked


def _is_whole(length: Floats) -> Bools:
    return np.abs(length - np.maximum(np.round(length), 1)) <= NEARLY_WHOLE


def _midway(length: Floats) -> Floats:
    """Return when an unrecorded overhaul is taken to have happened in each interval."""
    return np.where(_is_whole(length), np.round(length) // 2, length / 2)


def _family(length: Floats, settings: InspectionSettings, source: str, faults: Faults) -> Family:
    broken = int((~_is_whole(length)).sum())
    if broken and settings.family == "discrete":
        faults.warn(
            f"{source}: {counted(broken, 'interval')} had to be rounded to whole periods. The "
            "continuous family takes them as they are."
        )
    return settings.family or ("continuous" if broken or settings.moves else "discrete")


def _clocks(history: History, bands: Bands, renewed: Floats) -> tuple[Floats, Floats]:
    """Return the age and the time since overhaul at each entry, NaN where they are not known."""
    source, time, position = history.records.source, history.time, np.arange(len(history.time))
    installed = np.full(history.unit.max() + 1, np.nan)
    np.fmax.at(installed, history.unit, history.column("installed"))
    age = time - installed[history.unit] if history.dated else time
    age = np.where(age < 0, np.nan, age)
    if len(bands.age) > 1 and np.isnan(age).all():
        problem = "bands of age need the date on which each unit was new"
        raise InputError(source, problem, "add a column 'installed', or one of ages")
    banded_age = age if len(bands.age) > 1 else np.zeros(len(time))
    if len(bands.since) == 1:
        return banded_age, np.zeros(len(time))
    stated = np.where(history.event == SheetEvent.OVERHAUL, np.nan, history.column("since"))
    renewed = np.where(np.isnan(stated), renewed, time - stated)
    latest = np.maximum.accumulate(np.where(np.isnan(renewed) & history.follows, 0, position))
    since = time - renewed[latest]
    since = np.where(np.isnan(since) | (history.dated & (since > age)), age, since)
    late = ~history.follows & np.isnan(renewed) & (age >= bands.since[1])
    if late.any():
        history.faults.warn(
            f"{source}: for {counted(int(late.sum()), 'unit')} the record starts late in life, and "
            "no overhaul was assumed before it. If there was one, give it, or a column 'since'."
        )
    return banded_age, since


@dataclass(frozen=True, eq=False, kw_only=True)
class PanelData:
    """The distinct observations, or *cases*: from a condition, through pieces of time, to another.

    The first ``observed`` come from the sheet. They are followed by one case of one period for each
    band and pair of conditions, whose weight is 0 unless a prior gives it one.
    """

    before: Ints
    after: Ints
    pieces: Ints
    """By case and position: an index into the next two. A piece of length 0 fills a short row."""
    band: Ints
    length: Floats
    """Both by piece, sorted by band."""
    count: Floats
    example: Ints
    """Both by observed case: its intervals, and the position of one."""

    @property
    def observed(self) -> int:
        """The number of cases that come from the sheet."""
        return len(self.count)

    def weights(self, pseudo_counts: Floats) -> Floats:
        """Return the weight of every case: the observed counts, and then the pseudo-counts."""
        return np.concatenate([self.count, pseudo_counts.ravel()])


def panel_data(intervals: Intervals, bands: Bands, conditions: int) -> PanelData:
    """Cut the intervals at the edges of the bands, and count equal ones together."""
    ends = intervals.before, intervals.after, intervals.failure
    first, case = _distinct([intervals.age, intervals.since, intervals.length, *ends])
    band, length = _pieces(intervals, first, bands)
    example, alike = _distinct([*(end[first] for end in ends), *band.T, *length.T])
    count, band, length = np.bincount(alike[case]), band[example], length[example]
    example = first[example]
    own_band, before, after = np.indices((len(bands), conditions, conditions)).reshape(3, -1)
    padding = (0, 0), (0, band.shape[1] - 1)
    band = np.vstack([band, np.pad(own_band[:, None], padding)])
    length = np.vstack([length, np.pad(np.ones((len(own_band), 1)), padding)])
    piece, pieces = _distinct([band.ravel(), length.ravel()])
    return PanelData(
        before=np.concatenate([intervals.before[example], before]),
        after=np.concatenate([intervals.after[example], after]),
        pieces=pieces.reshape(band.shape),
        band=band.ravel()[piece],
        length=length.ravel()[piece],
        count=count.astype(float),
        example=example,
    )


def _pieces(intervals: Intervals, chosen: Ints, bands: Bands) -> tuple[Ints, Floats]:
    """Return the band and the length of each piece, by interval and position."""
    age, since = intervals.age[chosen, None], intervals.since[chosen, None]
    whole, fails = intervals.length[chosen, None], intervals.failure[chosen, None]
    # A discrete failure takes the last period.
    until = np.where(fails, whole - 1, whole) if intervals.family == "discrete" else whole
    crossings = np.hstack([bands.age - age, bands.since[1:] - since, until])
    cuts = np.sort(np.clip(crossings, 0, until), axis=1)
    middle = (cuts[:, 1:] + cuts[:, :-1]) / 2
    last = np.maximum(whole - INSTANT, 0)
    band = np.hstack([bands.at(age + middle, since + middle), bands.at(age + last, since + last)])
    length = np.hstack([np.round(np.diff(cuts), 9), np.where(fails, FAILS, 0.0)])
    order = np.argsort(length == 0, axis=1, kind="stable")[:, : (length != 0).sum(1).max() or 1]
    band = np.where(length == 0, 0, band)
    return np.take_along_axis(band, order, 1), np.take_along_axis(length, order, 1)


def _distinct(columns: Sequence[NDArray[Any]]) -> tuple[Ints, Ints]:
    """Return a position for each distinct row, in sorted order, and which of them each row is.

    This is ``np.unique`` along axis 0, which is several times slower.
    """
    order = np.lexsort(columns[::-1])
    new = np.arange(len(order)) == 0
    for column in columns:
        new[1:] |= column[order[1:]] != column[order[:-1]]
    which = np.empty(len(order), np.int64)
    which[order] = np.cumsum(new) - 1
    return order[new], which

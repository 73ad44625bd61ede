"""Intervals cut into pieces that each lie in one band, with equal ones counted together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.estimation.inspections.intervals import Intervals

FAILS = -1.0
"""In place of a piece's length: the move to the worst condition, at that very moment."""


@dataclass(frozen=True)
class Bands:
    """Where each band starts, from 0. Bands are numbered by age, then by time since overhaul."""

    age: tuple[int, ...] = (0,)
    since: tuple[int, ...] = (0,)

    def __len__(self) -> int:
        return len(self.age) * len(self.since)

    def at(self, age: Floats, since: Floats) -> Ints:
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
        limits = self.limits(band)
        return ", ".join(
            f"{name} {limits[f'{name}_from']}"
            + ("+" if limits[f"{name}_to"] is None else f"-{limits[f'{name}_to']}")
            for name in ("age", "since")
            if f"{name}_from" in limits
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """Distinct *cases*: from a condition, through some pieces of time, to another.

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
        return len(self.count)

    def weights(self, imagined: Floats) -> Floats:
        return np.concatenate([self.count, imagined.ravel()])


def evidence_from(intervals: Intervals, bands: Bands, conditions: int) -> Evidence:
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
    return Evidence(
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
    until = whole - fails * (intervals.family == "discrete")
    crossings = np.hstack([bands.age - age, bands.since[1:] - since, until])
    cuts = np.sort(np.clip(crossings, 0, until), axis=1)
    middle = (cuts[:, 1:] + cuts[:, :-1]) / 2
    last = np.maximum(whole - 1e-6, 0)
    band = np.hstack([bands.at(age + middle, since + middle), bands.at(age + last, since + last)])
    length = np.hstack([np.round(np.diff(cuts), 9), np.where(fails, FAILS, 0.0)])
    order = np.argsort(length == 0, axis=1, kind="stable")[:, : (length != 0).sum(1).max() or 1]
    band = np.where(length == 0, 0, band)
    return np.take_along_axis(band, order, 1), np.take_along_axis(length, order, 1)


def _distinct(columns: Sequence[NDArray[Any]]) -> tuple[Ints, Ints]:
    """Return a position for each distinct row, in sorted order, and which of them each row is."""
    order = np.lexsort(columns[::-1])
    new = np.arange(len(order)) == 0
    for column in columns:
        new[1:] |= column[order[1:]] != column[order[:-1]]
    which = np.empty(len(order), np.int64)
    which[order] = np.cumsum(new) - 1
    return order[new], which

"""Linear constraints that every fleet which keeps a promise exactly must meet."""

from dataclasses import dataclass, field

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.models.fleet.extremes import Extremes, extremes, weight
from mdp_maint.models.fleet.sizing import Fleet, Promise, Sizing

WIDEST_BEND = 7.0
"""The largest ``log(1 + bend)`` that is tried, and minus the smallest."""


@dataclass(frozen=True, eq=False)
class WeightCut:
    """The units' weights add up to no more than a limit, which depends on the fleet's size.

    A unit whose chance is above ``high`` is counted as if it were at ``high``. That flatters the
    fleet, so the cut stays valid, and is tighter for fleets that have no such unit.
    """

    promise: Promise
    checkpoint: int
    low: float
    high: float
    bend: float
    anchors: dict[int, float] = field(default_factory=dict)
    """By size, the limit."""

    def weights(self, sizing: Sizing) -> Floats:
        return weight(np.minimum(sizing.down[:, self.checkpoint], self.high), self.bend)

    def anchor(self, sizes: Ints) -> None:
        """Work out the limit for these sizes."""
        for size in set(sizes.tolist()) - self.anchors.keys():
            shapes = _extremes(self.promise, size, self.low, self.high)
            self.anchors[size] = float(shapes.heaviest(self.bend)[0])

    def limits(self, sizes: Ints) -> Floats:
        """Return the limit for each size, from the nearest anchor at or above it.

        A fleet keeps its promise when padded up to that anchor: with units at ``high`` if units
        are required, or with units that never need a berth.
        """
        known = np.array(sorted(self.anchors))
        above = known.searchsorted(sizes)
        padding = 0.0 if self.promise.yard else float(weight(self.high, self.bend))
        limit = np.array([self.anchors[size] for size in known])[above]
        return np.asarray(limit - (known[above] - sizes) * padding)


def _extremes(promise: Promise, size: int, low: float, high: float) -> Extremes:
    return extremes(size, promise.most_down(size), promise.risk, low, high)


def deepest_cut(
    sizing: Sizing, promise: Promise, checkpoint: int, units: Floats, size: int
) -> WeightCut:
    """Return the cut that ``units``, by option and scaled to ``size`` in all, breaks by most."""
    down, used = sizing.down[:, checkpoint], units > 1e-9
    low = 0.0 if promise.yard else float(down.min())
    scaled = units[used] * size / max(units.sum(), 1e-9)
    found = []
    for high in sorted({float(down[used].max(initial=low)), float(down.max())}):
        bend, depth = _deepest_bend(_extremes(promise, size, low, high), scaled, down[used])
        found.append((depth, WeightCut(promise, checkpoint, low, high, bend)))
    (narrow_depth, narrow), (wide_depth, wide) = found[0], found[-1]
    # The wide cut also bears on the options that are not in use, which saves rounds.
    return wide if wide_depth > 0.8 * narrow_depth > 0 else narrow


def _deepest_bend(shapes: Extremes, units: Floats, down: Floats) -> tuple[float, float]:
    """Return the bend, and the cut's depth in expected units in the yard."""
    typical = units @ down / max(shapes.size, 1)
    centre, reach = 0.0, WIDEST_BEND
    for _ in range(4):
        logs = (centre + reach * np.linspace(-1, 1, 14)).clip(-WIDEST_BEND, WIDEST_BEND)
        bends = np.expm1(np.where(np.abs(logs) < 1e-6, 1e-6, logs))
        depths = (weight(down, bends[:, None]) @ units - shapes.heaviest(bends)) * (
            1 + bends * typical
        )
        best = depths.argmax()
        centre, reach = logs[best], reach * 2 / 13
    return float(bends[best]), float(depths[best])


@dataclass(frozen=True, eq=False)
class DominanceCut:
    """A fleet must in some way be better than one that missed a promise.

    To have more units available, it needs more units below one of the ``levels`` of chance than
    that fleet had. To need fewer berths, it needs fewer at or above one. Otherwise its units can
    be paired off with that fleet's, each no better than its partner.
    """

    promise: Promise
    checkpoint: int
    levels: Floats
    had: Ints

    @classmethod
    def against(cls, fleet: Fleet, promise: Promise, checkpoint: int) -> "DominanceCut":
        down = fleet.down[:, checkpoint]
        levels = down[fleet.counts > 0]
        levels = np.unique(levels[levels > 0] if promise.yard else np.append(levels, 1.0))
        return cls(promise, checkpoint, levels, _counted(promise, levels, down) @ fleet.counts)

    def counted(self, sizing: Sizing) -> Bools:
        """Return, by level, the options whose units count."""
        return _counted(self.promise, self.levels, sizing.down[:, self.checkpoint])


def _counted(promise: Promise, levels: Floats, down: Floats) -> Bools:
    return down >= levels[:, None] if promise.yard else down < levels[:, None]

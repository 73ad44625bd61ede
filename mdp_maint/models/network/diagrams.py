"""Decision diagrams as arrays, and the probabilities that they give.

The chance of a failure is summed over the paths to *false* and never taken from 1, so it keeps its
digits however small it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats, Ints

TERMINALS = np.eye(2)
"""For node 0 (false) and node 1 (true): the chances of ending in false and in true."""


@dataclass(frozen=True, eq=False)
class Forest:
    """Diagrams that share their nodes, which are numbered from the terminals upwards."""

    element: Ints
    """Per node, the element that it asks about."""
    working: Ints
    failed: Ints
    """Per node, the next one if the element works, and if it does not."""
    roots: Ints

    def levels(self) -> list[slice]:
        """Return the runs of nodes that ask about one element, deepest first."""
        starts = (np.flatnonzero(np.diff(self.element)) + 1).tolist()
        return list(map(slice, starts, [*starts[1:], len(self.element)]))

    def chances(self, up: Floats, down: Floats) -> Floats:
        """Return, for each root, the chances of false and of true."""
        value = np.empty((len(self.element), 2))
        value[:2] = TERMINALS
        for nodes in self.levels():
            e = self.element[nodes.start]
            value[nodes] = up[e] * value[self.working[nodes]] + down[e] * value[self.failed[nodes]]
        return value[self.roots]


class Layer(NamedTuple):
    """One question. Each entry above it leads to an entry below: the same, if it has no bearing."""

    element: int
    working: Ints
    failed: Ints
    below: int


@dataclass(frozen=True, eq=False)
class Layers:
    """One diagram in which no path skips a question. Entries 0 and 1 are always the terminals."""

    layers: tuple[Layer, ...]
    root: int

    @staticmethod
    def each_of(forest: Forest) -> Iterator[Layer]:
        """Yield the layers of a forest that has one root, from the top."""
        above = np.union1d([0, 1], forest.roots)
        for nodes in reversed(forest.levels()):
            asks = above >= nodes.start
            sides = [np.where(asks, side[above], above) for side in (forest.working, forest.failed)]
            above, entry = np.unique(np.concatenate(sides), return_inverse=True)
            working, failed = entry.astype(np.int32).reshape(2, -1)
            yield Layer(int(forest.element[nodes.start]), working, failed, len(above))

    def values(self, up: Floats, down: Floats) -> list[Floats]:
        """Return the chances of false and true from each entry, above each layer and at the end."""
        values = [TERMINALS]
        for e, working, failed, _ in reversed(self.layers):
            values.append(up[e] * values[-1][working] + down[e] * values[-1][failed])
        return values[::-1]

    def masses(self, up: Floats, down: Floats) -> Iterator[Floats]:
        """Yield the chance of coming to each entry above each layer."""
        mass = self.start()
        for e, working, failed, below in self.layers:
            yield mass
            mass = up[e] * np.bincount(working, mass, below) + down[e] * np.bincount(
                failed, mass, below
            )

    def start(self) -> Floats:
        return np.bincount([self.root], [1.0], 2).astype(float)

    def unavailability(self, up: Floats, down: Floats) -> Floats:
        """Return the chance of false in several cases at once: a column of chances for each."""
        value = np.repeat(TERMINALS[:, :1], up.shape[1], axis=1)
        for e, working, failed, _ in reversed(self.layers):
            value = up[e] * value[working] + down[e] * value[failed]
        cases: Floats = value[self.root]
        return cases

    @property
    def size(self) -> int:
        return sum(len(layer.working) for layer in self.layers)

    @property
    def rounding(self) -> float:
        """Bound the relative error of a chance: each layer adds a few roundings, and no more."""
        return (len(self.layers) + 1) * 4 * float(np.finfo(float).eps)

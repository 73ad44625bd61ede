"""Binary decision diagrams (Bryant, 1986) as arrays, and the probabilities that they give.

A variable is an element, and is true while that works. Probabilities follow from the Shannon
decomposition, in one pass (Rauzy, 1993). That of *false* is summed over the paths to it and never
taken from 1, so it keeps its digits however small it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats, Ints

TERMINALS = np.eye(2)
"""For node 0 (false) and node 1 (true): the probabilities of ending in false and in true."""


class BddLimitError(Exception):
    """The BDD of the mission could not be finished. The message names the limit."""


class BddLevel(NamedTuple):
    """The nodes that test one element, each with its two children in the next level."""

    element: int
    working: Ints
    failed: Ints
    """The same as ``working`` for a node on which the element has no bearing."""
    next_width: int


@dataclass(frozen=True, eq=False)
class SharedBdd:
    """Several reduced BDDs that share their nodes, numbered from the terminals upwards."""

    element: Ints
    """Per node, the element that it tests."""
    working: Ints
    failed: Ints
    """Per node, its child if the element works, and if it does not."""
    roots: Ints

    def probabilities(self, up: Floats, down: Floats) -> Floats:
        """Return, for each root, the probabilities of false and of true."""
        value = np.empty((len(self.element), 2))
        value[:2] = TERMINALS
        for nodes in self._runs():
            e = self.element[nodes.start]
            value[nodes] = up[e] * value[self.working[nodes]] + down[e] * value[self.failed[nodes]]
        return value[self.roots]

    def quasi_reduced(self, max_size: int) -> "QuasiReducedBdd":
        """Put back the tests that paths from the one root skip, or raise `MemoryError`."""
        above, levels, size = np.union1d([0, 1], self.roots), [], 0
        for nodes in reversed(self._runs()):
            tests = above >= nodes.start
            sides = [np.where(tests, side[above], above) for side in (self.working, self.failed)]
            above, children = np.unique(np.concatenate(sides), return_inverse=True)
            working, failed = children.astype(np.int32).reshape(2, -1)
            levels.append(BddLevel(int(self.element[nodes.start]), working, failed, len(above)))
            if (size := size + len(above)) > max_size:
                raise MemoryError
        return QuasiReducedBdd(tuple(levels), min(int(self.roots[0]), 2))

    def _runs(self) -> list[slice]:
        """Return the runs of nodes that test one element, deepest first."""
        starts = (np.flatnonzero(np.diff(self.element)) + 1).tolist()
        return list(map(slice, starts, [*starts[1:], len(self.element)]))


@dataclass(frozen=True, eq=False)
class QuasiReducedBdd:
    """A BDD in which no path skips a level. Nodes 0 and 1 of each level are the terminals."""

    levels: tuple[BddLevel, ...]
    root: int

    def node_probabilities(self, up: Floats, down: Floats) -> list[Floats]:
        """Return the probabilities of false and true from each node, by level and at the end."""
        values = [TERMINALS]
        for e, working, failed, _ in reversed(self.levels):
            values.append(up[e] * values[-1][working] + down[e] * values[-1][failed])
        return values[::-1]

    def reach_probabilities(self, up: Floats, down: Floats) -> Iterator[Floats]:
        """Yield, level by level, the probability that the path from the root meets each node."""
        reach = self.initial_distribution()
        for e, working, failed, width in self.levels:
            yield reach
            if_working, if_failed = (np.bincount(side, reach, width) for side in (working, failed))
            reach = up[e] * if_working + down[e] * if_failed

    def initial_distribution(self) -> Floats:
        """Return the distribution over the first level's nodes: all of it on the root."""
        return np.bincount([self.root], [1.0], 2).astype(float)

    def unavailability(self, up: Floats, down: Floats) -> Floats:
        """Return the probability of false in several cases, each a column of the arguments."""
        value = np.repeat(TERMINALS[:, :1], up.shape[1], axis=1)
        for e, working, failed, _ in reversed(self.levels):
            value = up[e] * value[working] + down[e] * value[failed]
        cases: Floats = value[self.root]
        return cases

    @property
    def width(self) -> int:
        """The number of nodes in the widest level."""
        return max((level.next_width for level in self.levels), default=len(TERMINALS))

    @property
    def rounding_error(self) -> float:
        """A bound on a probability's relative error: each level adds a few roundings, no more."""
        return (len(self.levels) + 1) * 4 * float(np.finfo(float).eps)

"""The mission's diagram as a chain of linear maps, one for each candidate.

A design picks one of two matrices at each stage. Chances of reaching each entry go down the chain,
chances of losing the mission from each entry come up it, and their product at any stage is the
design's unavailability. Many designs travel at once, as the columns of a matrix.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Sparse
from mdp_maint.models.network.diagrams import Layer, Layers
from mdp_maint.models.network.network import Network

LOST = np.array([1.0, 0.0])
"""The chance of losing the mission, from the two terminals."""


class Stage(NamedTuple):
    without: Sparse
    bought: Sparse
    rest: list[Sparse]
    """The layers between this candidate and the next."""

    def up(self, values: Floats) -> tuple[Floats, Floats]:
        for matrix in reversed(self.rest):
            values = matrix @ values
        return self.without @ values, self.bought @ values

    def down(self, masses: Floats) -> tuple[Floats, Floats]:
        sides = self.without.T @ masses, self.bought.T @ masses
        for matrix in self.rest:
            sides = matrix.T @ sides[0], matrix.T @ sides[1]
        return sides


@dataclass(frozen=True, eq=False)
class Stages:
    """A design is a flag for each stage. A candidate without bearing on the mission has none."""

    start: Floats
    stages: list[Stage]
    candidate: Ints
    """Per stage, the position among the network's candidates."""
    cost: Floats
    widest: int

    def __len__(self) -> int:
        return len(self.stages)

    def price(self, design: Bools) -> float:
        return float(self.cost[design].sum())

    def changed(self, design: Bools) -> tuple[float, Floats]:
        """Return a design's unavailability, and what it is with each choice in turn reversed."""
        values, others = LOST, []
        for stage, bought in zip(self.stages[::-1], design[::-1].tolist(), strict=True):
            sides = stage.up(values)
            values = sides[bought]
            others.append(sides[not bought])
        mass, reversed_at = self.start, np.empty(len(self))
        for at, (stage, bought) in enumerate(zip(self.stages, design.tolist(), strict=True)):
            reversed_at[at] = mass @ others.pop()
            mass = stage.down(mass)[bought]
        return float(self.start @ values), reversed_at


def stages_of(network: Network, diagram: Layers) -> Stages:
    start, stages, elements = diagram.start(), list[Stage](), []
    for layer in diagram.layers:
        matrix = _matrix(layer, network.up[layer.element], network.down[layer.element])
        if not np.isnan(network.cost[layer.element]):
            stages.append(Stage(_matrix(layer, 0.0, 1.0), matrix, []))
            elements.append(layer.element)
        elif not stages:
            start = matrix.T @ start
        elif (rest := stages[-1].rest) and (both := rest[-1] @ matrix).nnz <= rest[
            -1
        ].nnz + matrix.nnz:
            rest[-1] = both
        else:
            rest.append(matrix)
    widest = max((layer.below for layer in diagram.layers), default=2)
    candidate = np.searchsorted(network.candidates, np.array(elements, int))
    return Stages(start, stages, candidate, network.cost[elements], widest)


def _matrix(layer: Layer, up: float, down: float) -> Sparse:
    above = len(layer.working)
    entries = np.tile(np.arange(above), 2), np.concatenate([layer.working, layer.failed])
    matrix = sparse.csr_array((np.repeat([up, down], above), entries), shape=(above, layer.below))
    matrix.eliminate_zeros()
    return matrix

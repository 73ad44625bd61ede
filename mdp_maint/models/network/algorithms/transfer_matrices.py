"""The transfer-matrix method: the mission's BDD as a product with one factor for each candidate.

A design picks one of two matrices at each stage. The probabilities of reaching each node go forward
through the product, the unavailabilities from each node come backward, and their inner product at
any stage is the design's unavailability. Many designs travel at once, as the columns of a matrix.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Sparse
from mdp_maint.models.network.algorithms.bdd import BddLevel, QuasiReducedBdd
from mdp_maint.models.network.schema.network import Network

TERMINAL_UNAVAILABILITY = np.array([1.0, 0.0])


class CandidateStage(NamedTuple):
    """One candidate's two matrices, and those of the levels between it and the next."""

    without: Sparse
    bought: Sparse
    rest: list[Sparse]

    def backward(self, values: Floats) -> tuple[Floats, Floats]:
        """Carry unavailabilities up through the stage: without the candidate, and with it."""
        for matrix in reversed(self.rest):
            values = matrix @ values
        return self.without @ values, self.bought @ values

    def forward(self, reach: Floats) -> tuple[Floats, Floats]:
        """Carry the probabilities of reaching each node down, in the same two ways."""
        sides = self.without.T @ reach, self.bought.T @ reach
        for matrix in self.rest:
            sides = matrix.T @ sides[0], matrix.T @ sides[1]
        return sides


@dataclass(frozen=True, eq=False)
class TransferMatrices:
    """The stages. A design is a flag for each; a candidate with no bearing has no stage."""

    start: Floats
    stages: list[CandidateStage]
    candidate: Ints
    """Per stage, the position among the network's candidates."""
    cost: Floats
    width: int
    """The number of nodes in the BDD's widest level."""

    def __len__(self) -> int:
        return len(self.stages)

    def cost_of(self, design: Bools) -> float:
        """Return the total cost of what a design buys."""
        return float(self.cost[design].sum())

    def evaluate(self, design: Bools) -> tuple[float, Floats]:
        """Return a design's unavailability, and what it is with each choice in turn flipped."""
        values, others = TERMINAL_UNAVAILABILITY, []
        for stage, bought in zip(self.stages[::-1], design[::-1].tolist(), strict=True):
            sides = stage.backward(values)
            values = sides[bought]
            others.append(sides[not bought])
        reach, flipped = self.start, np.empty(len(self))
        for at, (stage, bought) in enumerate(zip(self.stages, design.tolist(), strict=True)):
            flipped[at] = reach @ others.pop()
            reach = stage.forward(reach)[bought]
        return float(self.start @ values), flipped


def transfer_matrices(network: Network, bdd: QuasiReducedBdd) -> TransferMatrices:
    """Make a matrix of each level, and multiply neighbours out where that adds no entries."""
    start, stages, elements = bdd.initial_distribution(), list[CandidateStage](), []
    for level in bdd.levels:
        matrix = _matrix(level, network.up[level.element], network.down[level.element])
        rest = stages[-1].rest if stages else []
        if not np.isnan(network.cost[level.element]):
            stages.append(CandidateStage(_matrix(level, 0.0, 1.0), matrix, []))
            elements.append(level.element)
        elif not stages:
            start = matrix.T @ start
        elif rest and (product := rest[-1] @ matrix).nnz <= rest[-1].nnz + matrix.nnz:
            rest[-1] = product
        else:
            rest.append(matrix)
    candidate = np.searchsorted(network.candidates, np.array(elements, int))
    return TransferMatrices(start, stages, candidate, network.cost[elements], bdd.width)


def _matrix(level: BddLevel, up: float, down: float) -> Sparse:
    width = len(level.working)
    entries = np.tile(np.arange(width), 2), np.concatenate([level.working, level.failed])
    matrix = sparse.csr_array((np.repeat([up, down], width), entries), (width, level.next_width))
    matrix.eliminate_zeros()
    return matrix

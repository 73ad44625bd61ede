"""Best-first branch and bound on LP relaxations (Land and Doig, 1960; Dakin, 1965).

It minimises a pure integer program. It stops when the incumbent is within the tolerance of the
least open bound, or at the limit on time or nodes. The bridge computes each node's bound from the
duals of its relaxation, and the least bound over the leaves is the bound on the optimum. Most
schedules are settled at the root.

A MIP solver, SciPy's ``milp`` too, only claims its bound. So the back end's own search serves as
a primal heuristic and as nothing else.
"""

import heapq
import math
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.progress import report_progress
from mdp_maint.solvers.bridge import Matrix, ProgramSolution, solve_matrix
from mdp_maint.solvers.clock import TIME_LIMIT_REACHED, Clock

MAX_NODES = 5000
"""Ends a search whose gap will not close, unless the profile sets ``max_iterations``."""
NODES_BEFORE_HEURISTIC = 8
"""Most searches have ended by now, and so never pay for the primal heuristic."""
HEURISTIC_NODES = 500
"""Limits the back end's own search, which need only find a good incumbent."""
POLISHING_NODES = 100
"""Up to here the gap is measured on what the jobs add, which is a small part of the total."""
INTEGRALITY_TOLERANCE = 1e-6
"""A value this near an integer is one, since the LP solver has tolerances of its own."""

Branch: TypeAlias = tuple[int, float, float]
"""A column, and the range to which a branch confines it."""


@dataclass(eq=False)
class LpBranchAndBound:
    """One search. It branches on the most fractional of the columns of least ``rank``."""

    matrix: Matrix
    rank: Ints
    clock: Clock
    incumbent: Floats | None = None
    incumbent_cost: float = math.inf
    nodes: int = 0
    stop_reason: str = ""
    """Why the search ended early, if it did."""
    _leaf_bound: float = math.inf
    _open: list[tuple[float, int, tuple[Branch, ...]]] = field(default_factory=list)

    @property
    def lower_bound(self) -> float:
        """The least bound over the closed leaves and the open nodes."""
        return min(self._leaf_bound, self._open_bound)

    def run(self) -> Self:
        """Search until the gap is closed or a limit is reached."""
        max_nodes = self.clock.profile.max_iterations or MAX_NODES
        self._open.append((-math.inf, 0, ()))
        while self._open and not self._gap_closed():
            if self.clock.spent:
                self.stop_reason = TIME_LIMIT_REACHED
                break
            if self.nodes >= max_nodes:
                self.stop_reason = f"The search reached max_iterations = {max_nodes:,} nodes."
                break
            self._expand()
            if self.nodes == min(NODES_BEFORE_HEURISTIC, max_nodes) and not self._gap_closed():
                profile = self.clock.left(max_iterations=HEURISTIC_NODES)
                self._update_incumbent(solve_matrix(self.matrix, profile))
        return self

    @property
    def _open_bound(self) -> float:
        return self._open[0][0] if self._open else math.inf

    def _gap_closed(self) -> bool:
        scale = abs(self.incumbent_cost)
        if self.nodes < POLISHING_NODES:
            scale = min(scale, abs(self.incumbent_cost - self.matrix.offset))
        allowed = self.clock.profile.tolerance * scale
        return self.incumbent is not None and self.incumbent_cost - self._open_bound <= allowed

    def _expand(self) -> None:
        parent_bound, _, branches = heapq.heappop(self._open)
        self.nodes += 1
        report_progress(f"node {self.nodes:,} of the search")
        relaxation = _relaxation(self.matrix, branches)
        found = solve_matrix(relaxation, self.clock.left(max_iterations=None))
        bound = max(parent_bound, found.dual_bound)
        if found.x is not None and (column := _branching_column(found.x, self.rank)) is not None:
            below = math.floor(found.x[column])
            for branch in ((column, below + 1, math.inf), (column, 0, below)):
                heapq.heappush(self._open, (bound, -self.nodes, (*branches, branch)))
        else:
            self._leaf_bound = min(self._leaf_bound, bound)
            self.stop_reason = found.reason if found.status == "limit" else self.stop_reason
            self._update_incumbent(found)

    def _update_incumbent(self, found: ProgramSolution) -> None:
        if found.x is not None and found.objective < self.incumbent_cost:
            self.incumbent, self.incumbent_cost = np.round(found.x) + 0.0, found.objective


def _relaxation(matrix: Matrix, branches: tuple[Branch, ...]) -> Matrix:
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    for column, low, high in branches:
        lower[column], upper[column] = max(lower[column], low), min(upper[column], high)
    return replace(matrix, lower=lower, upper=upper, integer=None)


def _branching_column(x: Floats, rank: Ints) -> int | None:
    fraction = np.abs(x - np.round(x))
    column = int(np.where(fraction > INTEGRALITY_TOLERANCE, rank - fraction, np.inf).argmin())
    return column if fraction[column] > INTEGRALITY_TOLERANCE else None

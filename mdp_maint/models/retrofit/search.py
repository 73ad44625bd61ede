"""Branch and bound in which the bound of every leaf is checked.

A back end's own search only claims its bound, so it is asked for a good point and nothing else.
Each node here is a linear program whose bound the bridge computes from its duals, and the least
bound over the leaves is the bound on the optimum. Most schedules are settled at the first node.
"""

import heapq
import math
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.progress import report_progress
from mdp_maint.solvers.bridge import Matrix, ProgramSolution, solve_matrix
from mdp_maint.solvers.clock import Clock

MAX_NODES = 5000
NODES_BEFORE_HELP = 8
BACKEND_NODES = 500
POLISHING_NODES = 100
"""Up to here the gap is measured on what the jobs add, which is a small part of the total."""
WHOLE = 1e-6

Cut: TypeAlias = tuple[int, float, float]
"""A column, and the range to which a branch confines it."""


@dataclass(eq=False)
class Search:
    """Minimises over whole numbers, branching first on the columns of least ``rank``."""

    matrix: Matrix
    rank: Ints
    clock: Clock
    best: Floats | None = None
    best_cost: float = math.inf
    nodes: int = 0
    stopped: str = ""
    """Why the search ended early, if it did."""
    _settled: float = math.inf
    _waiting: list[tuple[float, int, tuple[Cut, ...]]] = field(default_factory=list)

    @property
    def bound(self) -> float:
        return min([self._settled, *(node[0] for node in self._waiting[:1])])

    def run(self) -> "Search":
        most_nodes = self.clock.profile.max_iterations or MAX_NODES
        self._waiting.append((-math.inf, 0, ()))
        while self._waiting and not self._closed():
            if self.clock.spent:
                self.stopped = "The time limit was reached."
                break
            if self.nodes >= most_nodes:
                self.stopped = f"The search reached max_iterations = {most_nodes:,} nodes."
                break
            self._expand()
            if self.nodes == min(NODES_BEFORE_HELP, most_nodes) and not self._closed():
                self._keep(self._solve(self.matrix, BACKEND_NODES))
        return self

    def _closed(self) -> bool:
        scale = abs(self.best_cost)
        if self.nodes < POLISHING_NODES:
            scale = min(scale, abs(self.best_cost - self.matrix.offset))
        least = self._waiting[0][0] if self._waiting else math.inf
        allowed = self.clock.profile.tolerance * scale
        return self.best is not None and self.best_cost - least <= allowed

    def _expand(self) -> None:
        inherited, _, cuts = heapq.heappop(self._waiting)
        self.nodes += 1
        report_progress(f"node {self.nodes:,} of the search")
        found = self._solve(_confined(self.matrix, cuts), None)
        bound = max(inherited, found.dual_bound)
        if found.x is not None and (column := _branching_column(found.x, self.rank)) is not None:
            below = math.floor(found.x[column])
            for cut in ((column, below + 1, math.inf), (column, 0, below)):
                heapq.heappush(self._waiting, (bound, -self.nodes, (*cuts, cut)))
        else:
            self._settled = min(self._settled, bound)
            self.stopped = found.reason if found.status == "limit" else self.stopped
            self._keep(found)

    def _keep(self, found: ProgramSolution) -> None:
        if found.x is not None and found.objective < self.best_cost:
            self.best, self.best_cost = np.round(found.x) + 0.0, found.objective

    def _solve(self, matrix: Matrix, most_nodes: int | None) -> ProgramSolution:
        return solve_matrix(matrix, self.clock.left(max_iterations=most_nodes))


def _confined(matrix: Matrix, cuts: tuple[Cut, ...]) -> Matrix:
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    for column, low, high in cuts:
        lower[column], upper[column] = max(lower[column], low), min(upper[column], high)
    return replace(matrix, lower=lower, upper=upper, integer=None)


def _branching_column(x: Floats, rank: Ints) -> int | None:
    fraction = np.abs(x - np.round(x))
    column = int(np.where(fraction > WHOLE, rank - fraction, np.inf).argmin())
    return column if fraction[column] > WHOLE else None

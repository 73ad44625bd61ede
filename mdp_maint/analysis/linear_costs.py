"""The optimum as an exact, piecewise linear function of one cost."""

from dataclasses import dataclass, field

from mdp_maint.analysis.context import kind_of
from mdp_maint.analysis.tornado import accepts
from mdp_maint.core.keys import value_at
from mdp_maint.core.model import Model
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.timing import now
from mdp_maint.models.common.kind import Request
from mdp_maint.results.result import Result
from mdp_maint.solvers.envelope import TOLERANCE, Line, Piece, envelope, optimal_until
from mdp_maint.solvers.profile import Profile

FINE_TOLERANCE = 1e-9
REACH = 1000
"""A range is followed up to this many times the largest cost."""


class UnprovenError(Exception):
    """A solve on the way was not proven optimal, so the breakpoints would not be exact."""


@dataclass
class LinearCost:
    """One key among ``base.slopes``."""

    model: Model
    key: str
    base: Result
    profile: Profile
    deadline: float = float("inf")
    solves: int = field(default=0, init=False)

    @property
    def value(self) -> float:
        return float(value_at(self.model, self.key) or 0.0)

    def stable_range(self) -> tuple[float, float, float]:
        """Return the values between which the policy stays optimal, and how far up was tried."""
        value = self.value
        largest = max(abs(value_at(self.model, key) or 0.0) for key in self.base.slopes) or 1.0
        floor = 0.0 if value >= 0 else -REACH * largest
        lowest, highest = (
            next(x for x in (*candidates, value) if accepts(self.model, self.key, x))
            for candidates in ((floor, value / REACH), (REACH * largest, max(1.0, value)))
        )
        line = Line(value, self.base.objective, self.base.slopes[self.key])
        low, high = (
            optimal_until(
                self._best_at, line, limit, maximise=self.base.maximise, tolerance=self._noise
            )
            for limit in (lowest, highest)
        )
        return low, high, highest

    def pieces(self, low: float, high: float) -> list[Piece]:
        """Return every piece from ``low`` to ``high``, with its decision as the line's source."""
        return envelope(
            self._best_at, low, high, maximise=self.base.maximise, tolerance=self._noise
        )

    @property
    def _noise(self) -> float:
        gap = self.base.bounds[1] - self.base.bounds[0]
        return max(TOLERANCE, min(gap / (abs(self.base.objective) or 1.0), FINE_TOLERANCE))

    def _best_at(self, x: float) -> Line:
        self.solves += 1
        report_progress(f"{self.key}: {self.solves} solves")
        changes = {"tolerance": min(self.profile.tolerance, FINE_TOLERANCE)}
        if (left := self.deadline - now()) <= 0:
            raise UnprovenError
        if left < float("inf"):
            changes["time_limit"] = left
        request = Request(self.profile.model_copy(update=changes), "objective", self.base)
        with listening(None):
            result = kind_of(self.model).solved(self.model.replace({self.key: x}), request)
        gap = result.bounds[1] - result.bounds[0]
        proven = result.status == "optimal" or gap <= self.profile.tolerance * abs(result.objective)
        if not proven or self.key not in result.slopes:
            raise UnprovenError
        return Line(x, result.objective, result.slopes[self.key], result.decision)

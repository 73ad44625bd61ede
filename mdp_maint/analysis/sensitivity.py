"""Cost ranging and parametric analysis: exact sensitivity to the costs that enter linearly.

Each policy's objective is linear in such a cost, so the optimum is the envelope of finitely many
lines. `solvers.envelope` finds its breakpoints by intersecting them (Eisner and Severance, 1976),
and stops when no solve at an intersection finds a better line. They are exact up to the tolerance
of those solves, and none is given unless every solve is proven optimal.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from mdp_maint.analysis.context import Solver, about, as_model, protects_inputs, solved_with_policy
from mdp_maint.analysis.tornado import accepts, solved_at, tornado
from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.keys import value_at
from mdp_maint.core.model import Model
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.progress import report_progress
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.timing import now
from mdp_maint.core.wording import listed
from mdp_maint.models.common.comparison import scope_note
from mdp_maint.models.common.kind import Request
from mdp_maint.results.result import Result
from mdp_maint.results.sensitivity import (
    SEARCH_FACTOR,
    CostRange,
    LinearPiece,
    SensitivityResult,
    pieces_result,
    range_table,
    ranges_result,
)
from mdp_maint.solvers.envelope import BREAKPOINT_TOLERANCE, Line, envelope, optimal_until
from mdp_maint.solvers.profile import Profile, load_profile

REPORT_SECONDS = 20.0
"""What a report may spend on each of its tornado chart and its ranges."""
SOLVES_PER_RANGE = 4
"""About the fewest that a range takes. A report without time for so many tries none."""
RANGING_TOLERANCE = 1e-9
"""Finer than a solve's usual one, since an intersection magnifies the errors of its two lines."""


@protects_inputs
def sensitivity(
    model: Model | DecisionProcess,
    key: str | None = None,
    between: Sequence[float] | None = None,
    *,
    solver: Solver = "auto",
    **question: Any,
) -> SensitivityResult:
    """Find how far each cost can move before the policy changes, and the slope until then.

    Parameters
    ----------
    key
        One cost only, by its dotted key. Those of a bare process are ``cost_factors.ACTION``.
    between
        With ``key``, a lowest and a highest value: find every breakpoint between them.
    solver, **question
        As for `solve`.
    """
    model, profile, started = as_model(model, question), load_profile(solver), now()
    base = solved_with_policy(model, Request(profile, "objective"), "sensitivity")
    seconds = now() - started
    if not base.slopes or base.status in UNPROVEN:
        problem = "the optimum of this model is not a proven, piecewise linear function of any key"
        raise InputError("sensitivity", problem, "use sweep, which varies any key")
    if key is not None and key not in base.slopes:
        problem = "this is not a cost that enters linearly (sweep varies any key)"
        raise InputError(key, problem, suggest(key, base.slopes))
    if between is None:
        keys = [key] if key else list(base.slopes)
        ranges = _ranges(model, base, profile, keys, math.inf)
        unproven = listed([key for key in keys if key not in ranges])
        warning = f"A solve was not proven optimal, so {unproven} has no range."
        found = replace(
            ranges_result(base, ranges),
            warnings=[warning] if unproven else [],
            details=lambda: Details(tornado(model, base, profile, seconds, now() + REPORT_SECONDS)),
        )
    elif key is None or len(between) != 2 or not -math.inf < between[0] < between[1] < math.inf:
        remedy = "give one key, and a low and a high value"
        raise InputError("between", f"found {between!r}", remedy)
    else:
        cost = _ParametricCost(model, key, base, profile)
        found = pieces_result(base, key, cost.value, cost.pieces(*between))
    return about(model, replace(found, notes=scope_note(base.scope)))


def report_section(model: Model, result: Result, profile: Profile, seconds: float) -> Details:
    """Return what every report of a solve says of sensitivity; a solve takes ``seconds``."""
    if math.isnan(result.objective):
        return Details()
    figures = tornado(model, result, profile, seconds, now() + REPORT_SECONDS)
    if result.status != "optimal" or SOLVES_PER_RANGE * seconds >= REPORT_SECONDS:
        return Details(figures)
    keys = [key for key in result.slopes if value_at(model, key)]
    ranges = _ranges(model, result, profile, keys, now() + REPORT_SECONDS)
    return Details(figures, [range_table(result, ranges)])


def _ranges(
    model: Model, base: Result, profile: Profile, keys: Sequence[str], deadline: float
) -> dict[str, CostRange]:
    """Return the range of each key for which one can be proven by the deadline."""
    ranges = {}
    for key in keys:
        with suppress(_UnprovenError):
            ranges[key] = _ParametricCost(model, key, base, profile, deadline).optimality_range()
    return ranges


class _UnprovenError(Exception):
    """A solve on the way was not proven optimal, so the breakpoints would not be exact."""


@dataclass
class _ParametricCost:
    """The optimum as a piecewise linear function of one key among ``base.slopes``."""

    model: Model
    key: str
    base: Result
    profile: Profile
    deadline: float = math.inf
    solves: int = field(default=0, init=False)

    @property
    def value(self) -> float:
        """The cost as it is in the model."""
        return float(value_at(self.model, self.key) or 0.0)

    def optimality_range(self) -> CostRange:
        """Return the values between which the policy of ``base`` stays optimal."""
        value, slope = self.value, self.base.slopes[self.key]
        largest = max(abs(value_at(self.model, key) or 0.0) for key in self.base.slopes) or 1.0
        farthest = SEARCH_FACTOR * largest
        lowest = self._first_accepted(0.0 if value >= 0 else -farthest, value / SEARCH_FACTOR)
        highest = self._first_accepted(farthest, max(1.0, value))
        line = Line(value, self.base.objective, slope)
        low, high = (
            optimal_until(self._best_at, line, limit, **self._options)
            for limit in (lowest, highest)
        )
        return CostRange(value, low, high, slope, tried_to=highest)

    def pieces(self, low: float, high: float) -> list[LinearPiece]:
        """Return every piece from ``low`` to ``high``, in order."""
        try:
            pieces = envelope(self._best_at, low, high, **self._options)
        except _UnprovenError:
            problem = "a solve in this range is not proven optimal"
            raise InputError(
                self.key, problem, "allow the solver more time, or use sweep"
            ) from None
        return [
            LinearPiece(p.start, p.end, p.line.at(p.start), p.line.slope, p.line.source)
            for p in pieces
        ]

    def _first_accepted(self, *limits: float) -> float:
        return next((x for x in limits if accepts(self.model, self.key, x)), self.value)

    @property
    def _options(self) -> dict[str, Any]:
        """A line counts as better only by more than the error that the base solve shows."""
        gap = (self.base.bounds[1] - self.base.bounds[0]) / (abs(self.base.objective) or 1.0)
        tolerance = max(BREAKPOINT_TOLERANCE, min(gap, RANGING_TOLERANCE))
        return {"maximise": self.base.maximise, "tolerance": tolerance}

    def _best_at(self, x: float) -> Line:
        self.solves += 1
        report_progress(f"{self.key}: {self.solves} solves")
        changes = {"tolerance": min(self.profile.tolerance, RANGING_TOLERANCE)}
        if (left := self.deadline - now()) <= 0:
            raise _UnprovenError
        if left < math.inf:
            changes["time_limit"] = left
        profile = self.profile.model_copy(update=changes)
        result = solved_at(self.model, self.key, x, profile, self.base)
        gap = result.bounds[1] - result.bounds[0]
        proven = result.status == "optimal" or gap <= self.profile.tolerance * abs(result.objective)
        if not proven or self.key not in result.slopes:
            raise _UnprovenError
        return Line(x, result.objective, result.slopes[self.key], result.decision)

"""Result assembly: a kind's numbers and its words become one `Result`."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from mdp_maint.core.arrays import Floats
from mdp_maint.core.document import Details
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.problem import Problem
from mdp_maint.core.status import SolverRun, Status
from mdp_maint.core.table import Table
from mdp_maint.core.wording import between
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.result import Result
from mdp_maint.solvers.solution import Solution

WIDE_BOUNDS = "Rounding keeps the bounds wider than the tolerance."


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """The numbers that solving or evaluating gives. A kind adds its own in a subclass.

    The fields that `Result` has too mean what they do there.
    """

    status: Status
    run: SolverRun
    objective: float = math.nan
    bounds: tuple[float, float] = (-math.inf, math.inf)
    maximise: bool = False
    given: bool = False
    policy: Policy | Plan | None = None
    metrics: Mapping[str, Any] = field(default_factory=dict)
    baselines: Mapping[str, Baseline] = field(default_factory=dict)
    slopes: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    """Why a solve fell short, and what a reader assumed: a sweep needs these too."""
    problem: Problem | None = None
    solution: Solution | None = None
    """With ``problem``, where a decision process was solved: the source of values and Q-values."""
    warm_start: Solution | None = None
    """The solver's own answer, to start the next solve from, even if no result shows it."""

    @classmethod
    def of(cls, problem: Problem, solution: Solution, **fields: Any) -> Self:
        """Take a solver's answer over. ``fields`` add to it, or take the place of its own."""
        own: dict[str, Any] = {
            "status": solution.status,
            "run": solution.run,
            "maximise": problem.process.maximise,
            "problem": problem,
            "solution": solution,
            "warm_start": solution,
        }
        if solution.status != "infeasible":
            own |= {"bounds": solution.bounds, "warnings": solution.warnings}
            if not math.isnan(solution.objective):
                own |= {"objective": solution.objective, "policy": solution.policy}
        return cls(**own | fields)

    @classmethod
    def evaluated(cls, objective: float, error: float, run: SolverRun, **fields: Any) -> Self:
        """Return the outcome of a non-negative formula with a relative error up to ``error``."""
        bounds = (objective * (1 - error), objective * (1 + error))
        return cls(status="evaluated", run=run, objective=objective, bounds=bounds, **fields)

    def concluded(self, proven: bool, stop_reason: str, why_wide: str = WIDE_BOUNDS) -> Self:
        """Set the status of a search: optimal if proven, else stopped at a limit, else feasible."""
        if proven:
            return replace(self, status="optimal")
        if stop_reason:
            return replace(self, status="limit", warnings=(stop_reason,))
        return replace(self, status="feasible", warnings=(why_wide,))

    @property
    def has_objective(self) -> bool:
        """False if the problem is infeasible, or the bounds support no figure."""
        return not math.isnan(self.objective)

    @property
    def values(self) -> Floats | None:
        """The objective from each state, where a decision process was solved."""
        return self.solution.values if self.solution and self.has_objective else None


@dataclass(frozen=True)
class Summary:
    """The few words that every result has, a point of a sweep too. See `Result`."""

    objective_label: str
    decision: str = ""
    scope: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Presentation:
    """The sentences, tables and figures of one outcome."""

    headline: str = ""
    """Left empty for an outcome with no objective, it says what the bounds allow."""
    notes: Sequence[str] = ()
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    """These follow the outcome's own."""
    metrics: Mapping[str, Any] = field(default_factory=dict)
    """Tables and other metrics that a sweep has no use for. They join the outcome's own."""
    extra: Mapping[str, Any] = field(default_factory=dict)
    """Top-level JSON keys beside ``metrics``."""
    bands: Table | None = None
    details: Callable[[], Details] = Details


def assemble(kind: str, outcome: Outcome, summary: Summary, shown: Presentation) -> Result:
    """Return the result that holds an outcome's numbers and its words."""
    headline, solution = shown.headline, outcome.solution
    if not headline and not outcome.has_objective:
        only = "only known to be " if any(map(math.isfinite, outcome.bounds)) else ""
        known = f"the {summary.objective_label} is {only}{between(outcome.bounds)}"
        headline = f"No figure can be given: {known}."
    return Result(
        kind=kind,
        status=outcome.status,
        objective=outcome.objective,
        bounds=outcome.bounds,
        maximise=outcome.maximise,
        given=outcome.given,
        solver=outcome.run,
        policy=outcome.policy or Plan(Table("Policy", {})),
        values=outcome.values,
        solved=(outcome.problem, solution) if outcome.problem and solution else None,
        baselines=outcome.baselines,
        slopes=outcome.slopes,
        metrics={**outcome.metrics, **shown.metrics},
        warnings=[*outcome.warnings, *shown.warnings],
        objective_label=summary.objective_label,
        decision=summary.decision,
        scope=summary.scope,
        headline=headline,
        notes=shown.notes,
        tables=shown.tables,
        extra=shown.extra,
        bands=shown.bands,
        details=shown.details,
        outcome=outcome,
    )

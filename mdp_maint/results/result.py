"""The result of solving a model, or of evaluating one policy on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.status import SolverRun, Status
from mdp_maint.core.table import Table
from mdp_maint.core.wording import between, digits_for, number, percent
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.findings import Findings

MAX_JSON_POLICY_ROWS = 2000
_OPENING = {
    "optimal": "Proven optimal",
    "feasible": "Best found",
    "evaluated": "Evaluated",
    "limit": "Stopped at a limit",
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Findings):
    """A policy or plan, what it costs, and how it compares with the rules of thumb.

    Attributes
    ----------
    status
        ``optimal`` (the bounds are within the tolerance), ``feasible`` (the method ran to its end
        and every constraint is met, but the bounds are wider), ``evaluated`` (a given policy),
        ``limit`` (stopped early; see ``warnings``) or ``infeasible`` (see ``headline``).
    objective
        What the policy attains. NaN if there is none.
    bounds
        Enclose the true optimum; for an evaluated policy, its true objective.
    policy
        ``policy.to_frame()`` is the full table.
    baselines
        By name, each with its ``objective`` and ``metrics``.
    values
        For a decision process, the objective from each state.
    """

    kind: str
    status: Status
    objective: float = math.nan
    bounds: tuple[float, float] = (-math.inf, math.inf)
    solver: SolverRun
    policy: Policy | Plan = field(default_factory=lambda: Plan(Table("Policy", {})))
    baselines: Mapping[str, Baseline] = field(default_factory=dict)
    values: Floats | None = None
    objective_label: str = "cost"
    """What the objective is, with its unit: "expected cost ($M)"."""
    maximise: bool = False
    scope: str = ""
    """What the optimum is taken over, if not every policy: "among policies on the grid"."""
    given: bool = False
    """Whether the policy was given, so that the bounds are on its objective at any status."""
    bands: Table | None = None
    """The policy in compact form, for JSON. ``None``: its full table is compact already."""
    decision: str = ""
    """A few words that tell this decision from others, for a row of a sweep."""
    slopes: Mapping[str, float] = field(default_factory=dict)
    """By dotted key, the change in this policy's objective per unit of the key. Only for keys in
    which each of finitely many policies is linear, and that no constraint involves."""
    internals: Any = None
    """The kind's own outcome, for a warm start, for advice or for simulation."""

    def _content(self) -> dict[str, Any]:
        compact = self.policy.to_table() if self.bands is None else self.bands
        return {
            "kind": self.kind,
            "status": self.status,
            "objective": self.objective,
            "bounds": self.bounds,
            "scope": self.scope,
            **super()._content(),
            "baselines": {name: vars(baseline) for name, baseline in self.baselines.items()},
            "policy": compact.rows(MAX_JSON_POLICY_ROWS),
            "policy_truncated": len(compact) > MAX_JSON_POLICY_ROWS,
            "solver": vars(self.solver),
        }

    def _proof(self) -> str:
        """Say how far the objective is proven, and by what method."""
        how = f"({self.solver.method}, {self.solver.seconds:.2f} s)"
        if self.status == "infeasible":
            return f"Infeasible {how}."
        opening = f"{_OPENING[self.status]} {self.scope}".strip()
        (low, high), objective = self.bounds, self.objective
        if math.isnan(objective):
            return f"{opening}: no figure; {enclosure(self)} {how}."
        error = max(high - objective, objective - low)
        if low == objective == high:
            bounds = "the bounds coincide"
        elif self.status in ("optimal", "evaluated") and error <= 1e-7 * abs(objective) < math.inf:
            what = "the exact value" if self.status == "evaluated" else "the optimum"
            bounds = f"{what} is within {error:.1e} of this"
        else:
            bounds = enclosure(self)
        shown = number(objective, max(9, digits_for([objective])))
        return f"{opening}: {self.objective_label} {shown}; {bounds} {how}."

    def _saved_tables(self) -> Sequence[Table]:
        return [self.policy.to_table()]


class Bounded(Protocol):
    """An objective with its bounds: a `Result`, or the numbers that one is made from."""

    @property
    def status(self) -> Status: ...
    @property
    def objective(self) -> float: ...
    @property
    def bounds(self) -> tuple[float, float]: ...
    @property
    def given(self) -> bool: ...


def enclosure(result: Bounded) -> str:
    """Return a clause such as "the optimum is between 9 and 10, a gap of 10.0%"."""
    low, high = result.bounds
    what = "the exact value" if result.given or result.status == "evaluated" else "the optimum"
    gap = (high - low) / abs(result.objective) if result.objective else math.nan
    size = f", a gap of {percent(gap)}" if 0 < gap < math.inf else ""
    return f"{what} is {between(result.bounds, 9)}{size}"

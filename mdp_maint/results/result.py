"""The result of solving a model, or of evaluating one policy on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from mdp_maint.core.arrays import Floats, Labelled
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.problem import Problem
from mdp_maint.core.status import SolverRun, Status
from mdp_maint.core.table import Frame, Table
from mdp_maint.core.wording import between, digits_for, number, percent
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.findings import Findings
from mdp_maint.solvers.solution import Solution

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
    solved: tuple[Problem, Solution] | None = None
    """The decision process behind ``values``, and the solver's answer."""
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
    outcome: Any = None
    """The kind's own outcome, for a warm start, for advice or for simulation."""

    def value_table(self) -> Frame:
        """Return a frame, indexed by state, of each state's ``action`` and ``value``.

        Under the average criterion the value is the gain, and ``relative_value`` is the bias less
        that of the start state. Over a horizon both are for the first step. Of a randomised policy
        the likeliest action is shown.
        """
        problem, solution = self._solved()
        process = problem.process
        taken = np.atleast_2d(solution.policy.choice)[0]
        columns = {
            "action": Labelled(process.action, process.action_names)[taken],
            "value": solution.values,
        }
        if solution.bias is not None:
            columns["relative_value"] = solution.bias - solution.bias[process.start]
        return self._by_state(columns)

    def q_table(self) -> Frame:
        """Return the Q-values: a frame, indexed by state, with a column for each action.

        Each is the value of taking that action now and following the policy afterwards, on the
        scale of the last column of `value_table`. It is NaN where the action is not allowed.
        Constraints are left out, so under one the policy need not take the best.
        """
        from mdp_maint.solvers.evaluate import action_values

        problem, solution = self._solved()
        process = problem.process
        table = np.full((len(process.action_names), process.n_states), np.nan)
        table[process.action, process.state_of] = action_values(problem, solution)
        if solution.bias is not None:
            table -= solution.bias[process.start]
        return self._by_state(dict(zip(process.action_names, table, strict=True))).dropna(
            axis="columns", how="all"
        )

    def _solved(self) -> tuple[Problem, Solution]:
        if self.solved is None or not isinstance(self.policy, Policy):
            why = "no policy was found" if math.isnan(self.objective) else "it is not made by state"
            remedy = "see the headline, and policy.to_frame()"
            raise InputError("result", f"it has no values by state, as {why}", remedy)
        return self.solved

    def _by_state(self, columns: Mapping[str, Any]) -> Frame:
        """Label columns by state, and drop the states that the policy's table leaves out."""
        import pandas as pd

        assert isinstance(self.policy, Policy)
        process, listed = self.policy.process, self.policy.listed
        states = np.arange(process.n_states) if listed is None else np.flatnonzero(listed)
        labels = pd.DataFrame(process.state_columns(states))
        index = labels.set_index(list(labels.columns)).index
        return pd.DataFrame({name: column[states] for name, column in columns.items()}, index)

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
    def status(self) -> Status:
        """How the solve ended."""

    @property
    def objective(self) -> float:
        """What the policy attains."""

    @property
    def bounds(self) -> tuple[float, float]:
        """Enclose the optimum, or a given policy's objective."""

    @property
    def given(self) -> bool:
        """Whether the policy was given."""


def enclosure(result: Bounded) -> str:
    """Return a clause such as "the optimum is between 9 and 10, a gap of 10.0%"."""
    low, high = result.bounds
    what = "the exact value" if result.given or result.status == "evaluated" else "the optimum"
    gap = (high - low) / abs(result.objective) if result.objective else math.nan
    size = f", a gap of {percent(gap)}" if 0 < gap < math.inf else ""
    return f"{what} is {between(result.bounds, 9)}{size}"

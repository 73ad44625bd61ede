"""The protocol that each kind of model implements."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeAlias, TypeVar

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.model import Model
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.problem import Problem
from mdp_maint.core.records import TableSource
from mdp_maint.core.status import SolverRun
from mdp_maint.core.table import Table
from mdp_maint.models.common.assembly import Outcome, Presentation, Summary, assemble
from mdp_maint.results.findings import Findings
from mdp_maint.results.result import Result
from mdp_maint.results.thresholds import ThresholdResult
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

M = TypeVar("M", bound=Model)
S = TypeVar("S", bound=Outcome)

PolicySource: TypeAlias = Policy | Plan | TableSource
"""A result's policy, or a table like the one that ``--out`` writes for it."""


@dataclass(frozen=True, eq=False)
class Request:
    """How to solve, and how much of the result is wanted."""

    profile: Profile = field(default_factory=Profile)
    wanted: Literal["all", "baselines", "objective"] = "all"
    """``objective``: status, objective, bounds, policy, slopes, decision and scalar metrics.
    ``baselines``: those and the baselines' objectives. Both may skip words and tables."""
    previous: Result | None = None
    """The result for a nearby model, as a warm start. Its size may differ."""

    @property
    def previous_outcome(self) -> Any:
        """The kind's own outcome behind ``previous``, if there is one."""
        return None if self.previous is None else self.previous.outcome

    @property
    def warm_start(self) -> Solution | None:
        """What a solver of decision processes returned for ``previous``, if one did."""
        outcome: Outcome | None = self.previous_outcome
        return outcome.warm_start if outcome else None


def first_guess(policy: Policy) -> Solution:
    """Return a heuristic policy as a warm start, which claims nothing about its objective."""
    return Solution(
        status="limit",
        objective=math.nan,
        bounds=(-math.inf, math.inf),
        policy=policy,
        values=np.zeros(policy.process.n_states),
        run=SolverRun("first guess", 0.0),
    )


@dataclass(frozen=True, eq=False)
class Samples:
    """Simulated outcomes whose means estimate the objectives, on common random numbers."""

    outcomes: Mapping[str, Floats]
    """One per run. Keyed "optimal" for the result's own policy, and by baseline name."""
    notes: Sequence[str] = ()
    """What one run is, and any cut-off or warm-up."""
    tables: Sequence[Table] = ()
    metrics: Mapping[str, Any] = field(default_factory=dict)
    result: Result | None = None
    """The result whose objective and baselines the outcomes estimate, if not the solved one."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Advice:
    """What to do with each real unit, in the order of the user's sheet."""

    units: Mapping[str, Any]
    """Columns: ``unit`` first, then the state as it was read."""
    action: Any
    is_work: Bools
    """False where the action is to leave the unit alone."""
    cost_of_delay: Floats
    """What the next best action now would add; for work, what putting it off would."""
    failure_probability: Floats
    """Before the next decision or over the next mission, if left alone."""
    forecast: Table
    """Expected work and ``spending`` by ``period``, for all the units together."""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Kind(Generic[M, S]):
    """What can be done with one kind of model. ``None`` means that it makes no sense there.

    ``M`` is its model, and ``S`` its outcome. A subpackage exposes one as ``KIND``, and keeps a
    self-contained ``starter.toml`` beside it.
    """

    schema: type[M]
    solve: Callable[[M, Request], S]
    evaluate_rule: Callable[[M, str, Profile], S]
    """Evaluate a baseline by its name."""
    evaluate_policy: Callable[[M, PolicySource, Profile], S]
    summarise: Callable[[M, S], Summary]
    """Called for every outcome, so it must be quick."""
    present: Callable[[M, S], Presentation]
    """Called if all is wanted, and for an outcome with no objective, to say why."""
    tornado_inputs: Callable[[M], Sequence[str]]
    """The dotted keys of the numbers that the tornado chart varies: at most about twelve."""
    simulate: Callable[[M, S, int, int], Samples] | None = None
    """Given the solved outcome, the runs and the seed. Works from the model's description."""
    thresholds: Callable[[M, Profile], ThresholdResult] | None = None
    advise: Callable[[M, S, TableSource, int], Advice] | None = None
    """Given the solved outcome, the sheet of units and the number of periods to forecast."""
    fit: Callable[[M], Findings] | None = None
    """Describe the fit to the records that the model names."""
    redraw: Callable[[M, np.random.Generator], M] | None = None
    """Return the model with its fitted parameters drawn afresh, to measure their uncertainty."""
    problem: Callable[[M], Problem] | None = None
    """The decision process behind the model."""
    program: Callable[[M], Any] | None = None
    """The Pyomo model, for kinds that are programs. Otherwise it is the LP of ``problem``."""
    transfer: Callable[[M, Policy | Plan], float] | None = None
    """The objective of a policy that was made for another draw, whose states may differ."""

    def result(self, model: M, outcome: S, *, whole: bool = True) -> Result:
        """Put an outcome into words. Unless ``whole``, only into those that a sweep needs."""
        in_full = whole or not outcome.has_objective
        shown = self.present(model, outcome) if in_full else Presentation()
        return assemble(model.kind, outcome, self.summarise(model, outcome), shown)

    def solved(self, model: M, request: Request) -> Result:
        """Solve a model, and present as much of the outcome as is wanted."""
        return self.result(model, self.solve(model, request), whole=request.wanted == "all")

    def objective_of(self, model: M, policy: Policy | Plan, profile: Profile) -> float:
        """Return what a policy attains on a model other than the one that it was made for."""
        if self.transfer is not None:
            return self.transfer(model, policy)
        return self.evaluate_policy(model, policy, profile).objective

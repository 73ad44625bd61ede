"""Solving a decision process, and evaluating a given policy on it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, read_only
from mdp_maint.core.problem import Problem, Total
from mdp_maint.models.common.assembly import Outcome
from mdp_maint.models.common.kind import Request
from mdp_maint.models.mdp.baselines import (
    baselines_of,
    evaluated,
    measured,
    occupation_measure,
    rules_of,
    with_secondary_costs,
)
from mdp_maint.models.mdp.formulation.question import CRITERION_NAMES
from mdp_maint.models.mdp.formulation.undiscounted import optimum
from mdp_maint.models.mdp.schema import ProcessModel, Units, problem_of, units_of, unscaled
from mdp_maint.results.baselines import Baseline, rule_named
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

MAX_COST_FACTORS = 50
"""The actions whose factors get a slope: a process may have as many actions as states."""
FACTORS_IN_TORNADO = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class MdpOutcome(Outcome):
    """A policy on any process, with its secondary costs."""

    problem: Problem
    solution: Solution
    units: Units
    occupation: Callable[[], Floats]
    """Returns the policy's occupation measure, which is solved for at most once."""
    own: Baseline = field(default_factory=lambda: Baseline(math.nan))
    """The policy, measured as the rules of thumb are."""
    unmet: tuple[str, ...] = ()
    """The constraints that a given policy is not shown to meet."""

    @property
    def values(self) -> Floats | None:
        """Given even if infeasible: other states may reach a goal that the start cannot."""
        known = self.has_objective or self.status == "infeasible"
        return read_only(self.solution.values) if known else None


def solve(model: ProcessModel, request: Request) -> MdpOutcome:
    """Return the optimal policy, beside the rules of thumb if they are wanted."""
    outcome = solve_process(problem_of(model), request.profile, request.warm_start)
    rules = {} if request.wanted == "objective" else baselines_of(model, request.profile)
    return _of_model(model, outcome, rules)


def evaluate_rule(model: ProcessModel, name: str, profile: Profile) -> MdpOutcome:
    """Measure the rule of thumb of this name."""
    return evaluate_policy(model, rule_named(name, rules_of(model)), profile)


def evaluate_policy(model: ProcessModel, source: Any, profile: Profile) -> MdpOutcome:
    """Measure a policy, a table of one, or a list of one action for each state."""
    outcome = evaluate_process(problem_of(model), source, profile)
    return _of_model(model, outcome, baselines_of(model, profile))


def solve_process(
    problem: Problem, profile: Profile, previous: Solution | None = None
) -> MdpOutcome:
    """Return the optimal policy of a process that has no model, and so no baselines."""
    return _outcome(problem, optimum(problem, profile, previous))


def evaluate_process(problem: Problem, source: Any, profile: Profile) -> MdpOutcome:
    """Measure a given policy on a process that has no model."""
    return _outcome(problem, evaluated(problem, source, profile), profile)


def tornado_inputs(model: ProcessModel) -> list[str]:
    """Return the keys for the tornado chart: a user's own, or else the weightiest cost factors."""
    fields = type(model).model_fields
    keys = [key for key, field in fields.items() if field.annotation is float]
    if not keys and len(keys := [*_factors(model)]) > FACTORS_IN_TORNADO:
        slopes = solve(model, Request(wanted="objective")).slopes
        keys = sorted(slopes, key=lambda key: -abs(slopes[key]))[:FACTORS_IN_TORNADO]
    return [*keys, "discount", "horizon", *(f"constraints.{k}" for k in model.constraints)][:12]


def _outcome(problem: Problem, solution: Solution, given: Profile | None = None) -> MdpOutcome:
    """Measure a solver's policy, or one that was ``given`` and evaluated under that profile."""
    process, criterion = problem.process, problem.criterion
    size = {"states": process.n_states, "choices": process.n_choices}
    metrics: dict[str, Any] = {"criterion": CRITERION_NAMES[type(criterion)], **size}
    units = Units("reward" if process.maximise else "cost")
    occupation = cache(partial(occupation_measure, problem, solution.policy))
    outcome = MdpOutcome.of(
        problem, solution, units=units, occupation=occupation, given=bool(given), metrics=metrics
    )
    if not outcome.has_objective:
        return outcome
    own, unmet = (
        measured(problem, solution, occupation, given)
        if given
        else (with_secondary_costs(problem, solution, occupation), ())
    )
    metrics = {**metrics, **own.metrics}
    if solution.shadow_prices:
        metrics["shadow_prices"] = solution.shadow_prices
    listed = ~criterion.goal if isinstance(criterion, Total) else None
    policy = replace(solution.policy, listed=listed)
    return replace(outcome, policy=policy, metrics=metrics, own=own, unmet=unmet)


def _of_model(
    model: ProcessModel, outcome: MdpOutcome, baselines: Mapping[str, Baseline]
) -> MdpOutcome:
    """Add what only a model has: units, baselines, and the slopes in its cost factors."""
    slopes, process = {}, unscaled(model)
    if not model.constraints and math.isfinite(outcome.objective):
        spent = outcome.occupation() * process.cost
        by_action = np.bincount(process.action, spent, len(process.action_names)).tolist()
        slopes = {key: by_action[action] for key, action in _factors(model).items()}
    return replace(outcome, units=units_of(model), baselines=baselines, slopes=slopes)


def _factors(model: ProcessModel) -> dict[str, int]:
    """Return by dotted key the actions that cost something."""
    process = unscaled(model)
    costly = np.unique(process.action[process.cost != 0])[:MAX_COST_FACTORS].tolist()
    names = process.action_names
    return {
        f"cost_factors.{names[action]}": action for action in costly if "." not in names[action]
    }

"""Solving an overhaul model, and evaluating a given policy on it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from mdp_maint.core.arrays import Floats, Labelled
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.problem import Problem
from mdp_maint.models.common.assembly import Outcome
from mdp_maint.models.common.kind import PolicySource, Request
from mdp_maint.models.common.policy_tables import evaluate_table
from mdp_maint.models.overhaul.algorithms.forward_recursion import overhaul_counts
from mdp_maint.models.overhaul.baselines import BestCycle, baselines_of, best_cycle, rules_of
from mdp_maint.models.overhaul.formulation import problem_of
from mdp_maint.models.overhaul.schema import OverhaulModel, constraints_of
from mdp_maint.solvers import evaluate
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem
from mdp_maint.units import performance as measures
from mdp_maint.units.dynamics import CONTINUE, OVERHAUL, REPAIR, StateGrid
from mdp_maint.units.formulation import effective_horizon, space_of, unconstrained_problem
from mdp_maint.units.rules import Rule, decision_rule_of, find_rule
from mdp_maint.units.schema import cycles_of, dynamics_of


@dataclass(frozen=True, eq=False, kw_only=True)
class OverhaulOutcome(Outcome):
    """A policy for one unit, with its performance and the rules that it is compared with."""

    solution: Solution
    model: OverhaulModel
    """The model whose states the policy is on. For a long cycle, one that lists that cycle."""
    rules: Mapping[str, Rule]
    """Those behind ``baselines``."""
    rule_name: str = ""
    """The name of the rule that was evaluated, if one was."""
    occupation: Floats | None = None
    performance: measures.Performance | None = None
    """Both ``None`` if there is no objective."""

    @property
    def best_cycle(self) -> BestCycle:
        """The best fixed cycle of any length, whether or not it is among ``rules``."""
        return best_cycle(self.model)

    @cached_property
    def overhaul_counts(self) -> Floats:
        """The probability of 0, 1, 2, ... overhauls, for a model with a life."""
        space = space_of(self.model)
        return overhaul_counts(space.dynamics, decision_rule_of(self.solution.policy, space))

    def in_yard_under(self, name: str) -> Floats:
        """Return the probability of being in the yard at each age, under one of ``rules``."""
        return measures.rule_performance(self.model, self.rules[name]).in_yard


def solve(model: OverhaulModel, request: Request) -> OverhaulOutcome:
    """Find the policy of least expected cost that meets the constraints."""
    problem = problem_of(model)
    solution = solve_problem(problem, request.profile, request.warm_start)
    return _outcome(model, problem, solution, compare=request.wanted != "objective")


def evaluate_rule(model: OverhaulModel, name: str, profile: Profile) -> OverhaulOutcome:
    """Evaluate a named rule. A cycle may have any length."""
    rule = find_rule(name, model.conditions, cycles_of(model))
    if rule.outruns(dynamics_of(model)):
        model = model.replace({"baselines.cycles": [*cycles_of(model), rule.cycle]})
    space = space_of(model)
    problem = unconstrained_problem(model, space)
    policy = rule.policy(space, problem.process)
    solution = evaluate.evaluate_policy(policy, problem.criterion, profile)
    return _outcome(model, problem, solution, given=True, rule_name=name)


def evaluate_policy(
    model: OverhaulModel, source: PolicySource, profile: Profile
) -> OverhaulOutcome:
    """Evaluate a result's policy, or a policy table."""
    space = space_of(model)
    problem = unconstrained_problem(model, space)
    solution = evaluate_table(problem, source, profile, space.working)
    return _outcome(model, problem, solution, given=True)


def transfer(model: OverhaulModel, policy: Policy | Plan) -> float:
    """Cost another model's policy on this one. In a state that it never met, it continues."""
    assert isinstance(policy, Policy)
    space, theirs = space_of(model), policy.process
    offered = np.diff(theirs.first_choice)
    known = np.flatnonzero(offered > 1)
    columns = theirs.state_columns(known)
    condition = cast(Labelled, theirs.states["condition"]).codes[known]
    phase = space.dynamics.entry_phases[condition] + columns.get("held", 0)
    cells = StateGrid(space.dynamics).cell(columns.get("age", 0), columns["since"], phase)
    ours = space.state_at[cells]
    known, ours = known[ours >= 0], ours[ours >= 0]
    first, their_weights = space.process.first_choice[:-1], policy.choice_weights()
    weights = np.zeros(space.process.n_choices)
    weights[first] = 1.0
    for action in (CONTINUE, OVERHAUL, REPAIR):
        has = offered[known] > action
        weights[first[ours[has]] + action] = their_weights[theirs.first_choice[known[has]] + action]
    return measures.policy_performance(model, Policy(space.process, first, weights)).cost(model)


def _outcome(
    model: OverhaulModel, problem: Problem, solution: Solution, compare: bool = True, **fields: Any
) -> OverhaulOutcome:
    """Measure the solution's policy and, if asked to ``compare``, the baselines."""
    rules = rules_of(model) if compare else {}
    fields |= {"model": model, "rules": rules, "baselines": baselines_of(model, rules)}
    outcome = OverhaulOutcome.of(problem, solution, **fields)
    if not outcome.has_objective:
        return outcome
    space, constrained = space_of(model), bool(constraints_of(model))
    occupation = measures.occupation_measure(space, model.discount, solution.policy)
    performance = measures.performance_of(space, model.discount, occupation)
    metrics: dict[str, Any] = performance.metrics(model)
    if constrained and not outcome.given:
        metrics["shadow_prices"] = _shadow_prices(model, solution)
    return replace(
        outcome,
        policy=replace(solution.policy, listed=space.working),
        metrics=metrics,
        slopes={} if constrained else performance.slopes(model),
        occupation=occupation,
        performance=performance,
    )


def _shadow_prices(model: OverhaulModel, solution: Solution) -> dict[str, float]:
    """Return the saving per unit by which each constraint is eased, at all ages at once."""
    prices = dict.fromkeys(constraints_of(model), 0.0)
    periods = 1.0 if model.life else effective_horizon(None, model.discount)
    for name, price in solution.shadow_prices.items():
        prices[name.split()[0]] += price * periods
    return {key.removeprefix("constraints."): price for key, price in prices.items()}

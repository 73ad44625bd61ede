"""Solving an ``mdp`` model, and evaluating a given policy on it."""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.problem import Problem
from mdp_maint.core.records import TableSource
from mdp_maint.models.common.kind import Request
from mdp_maint.models.mdp.measures import is_settled, measured, uses_of
from mdp_maint.models.mdp.processes import evaluated
from mdp_maint.models.mdp.results import result_of
from mdp_maint.models.mdp.rules import rules_of
from mdp_maint.models.mdp.schema import MdpModel, listed_costs, problem_of
from mdp_maint.models.mdp.undiscounted import optimum
from mdp_maint.models.mdp.words import Units
from mdp_maint.results.baselines import Baseline, rule_named
from mdp_maint.results.result import Result
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

MAX_FACTORS = 50


def solve(model: MdpModel, request: Request) -> Result:
    solution = optimum(problem_of(model), request.profile, request.warm_start)
    rules = {} if request.wanted == "objective" else _baselines(model, request.profile)
    return _result(model, solution, rules)


def evaluate_rule(model: MdpModel, name: str, profile: Profile) -> Result:
    return evaluate_policy(model, rule_named(name, rules_of(problem_of(model).process)), profile)


def evaluate_policy(
    model: MdpModel, source: Policy | Plan | TableSource, profile: Profile
) -> Result:
    solution = evaluated(problem_of(model), source, profile)
    return _result(model, solution, _baselines(model, profile), profile)


def inputs(model: MdpModel) -> list[str]:
    factors = _factors(model)
    if len(factors) > 8:
        slopes = solve(model, Request(wanted="objective")).slopes
        factors = {key: factors[key] for key in sorted(slopes, key=lambda k: -abs(slopes[k]))[:8]}
    return [*factors, "discount", "horizon", *(f"constraints.{k}" for k in model.constraints)][:12]


def _baselines(model: MdpModel, profile: Profile) -> dict[str, Baseline]:
    problem = problem_of(model)
    return {k: _baseline(problem, rule, profile) for k, rule in rules_of(problem.process).items()}


def _baseline(problem: Problem, rule: Policy, profile: Profile) -> Baseline:
    solution = evaluated(problem, rule, profile)
    return measured(problem, solution, profile)[0] if is_settled(solution) else Baseline(math.nan)


def _result(
    model: MdpModel, solution: Solution, rules: dict[str, Baseline], given: Profile | None = None
) -> Result:
    problem, (name, cost) = problem_of(model), listed_costs(model)
    units = Units(name, model.cost_unit, model.time_unit)
    result = result_of(problem, solution, units, rules, given)
    if model.constraints or not math.isfinite(result.objective):
        return result
    process = problem.process
    spent = uses_of(problem, solution.policy) * cost
    by_action = np.bincount(process.action, spent, len(process.action_names)).tolist()
    return replace(result, slopes={key: by_action[a] for key, a in _factors(model).items()})


def _factors(model: MdpModel) -> dict[str, int]:
    """Return by dotted key the actions that cost something."""
    process = problem_of(model).process
    costly = np.unique(process.action[listed_costs(model)[1] != 0])[:MAX_FACTORS].tolist()
    names = process.action_names
    return {
        f"cost_factors.{names[action]}": action for action in costly if "." not in names[action]
    }

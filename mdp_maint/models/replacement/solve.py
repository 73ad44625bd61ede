"""Optimising a replacement policy, in continuous time or on a grid, and evaluating a given one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.problem import Problem
from mdp_maint.core.status import SolverRun
from mdp_maint.models.common.assembly import WIDE_BOUNDS, Outcome
from mdp_maint.models.common.kind import PolicySource, Request
from mdp_maint.models.replacement.algorithms import dinkelbach
from mdp_maint.models.replacement.algorithms.renewal_reward import (
    age_replacement_rates,
    cost_rate,
    renewal_cycle,
)
from mdp_maint.models.replacement.baselines import (
    baselines_of,
    best_age,
    best_age_on_grid,
    find_rule,
    measure,
)
from mdp_maint.models.replacement.formulation.age_intervals import QUADRATURE_ERROR
from mdp_maint.models.replacement.formulation.decision_process import as_age_policy, grid_problem
from mdp_maint.models.replacement.formulation.policy import RUN_TO_FAILURE, AgePolicy, read_policy
from mdp_maint.models.replacement.formulation.unit import RepairableUnit
from mdp_maint.models.replacement.schema import (
    ReplacementModel,
    feasible_unit,
    fit_of,
    grid_of,
    needs_grid,
    unit_of,
    with_parameters,
)
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

STOPPED = "The search stopped before its bounds were within the tolerance."
COARSE_GRID = "A policy that switches between the ages of the grid may cost less: drop grid.step."
"""With `STOPPED`, the warnings of this kind's own solver. A point of a sweep carries them too."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ReplacementOutcome(Outcome):
    """A policy by age, with its cost. There are no slopes: the best ages move with every cost."""

    unit: RepairableUnit
    age_policy: AgePolicy = RUN_TO_FAILURE
    """What ``policy`` tabulates. It means nothing if the model is infeasible."""
    cost_rate: float = math.nan
    rule: str = ""
    """The name of the baseline that was evaluated, if one was."""
    families: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By fitted family, best fit first: its own optimum, and what this policy costs under it."""

    def planned_age_curve(self, ages: Floats) -> Floats:
        """Return the objective of always repairing, and replacing at each of these ages."""
        return age_replacement_rates(self.unit, ages) * self.unit.objective(1.0)

    def on_failure_curve(self, ages: Floats, planned: float) -> Floats:
        """Return the objective of replacing at the first failure after each age, or as planned."""
        policies = (AgePolicy.two_ages(age, planned) for age in ages.tolist())
        return np.array([self.unit.objective(cost_rate(self.unit, each)) for each in policies])


def solve(model: ReplacementModel, request: Request) -> ReplacementOutcome:
    """Find the best policy and, if all is wanted, the best under each family fitted to the log."""
    unit = unit_of(model)
    baselines = {} if request.wanted == "objective" else baselines_of(model)
    if not unit.feasible:
        run = SolverRun("closed form", 0.0)
        return ReplacementOutcome(status="infeasible", run=run, unit=unit, baselines=baselines)
    best = _optimum(model, request)
    families = _under_each_family(model, best) if request.wanted == "all" else {}
    return _measured(best, baselines=baselines, families=families)


def evaluate_rule(model: ReplacementModel, name: str, profile: Profile) -> ReplacementOutcome:
    """Evaluate a baseline, or any ``age-N``."""
    return _evaluate(model, find_rule(model, name), profile, rule=name)


def evaluate_policy(
    model: ReplacementModel, source: PolicySource, profile: Profile
) -> ReplacementOutcome:
    """Evaluate a table of ``age_from`` and ``action``."""
    policy, warnings = read_policy(source)
    return _evaluate(model, policy, profile, warnings=warnings)


def transfer(model: ReplacementModel, source: Policy | Plan) -> float:
    """Return the objective alone of a policy that was made for other parameters."""
    unit = unit_of(model)
    return unit.objective(cost_rate(unit, read_policy(source)[0]))


def problem_of(model: ReplacementModel) -> Problem:
    """Return the semi-Markov decision process on the model's grid of ages."""
    return grid_problem(feasible_unit(model), grid_of(model))


def _evaluate(
    model: ReplacementModel, policy: AgePolicy, profile: Profile, **fields: Any
) -> ReplacementOutcome:
    unit, clock = unit_of(model), Clock(profile)
    rate = cost_rate(unit, policy)
    outcome = _outcome(unit, policy, rate, SolverRun("renewal-reward", clock.seconds))
    return _measured(outcome, given=True, baselines=baselines_of(model), **fields)


def _outcome(
    unit: RepairableUnit, policy: AgePolicy, rate: float, run: SolverRun
) -> ReplacementOutcome:
    """Return the outcome of a policy that has this cost rate."""
    return ReplacementOutcome.evaluated(
        unit.objective(rate), QUADRATURE_ERROR, run, unit=unit, age_policy=policy, cost_rate=rate
    )


def _measured(outcome: ReplacementOutcome, **fields: Any) -> ReplacementOutcome:
    """Add the policy's table and metrics, and any other fields."""
    unit, policy = outcome.unit, outcome.age_policy
    metrics = {**measure(unit, policy).metrics, "repairable_share": unit.repairable_share}
    return replace(outcome, policy=Plan(policy.to_table()), metrics=metrics, **fields)


def _optimum(model: ReplacementModel, request: Request) -> ReplacementOutcome:
    """Solve a feasible model. A profile that names a method asks for the decision process."""
    profile, previous = request.profile, request.previous_outcome
    unit, clock, solution = unit_of(model), Clock(profile), None
    if needs_grid(model) or profile.method != "auto":
        policy, solution = _on_grid(model, profile, request.warm_start)
        rate, iterations = cost_rate(unit, policy), solution.run.iterations
        stopped = solution.warnings[0] if solution.status == "limit" else ""
        own = not stopped or policy == as_age_policy(solution.policy, grid_of(model))
        how = solution.run.method if own else "the best planned age"
        method = f"{how} on {len(solution.values):,} ages"
    else:
        start = previous.age_policy if previous and previous.policy else None
        last = dinkelbach.optimise(unit, profile, start=start)
        policy, rate, iterations = last.policy, last.cost_rate, last.iterations
        method = "policy iteration in continuous time"
        stopped = STOPPED if last.stopped else ""
    low = _lower_bound(model, rate, solution)
    outcome = _outcome(unit, policy, rate, SolverRun(method, clock.seconds, iterations))
    objective, high = outcome.objective, outcome.bounds[1]
    if math.isinf(objective):
        stopped = stopped or STOPPED
    proven = high - low <= profile.tolerance * objective < math.inf
    coarse = model.grid.step is not None and not unit.knots
    outcome = replace(outcome, bounds=(low, high), warm_start=solution)
    return outcome.concluded(proven, stopped, COARSE_GRID if coarse else WIDE_BOUNDS)


def _lower_bound(model: ReplacementModel, rate: float, solution: Solution | None) -> float:
    """Bound the objective over every policy, or over the grid's if costs depend on age."""
    unit = unit_of(model)
    if solution is not None and unit.knots:
        return max(0.0, min(solution.bounds[0], unit.objective(rate)) * (1 - QUADRATURE_ERROR))
    if model.grid.step is not None:
        rate = min(rate, dinkelbach.optimise(unit).cost_rate)
    return unit.objective(dinkelbach.lower_bound(unit, rate))


def _on_grid(
    model: ReplacementModel, profile: Profile, previous: Solution | None
) -> tuple[AgePolicy, Solution]:
    from mdp_maint.solvers.solve import solve_problem

    unit = unit_of(model)
    solution = solve_problem(problem_of(model), profile, previous)
    found, simple = as_age_policy(solution.policy, grid_of(model)), best_age_on_grid(model)
    cycle = renewal_cycle(unit, simple)
    # Within its tolerance a solver may miss the simpler policy. And if a unit ends up serving for
    # ever, every way of getting there has the same long-run cost.
    margin = QUADRATURE_ERROR if math.isinf(cycle.length) else -QUADRATURE_ERROR
    return (simple if cycle.cost_rate <= cost_rate(unit, found) * (1 + margin) else found), solution


def _under_each_family(
    model: ReplacementModel, advised: ReplacementOutcome
) -> dict[str, dict[str, Any]]:
    fitted = fit_of(model)
    if fitted is None:
        return {}
    families, policy, share = {}, advised.age_policy, advised.unit.repairable_share
    for fit in sorted(fitted.fits.values(), key=lambda fit: fit.aic):
        entry = families[str(fit.family)] = {"aic": fit.aic, "parameters": fit.parameters}
        try:
            rival = with_parameters(model, fit.family, fit.parameters, share)
        except InputError as error:
            entry["problem"] = error.faults[0].problem
            continue
        unit = unit_of(rival)
        if not unit.feasible:
            entry["problem"] = "no age meets the mission constraint"
            continue
        own = advised if fit is fitted.chosen else _optimum(rival, Request())
        allowed = bool(unit.allows_age(policy.planned))
        entry |= {
            "objective": own.objective,
            "age": own.age_policy.planned,
            "replace_on_failure_from": own.age_policy.on_failure,
            "best_age": best_age(rival).planned,
            "advised_objective": unit.objective(cost_rate(unit, policy)) if allowed else math.nan,
            "advised_feasible": allowed,
        }
    return families

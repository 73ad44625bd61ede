"""Solving an overhaul model, and evaluating a given policy on it."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from mdp_maint.core.arrays import Labelled
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.records import TableSource
from mdp_maint.core.table import Table
from mdp_maint.models.common.kind import Request
from mdp_maint.models.common.policy_tables import read_policy
from mdp_maint.models.overhaul.records import with_source
from mdp_maint.models.overhaul.recursions import course
from mdp_maint.models.overhaul.results import brief_result, full_result
from mdp_maint.models.overhaul.schema import OverhaulModel
from mdp_maint.results.result import Result
from mdp_maint.solvers import evaluate
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solve import solve_problem
from mdp_maint.units.dynamics import CONTINUE, OVERHAUL, REPAIR
from mdp_maint.units.formulation import free_problem, problem_of, space_of
from mdp_maint.units.performance import policy_performance
from mdp_maint.units.reachability import Cells, reachable
from mdp_maint.units.rules import NEVER, decision_rule_of, find_rule
from mdp_maint.units.schema import cycles_of, dynamics_of


def solve(model: OverhaulModel, request: Request) -> Result:
    solution = solve_problem(problem_of(model), request.profile, request.warm_start)
    if request.wanted == "all":
        return with_source(model, full_result(model, solution))
    return brief_result(model, solution, baselines=request.wanted == "baselines")


def evaluate_rule(model: OverhaulModel, name: str, profile: Profile) -> Result:
    rule = find_rule(name, model.conditions, cycles_of(model))
    if model.life is None and dynamics_of(model).shape[1] < rule.cycle < NEVER:
        # The states must count that far.
        model = model.replace({"baselines.cycles": [*cycles_of(model), rule.cycle]})
    space = space_of(model)
    problem = free_problem(model, space)
    solution = evaluate.evaluate_policy(
        rule.policy(space, problem.process), problem.criterion, profile
    )
    return full_result(model, solution, f"Overhaul {rule.words} ({name})")


def evaluate_policy(
    model: OverhaulModel, source: Policy | Plan | TableSource, profile: Profile
) -> Result:
    space = space_of(model)
    problem = free_problem(model, space)
    policy, warnings = read_policy(problem.process, source, listed=space.working)
    solution = evaluate.evaluate_policy(policy, problem.criterion, profile)
    return full_result(model, replace(solution, warnings=(*solution.warnings, *warnings)))


def transfer(model: OverhaulModel, policy: Policy | Plan) -> float:
    """Cost another model's policy on this one. In a state that it never met, it continues."""
    assert isinstance(policy, Policy)
    space, theirs = space_of(model), policy.process
    states, offered = theirs.states, np.diff(theirs.first_choice)
    known = np.flatnonzero(offered > 1)
    columns = theirs.state_columns(known)
    condition = cast(Labelled, states["condition"]).codes[known]
    mode = space.dynamics.entry_modes[condition] + columns.get("held", 0)
    age = columns.get("age", np.zeros_like(known))
    ours = space.state_at[Cells(space.dynamics).join(age, columns["since"], mode)]
    known, ours = known[ours >= 0], ours[ours >= 0]
    first, their_weights = space.process.first_choice[:-1], policy.choice_weights()
    weights = np.zeros(space.process.n_choices)
    weights[first] = 1.0
    for action in (CONTINUE, OVERHAUL, REPAIR):
        has = offered[known] > action
        weights[first[ours[has]] + action] = their_weights[theirs.first_choice[known[has]] + action]
    return policy_performance(model, Policy(space.process, first, weights)).cost(model)


def state_probabilities(
    model: OverhaulModel, policy: Any, age: int, since: int, condition: str | None
) -> Table:
    """See `OverhaulModel.state_probabilities`."""
    dynamics, working = dynamics_of(model), model.conditions[:-1]
    condition = working[0] if condition is None else condition
    if model.life is None:
        raise InputError("life", "probabilities by age need a life", "set life")
    if condition not in working:
        problem = f"{condition!r} is not a working condition"
        raise InputError("condition", problem, suggest(condition, working))
    if not 0 <= since <= age < model.life or (since == 0) != (age == 0):
        remedy = f"give 1 <= since <= age < {model.life}, or 0 for both"
        raise InputError("age and since", f"found {age} and {since}", remedy)
    mode = int(dynamics.entry_modes[working.index(condition)])
    cell = int(Cells(dynamics).join(np.array(age), since, mode))
    if isinstance(policy, str) and not policy.lower().endswith((".csv", ".tsv", ".xlsx")):
        reachable(dynamics, (cell,))
        decision_rule = find_rule(policy, model.conditions, cycles_of(model)).decision_rule(
            dynamics
        )
    else:
        space = space_of(model)
        if space.state_at[cell] < 0:
            raise InputError("policy", "no new unit reaches that state", "start from another")
        decision_rule = decision_rule_of(
            read_policy(space.process, policy, listed=space.working)[0], space
        )
    life = course(dynamics, decision_rule, age, since, mode)
    chances = dict(zip(working, life.by_condition(dynamics).T, strict=True))
    columns = {"age": np.arange(model.life), **chances, "in the yard": life.in_yard(dynamics)}
    return Table("State probabilities", {name: column[age:] for name, column in columns.items()})

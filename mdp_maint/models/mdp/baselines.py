"""The rules of thumb on any process, and how they and other given policies are measured."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import FiniteHorizon, Problem, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.table import Table
from mdp_maint.models.common.comparison import SHOWN
from mdp_maint.models.common.policy_tables import read_policy
from mdp_maint.models.mdp.formulation.undiscounted import for_policy
from mdp_maint.models.mdp.schema import ProcessModel, problem_of
from mdp_maint.results.baselines import Baseline
from mdp_maint.solvers.evaluate import evaluate_policy
from mdp_maint.solvers.evaluate import occupation as occupation_by_step
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import ROUNDING_WARNING, Solution

FINEST_TOLERANCE = 1e-13
"""For a figure so near its limit that the usual bounds cannot tell on which side it lies."""
MIN_EXCESS, MAX_EXCESS = 1e-15, 1e-10
"""A figure may pass its limit by the width of its bounds, kept between these shares of its terms:
a limit typed in decimal is rounded itself, and wider bounds come from more than rounding."""


def rules_of(model: ProcessModel) -> dict[str, Policy]:
    """Return the rules of the model's own kind, and then those that every process has."""
    process = problem_of(model).process
    own = {name: _applied(name, rule, process) for name, rule in model.rules().items()}
    return own | {name: rule for name, rule in _general_rules(process).items() if name not in own}


def baselines_of(model: ProcessModel, profile: Profile) -> dict[str, Baseline]:
    """Measure each rule. One whose bounds stay too wide to compare has no objective."""
    problem, baselines = problem_of(model), {}
    for name, rule in rules_of(model).items():
        solution = evaluated(problem, rule, profile)
        if is_settled(solution):
            occupation = partial(occupation_measure, problem, solution.policy)
            baselines[name] = measured(problem, solution, occupation, profile)[0]
        else:
            baselines[name] = Baseline(math.nan)
    return baselines


def _general_rules(process: DecisionProcess) -> dict[str, Policy]:
    """``first-listed`` takes each state's first action; ``myopic``, the best per unit of time."""
    first = process.first_choice[:-1]
    cost = process.cost * (-1 if process.maximise else 1)
    keys = [cost]
    if process.duration is not None:
        # What takes no time costs infinitely much per unit of it, unless it is free.
        at_once = process.instantaneous
        rate = np.where(cost == 0, 0.0, np.copysign(np.inf, cost))
        np.divide(cost, process.duration, out=rate, where=~at_once)
        keys = [np.where(at_once, cost, 0.0), rate]
    cheapest = np.lexsort((*keys, process.state_of))[first]
    return {"first-listed": Policy(process, first), "myopic": Policy(process, cheapest)}


def _applied(name: str, rule: Callable[..., str], process: DecisionProcess) -> Policy:
    """Return the policy that a rule gives, when it is asked about each state."""
    if name == "optimal":
        raise InputError("rules", "'optimal' names the optimum", "give the rule another name")
    states = Table("States", process.state_columns(np.arange(process.n_states)))
    table = _as_table(process, [rule(**state) for state in states.rows()])
    return read_policy(process, table, place=f"the rule {name!r}")[0]


def _as_table(process: DecisionProcess, actions: Any) -> dict[str, Any]:
    """Take one action for each state, by its name or else by its position."""
    if len(actions) != process.n_states:
        remedy = f"give one action for each of the {process.n_states:,} states"
        raise InputError("policy", f"it has {len(actions):,} entries", remedy)
    known = process.action_names
    names = {} if any(map(str.isdecimal, known)) else {str(i): k for i, k in enumerate(known)}
    column = [names.get(str(action), str(action)) for action in actions]
    return process.state_columns(np.arange(process.n_states)) | {"action": column}


def evaluated(problem: Problem, source: Any, profile: Profile) -> Solution:
    """Evaluate a policy, a table of one, or a list of one action for each state."""
    criterion = problem.criterion
    if isinstance(source, np.ndarray | list | tuple) and not any(
        isinstance(entry, Mapping) for entry in source[:1]
    ):
        source = _as_table(problem.process, source)
    policy, warnings = read_policy(
        problem.process,
        source,
        steps=criterion.horizon if isinstance(criterion, FiniteHorizon) else None,
        goal=criterion.goal if isinstance(criterion, Total) else None,
    )
    solution = evaluate_policy(policy, for_policy(problem, policy).criterion, profile)
    return replace(solution, warnings=(*solution.warnings, *warnings))


def occupation_measure(problem: Problem, policy: Policy) -> Floats:
    """Return how often each choice is taken, weighted as the criterion weighs its cost."""
    criterion = for_policy(problem, policy).criterion
    uses: Floats = np.atleast_2d(occupation_by_step(policy, criterion)).sum(axis=0)
    return uses


def is_settled(solution: Solution) -> bool:
    """Whether the bounds are near enough for the objective to be compared with another."""
    low, high = solution.bounds
    proven = solution.status not in UNPROVEN and ROUNDING_WARNING not in solution.warnings
    return proven or high - low <= SHOWN * abs(solution.objective)


def with_secondary_costs(
    problem: Problem, solution: Solution, occupation: Callable[[], Floats]
) -> Baseline:
    """Measure a policy that a solver returned, and so has held to the constraints."""
    amounts = problem.process.secondary_costs
    if not amounts:
        return Baseline(solution.objective)
    uses = occupation()
    totals = {name: float(uses @ amount) for name, amount in amounts.items()}
    return Baseline(solution.objective, {"secondary_costs": totals})


def measured(
    problem: Problem, solution: Solution, occupation: Callable[[], Floats], profile: Profile
) -> tuple[Baseline, tuple[str, ...]]:
    """Measure a given policy, and name the constraints that it is not shown to meet."""
    if not math.isfinite(solution.objective):
        return Baseline(solution.objective, feasible=solution.status != "infeasible"), ()
    found, constraints, unmet = (
        with_secondary_costs(problem, solution, occupation),
        problem.constraints,
        [],
    )
    if constraints is None:
        return found, ()
    totals = dict(found.metrics["secondary_costs"])
    for name, most in zip(constraints.names, constraints.at_most.tolist(), strict=True):
        totals[name], met = _against_limit(problem, solution.policy, name, most, profile)
        if not met:
            unmet.append(name)
    return Baseline(found.objective, {"secondary_costs": totals}, not unmet), tuple(unmet)


def _against_limit(
    problem: Problem, policy: Policy, name: str, most: float, profile: Profile
) -> tuple[float, bool]:
    """Return a secondary cost, and whether it is at most ``most`` to within its own rounding."""
    amount = problem.process.secondary_costs[name]
    counting = for_policy(problem, policy).counting(amount)
    paying, criterion = replace(policy, process=counting.process), counting.criterion
    found = evaluate_policy(paying, criterion, profile)
    if found.bounds[0] <= most < found.bounds[1]:
        finest = profile.model_copy(update={"tolerance": FINEST_TOLERANCE})
        found = evaluate_policy(paying, criterion, finest)
    (low, high), figure = found.bounds, found.objective
    if high <= most:
        return figure, True
    terms = abs(figure)
    if amount.min() < 0 < amount.max():
        terms = float(occupation_measure(problem, policy) @ abs(amount))
    rounding = min(figure - low + MIN_EXCESS * terms, MAX_EXCESS * terms)
    return figure, figure - most <= rounding and high - most <= profile.tolerance * terms

"""A policy on any process, in words and as a table that fits a screen."""

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.building.naming import names_of
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Discounted, Problem, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.table import Table
from mdp_maint.core.wording import (
    USUAL_DIGITS,
    apart,
    counted,
    digits_for,
    in_full,
    labelled,
    listed,
    percent,
)
from mdp_maint.models.common.bands import run_names
from mdp_maint.models.mdp.baselines import is_settled
from mdp_maint.models.mdp.formulation.undiscounted import Undiscounted
from mdp_maint.models.mdp.schema import Units
from mdp_maint.results.baselines import Baseline
from mdp_maint.solvers.solution import Solution

MAX_STATES_NAMED = 2000
"""Past this, naming states would take longer than solving, and fill no sentence."""
STATES_ON_SCREEN = 12
ACTIONS_IN_HEADLINE = 3
MAX_ACTIONS_LISTED = 50
"""A process may have as many actions as states, and each row takes a pass over them all."""


def objective_label(problem: Problem, units: Units) -> str:
    """Name the objective by its criterion, with its unit."""
    criterion = problem.criterion
    if isinstance(criterion, Average):
        period = units.time.removeprefix("1 ") or "unit of time"
        return labelled(f"{units.amount} per {period}", units.cost)
    adjective = "discounted" if criterion.discount < 1 else "total"
    reach = "" if isinstance(criterion, Discounted | Undiscounted) else " to the goal"
    if not isinstance(criterion, Discounted | Total):
        reach = f" over {counted(criterion.horizon, 'step')}"
    return labelled(f"{adjective} {units.amount}{reach}", units.cost)


def decision(problem: Problem, policy: Policy) -> str:
    """Say what is chosen, in the states that offer a choice."""
    process, criterion = problem.process, problem.criterion
    if process.n_states > MAX_STATES_NAMED:
        return f"start with {_taken(policy, process.start)}"
    deciding = np.diff(process.first_choice) > 1
    if isinstance(criterion, Total):
        deciding &= ~criterion.goal
    if not deciding.any():
        return "no state offers a choice"
    mixed = np.zeros(process.n_states, bool)
    if policy.weights is not None:
        mixed = deciding & (np.bincount(process.state_of, np.atleast_2d(policy.weights)[0] > 0) > 1)
    parts = [
        f"{_taken(policy, state)} {_where(process, np.array([state]))}"
        for state in np.flatnonzero(mixed)[: ACTIONS_IN_HEADLINE + 1]
    ] + [
        f"{_action_name(process, action)} {_where(process, states)}"
        for action, states in by_action(policy, np.flatnonzero(deciding & ~mixed)).items()
    ]
    if len(parts) > ACTIONS_IN_HEADLINE:
        parts[ACTIONS_IN_HEADLINE:] = ["other actions elsewhere"]
    varies = policy.choice.ndim == 2 and bool((policy.choice != policy.choice[0]).any())
    return f"{'at the first step, ' if varies else ''}choose {'; '.join(parts)}"


def policy_table(problem: Problem, solution: Solution, label: str) -> Table:
    """Return a row per state if they are few, and otherwise a row per action."""
    process, policy = problem.process, solution.policy
    title = "What to do at the first step" if policy.choice.ndim == 2 else "What to do"
    states = np.arange(process.n_states)
    if isinstance(problem.criterion, Total):
        states = states[~problem.criterion.goal]
    if len(states) > STATES_ON_SCREEN:
        rows = [
            {"action": process.action_names[action], "where": _where(process, where, 6)}
            for action, where in by_action(policy, states).items()
        ]
        return Table.from_rows(title, rows, note="--out gives the whole policy.")
    weights = np.atleast_2d(policy.choice_weights())[0]
    columns = process.state_columns(states)
    columns["action"] = [_mixture(process, state, weights) for state in states.tolist()]
    if not is_settled(solution):
        return Table(title, columns)
    values = solution.values[states]
    if solution.bias is None or not np.allclose(values, solution.objective, rtol=1e-6, atol=0):
        digits = digits_for(values.tolist())
        formats = {label: f",.{digits}g"} if digits > USUAL_DIGITS else {}
        return Table(title, columns | {label: values}, formats)
    relative = solution.bias[states] - solution.bias[process.start]
    note = "Relative value: what starting there adds in all, compared with the start state."
    return Table(title, columns | {"relative value": relative}, note=note)


def scope(problem: Problem) -> str:
    """Say what the bounds on the optimum cover."""
    process, criterion = problem.process, problem.criterion
    proper = type(criterion) is Total and process.n_choices > process.n_states
    among = " among policies that surely reach the goal" if proper else ""
    return f"from {process.state_name(process.start)}{among}"


def aim(problem: Problem) -> str:
    """Say what a policy must do to have an objective at all."""
    if isinstance(problem.criterion, Undiscounted):
        return "has a finite total"
    return "is sure to reach the goal" if isinstance(problem.criterion, Total) else "lets time pass"


def limits_of(problem: Problem) -> dict[str, float]:
    """Return the limit of each constraint, by the name of its secondary cost."""
    limits = problem.constraints
    return {} if limits is None else dict(zip(limits.names, limits.at_most.tolist(), strict=True))


def broken(problem: Problem, measured: Baseline, name: str) -> str:
    """Warn of a constraint that a given policy does not meet."""
    figure, limit = measured.metrics["secondary_costs"][name], limits_of(problem)[name]
    if not figure > limit:
        return f"This policy could not be shown to meet {_constraint(problem, name)}."
    return f"This policy breaks {_constraint(problem, name)}: {name} is {apart(figure, limit)}."


def why_infeasible(problem: Problem, solution: Solution) -> str:
    """Name the constraints that cannot be met, or say that the goal cannot be reached."""
    if isinstance(problem.criterion, Undiscounted) and not solution.unmet:
        start = problem.process.state_name(problem.process.start)
        return f"From {start} this policy's total is not finite."
    if not solution.unmet:
        return solution.warnings[0]
    for name, least in solution.unmet.items():
        if least > (most := limits_of(problem)[name]):
            figure = apart(least, most)
            return f"No policy meets {_constraint(problem, name)}: the least possible is {figure}."
    keys = [_constraint(problem, name) for name in solution.unmet]
    together = " at once, though each can be met alone" if len(keys) > 1 else ""
    return f"No policy meets {listed(keys)}{together}."


def _constraint(problem: Problem, name: str) -> str:
    return f"constraints.{name} = {in_full(limits_of(problem)[name])}"


def _action_name(process: DecisionProcess, action: int) -> str:
    name = process.action_names[action]
    return f"action {name}" if name.isdecimal() else name


def _taken(policy: Policy, state: int) -> str:
    """Name the action of a state at the first step, or all those that it randomises over."""
    process, choices = policy.process, np.atleast_2d(policy.choice)[0, [state]]
    if policy.weights is not None:
        choices = np.arange(*process.first_choice[state : state + 2])
        choices = choices[np.atleast_2d(policy.weights)[0, choices] > 0]
    names = [_action_name(process, action) for action in process.action[choices].tolist()]
    return names[0] if len(names) == 1 else f"a random mix of {listed(names)}"


def _mixture(process: DecisionProcess, state: int, weights: Floats) -> str:
    used = [c for c in range(*process.first_choice[state : state + 2]) if weights[c] > 0]
    names = [process.action_names[int(process.action[choice])] for choice in used]
    if len(used) == 1:
        return names[0]
    return ", ".join(f"{name} {percent(weights[c])}" for name, c in zip(names, used, strict=True))


def by_action(policy: Policy, states: Ints, most: int = MAX_ACTIONS_LISTED) -> dict[int, Ints]:
    """Group states by their action at the first step, and keep the ``most`` largest groups."""
    taken = policy.process.action[np.atleast_2d(policy.choice)[0]][states]
    count = np.bincount(taken)
    most_used = np.argsort(-count, kind="stable")[: min(np.count_nonzero(count), most)]
    return {action: states[taken == action] for action in most_used.tolist()}


def _where(process: DecisionProcess, states: Ints, most: int = 3) -> str:
    """Name the states, with runs of whole numbers joined, or else count them."""
    many = f"in {counted(len(states), 'state')}"
    if len(states) > MAX_STATES_NAMED or len(process.states) > 1:
        return many
    numbers = states
    if process.states:
        names = names_of(process, states)
        if not all(name.isdecimal() and len(name) < 19 for name in names):
            return f"at {listed(names)}" if len(names) <= most else many
        numbers = np.unique(np.array(names, np.int64))
    if len(spans := run_names(numbers)) > most:
        return many
    return f"in state{'s' if len(states) > 1 else ''} {listed(spans)}"

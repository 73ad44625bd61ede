"""Between the solvers' own terms and those of a process: signs, statuses and warm starts."""

import math

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Discounted, FiniteHorizon, Problem
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.result import SolverRun, Status
from mdp_maint.core.timing import now
from mdp_maint.solvers.dynamic.effort import Effort, within
from mdp_maint.solvers.dynamic.graph import as_floats, as_index
from mdp_maint.solvers.dynamic.system import Answer, Guess, System, at, system_of
from mdp_maint.solvers.solution import Solution

ZERO = 1e-9
"""No relative tolerance can be met at 0. Bounds around it must be within this share of a cost."""
ROUNDING = "Rounding errors keep the bounds further apart than the tolerance."


def checked_system(problem: Problem) -> System:
    criterion = problem.criterion
    if isinstance(criterion, Discounted) and not 0 <= criterion.discount < 1:
        remedy = "give at least 0 and less than 1, or ask for the average or a total"
        raise InputError("discount", f"found {criterion.discount:g}", remedy)
    return system_of(problem.process, criterion)


def signed(process: DecisionProcess, amounts: Floats) -> Floats:
    return 0.0 - amounts if process.maximise else amounts


def terminal_costs(process: DecisionProcess, criterion: FiniteHorizon) -> Floats:
    given = criterion.terminal
    return np.zeros(process.n_states) if given is None else signed(process, as_floats(given))


def guess_from(process: DecisionProcess, choice: Ints | None, previous: Solution | None) -> Guess:
    """Keep whatever fits this process."""
    edges, guess = process.first_choice, Guess()
    if previous is not None and previous.values.shape == (process.n_states,):
        bias = None if previous.bias is None else signed(process, previous.bias)
        guess = Guess(None, signed(process, previous.values), bias)
    fits = choice is not None and choice.shape == (process.n_states,)
    if choice is not None and fits and ((edges[:-1] <= choice) & (choice < edges[1:])).all():
        return guess._replace(choice=as_index(choice))
    return guess


def is_proven(system: System, found: Answer, effort: Effort) -> bool:
    if within(found.low, found.high, effort.tolerance):
        return True
    if effort.stopped or not found.low <= 0 <= found.high:
        return False
    sizes = np.abs(at(system.cost, found.choice) * at(system.scale, found.choice))
    slightest = np.abs(system.cost).min(where=system.cost != 0, initial=np.inf)
    sizes = np.concatenate([np.ravel(sizes), np.abs(found.values), [slightest]])
    return bool(found.high - found.low <= ZERO * sizes.max(where=sizes < np.inf, initial=0.0))


def solution_of(
    policy: Policy, system: System, found: Answer, effort: Effort, success: Status, started: float
) -> Solution:
    process, (low, high) = policy.process, (found.low, found.high)
    objective = min(max(float(found.values[process.start]), low), high)
    status, warnings = success, []
    if low == math.inf:
        status = "infeasible"
        who = "No policy is sure" if success == "optimal" else "This policy is not sure"
        aim = "to reach the goal" if system.has_goal else "to keep the objective finite"
        warnings = [f"{who} {aim} from {process.state_name(process.start)}."]
    elif not is_proven(system, found, effort):
        effort.out_of_time()  # it may have run out during work aside
        status, warnings = "limit", [effort.stopped or ROUNDING]
        if effort.stopped:
            objective = high if high < math.inf else math.nan
    elif low <= 0 <= high:
        objective = 0.0
    if status != "infeasible" and not math.isnan(objective):
        found.values[process.start] = objective
    if process.maximise:
        objective, low, high = 0.0 - objective, 0.0 - high, 0.0 - low
    method = ", then ".join(effort.methods) if success == "optimal" else "policy evaluation"
    return Solution(
        status=status,
        objective=float(objective),
        bounds=(float(low), float(high)),
        policy=policy,
        values=signed(process, found.values),
        bias=None if found.bias is None else signed(process, found.bias),
        run=SolverRun(method or "graph search", now() - started, effort.iterations),
        warnings=tuple(warnings),
    )

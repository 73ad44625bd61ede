"""Between the solvers' own terms and those of a process: signs, statuses and warm starts."""

import math

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Discounted, FiniteHorizon, Problem
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.status import SolverRun, Status
from mdp_maint.core.timing import now
from mdp_maint.solvers.dynamic.effort import Effort, within
from mdp_maint.solvers.dynamic.graph import as_floats, as_index
from mdp_maint.solvers.dynamic.induction import is_acyclic
from mdp_maint.solvers.dynamic.optimum import optimum
from mdp_maint.solvers.dynamic.signs import counted_costs
from mdp_maint.solvers.dynamic.system import Answer, Guess, System, system_of
from mdp_maint.solvers.solution import ROUNDING_WARNING, Solution

ZERO = 1e-9
"""No relative tolerance can be met where costs cancel to 0. It is then a share of those costs."""
WIDEST = 1e-2
"""Bounds further apart than this, relatively, support no figure."""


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
    """Whether the bounds are within the tolerance, or enclose a 0 to which the costs cancel."""
    if within(found.low, found.high, effort.tolerance):
        return True
    if effort.stopped or not -math.inf < found.low <= 0 <= found.high < math.inf:
        return False
    if found.choice.ndim == 2 or is_acyclic(system):
        return True  # backward induction is exact but for the rounding of its sums
    costs = counted_costs(system, system.graph)
    if not costs.min(initial=0.0) < 0 < costs.max(initial=0.0):
        return False
    chain = system.costing(np.abs(system.cost)).following(found.choice)
    size = optimum(chain, Guess(), Effort(tolerance=WIDEST)).low
    slightest = np.abs(costs).min(where=costs != 0, initial=np.inf)
    return bool(found.high - found.low <= ZERO * max(size if size < math.inf else 0.0, slightest))


def _no_finite_value(system: System, process: DecisionProcess, optimising: bool) -> str:
    who = "No policy is sure" if optimising else "This policy is not sure"
    aim = "to reach the goal" if system.has_goal else "to keep the objective finite"
    if not system.has_goal and process.instantaneous.any():
        aim = "to let time pass"
    return f"{who} {aim} from {process.state_name(process.start)}."


def solution_of(
    policy: Policy, system: System, found: Answer, effort: Effort, success: Status, started: float
) -> Solution:
    process, (low, high) = policy.process, (found.low, found.high)
    objective = min(max(float(found.values[process.start]), low), high)
    status, warnings = success, []
    if low == math.inf:
        status, warnings = "infeasible", [_no_finite_value(system, process, success == "optimal")]
    elif not is_proven(system, found, effort):
        effort.out_of_time()  # it may have run out during work aside
        status, warnings = "limit", [effort.stopped or ROUNDING_WARNING]
        if effort.stopped:
            objective = high if high < math.inf else math.nan
        elif within(low, high, WIDEST):
            status = "feasible" if success == "optimal" else success
        else:
            objective = found.values[np.isfinite(found.values) & system.live] = math.nan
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

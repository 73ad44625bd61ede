"""Solves a problem by dynamic programming, and states the result as a `Solution`.

The algorithms minimise costs. Here rewards get their sign back, and the bounds decide the status.
"""

import math

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import FiniteHorizon, Problem
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.status import SolverRun, Status
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.backward_induction import is_acyclic, solve_horizon
from mdp_maint.solvers.dynamic.criteria import solve_system
from mdp_maint.solvers.dynamic.error_bounds import counted_costs
from mdp_maint.solvers.dynamic.graph import as_floats, as_index
from mdp_maint.solvers.dynamic.system import System, SystemSolution, WarmStart, system_of
from mdp_maint.solvers.dynamic.total_cost import UnboundedError
from mdp_maint.solvers.profile import DEFAULT_PROFILE, Profile
from mdp_maint.solvers.solution import ROUNDING_WARNING, Solution, within_tolerance

MAX_DECISIONS = 500_000_000
"""Over a horizon the policy takes four bytes for each step and state."""
CANCELLATION_TOLERANCE = 1e-9
"""No relative tolerance can be met where costs cancel to 0. It is then a share of those costs."""
MAX_REPORTED_GAP = 1e-2
"""Bounds further apart than this, relatively, support no figure."""


def solve_dynamic(
    problem: Problem, profile: Profile = DEFAULT_PROFILE, previous: Solution | None = None
) -> Solution:
    """Return the best policy, ignoring any constraints. ``previous`` is a warm start."""
    choice = None if previous is None else previous.policy.choice
    return _solve(problem, choice, previous, SolverBudget.of(profile))


def has_cycles(problem: Problem) -> bool:
    """Whether a state can be visited twice. Over a horizon the step is part of the state."""
    process, criterion = problem.process, problem.criterion
    return not (isinstance(criterion, FiniteHorizon) or is_acyclic(system_of(process, criterion)))


def prove_or_improve(
    problem: Problem, choice: Ints, profile: Profile, near: Solution | None
) -> Solution:
    """Prove a policy from elsewhere optimal, improving it first if it is not.

    The values of ``near`` are where its evaluation begins.
    """
    budget = SolverBudget.of(profile)
    budget.method = "policy-iteration" if has_cycles(problem) else "auto"
    return _solve(problem, choice, near, budget)


def _solve(
    problem: Problem, choice: Ints | None, near: Solution | None, budget: SolverBudget
) -> Solution:
    process, criterion = problem.process, problem.criterion
    system = system_of(process, criterion)
    if isinstance(criterion, FiniteHorizon):
        if (size := criterion.horizon * process.n_states) > MAX_DECISIONS:
            what = f"the policy would hold {size:,} decisions, and the limit is {MAX_DECISIONS:,}"
            raise InputError("horizon", what, "shorten it, or use a discount or the average")
        table = np.empty((criterion.horizon, process.n_states), np.uint32)
        found = solve_horizon(lambda _: system, terminal_costs(process, criterion), table, budget)
    else:
        warm = warm_start(process, choice, near)
        try:
            found = _attained(system, solve_system(system, warm, budget), budget)
        except UnboundedError as error:
            what = "earns a reward" if process.maximise else "has a negative cost"
            remedy = "correct the cycle, or use a discount, a horizon or the average"
            if system.weight.any():
                remedy = "correct the cycle, or give one of its actions a duration"
            why = f"a cycle that can be reached from here {what} on each round"
            place = process.state_name(error.state)
            raise InputError(place, f"{why}, so the total is unbounded", remedy) from None
    policy = Policy(process, found.choice.view(np.int32))
    return solution_of(policy, system, found, budget, "optimal")


def _attained(system: System, found: SystemSolution, budget: SolverBudget) -> SystemSolution:
    """After too few iterations the values are not yet the policy's own, so evaluate it."""
    if not budget.stopped or budget.out_of_time():
        return found
    own = solve_system(system.chain_of(found.choice), WarmStart(), budget.auxiliary())
    return own._replace(choice=found.choice, low=found.low, high=min(found.high, own.high))


def signed(process: DecisionProcess, amounts: Floats) -> Floats:
    """Turn amounts in the sign of the process into costs, or back."""
    return 0.0 - amounts if process.maximise else amounts


def terminal_costs(process: DecisionProcess, criterion: FiniteHorizon) -> Floats:
    """Return what each state costs at the end of the horizon, with rewards negated."""
    given = criterion.terminal
    return np.zeros(process.n_states) if given is None else signed(process, as_floats(given))


def warm_start(process: DecisionProcess, choice: Ints | None, near: Solution | None) -> WarmStart:
    """Return a warm start of whatever, in a policy and an earlier solution, fits this process."""
    edges, warm = process.first_choice, WarmStart()
    if near is not None and near.values.shape == (process.n_states,):
        bias = None if near.bias is None else signed(process, near.bias)
        warm = WarmStart(None, signed(process, near.values), bias)
    fits = choice is not None and choice.shape == (process.n_states,)
    if choice is not None and fits and ((edges[:-1] <= choice) & (choice < edges[1:])).all():
        return warm._replace(choice=as_index(choice))
    return warm


def _is_proven(system: System, found: SystemSolution, budget: SolverBudget) -> bool:
    """Whether the bounds are within the tolerance, or enclose a 0 to which the costs cancel."""
    if within_tolerance(found.low, found.high, budget.tolerance):
        return True
    if budget.stopped or not -math.inf < found.low <= 0 <= found.high < math.inf:
        return False
    if found.choice.ndim == 2 or is_acyclic(system):
        return True  # backward induction is exact but for the rounding of its sums
    costs = counted_costs(system, system.graph)
    if not costs.min(initial=0.0) < 0 < costs.max(initial=0.0):
        return False
    chain = system.with_costs(np.abs(system.cost)).chain_of(found.choice)
    size = solve_system(chain, WarmStart(), SolverBudget.unlimited(MAX_REPORTED_GAP)).low
    slightest = np.abs(costs).min(where=costs != 0, initial=np.inf)
    size = max(size if size < math.inf else 0.0, slightest)
    return bool(found.high - found.low <= CANCELLATION_TOLERANCE * size)


def _no_finite_value(system: System, process: DecisionProcess, optimising: bool) -> str:
    who = "No policy is sure" if optimising else "This policy is not sure"
    aim = "to reach the goal" if system.has_goal else "to keep the objective finite"
    if not system.has_goal and process.instantaneous.any():
        aim = "to let time pass"
    return f"{who} {aim} from {process.state_name(process.start)}."


def solution_of(
    policy: Policy, system: System, found: SystemSolution, budget: SolverBudget, success: Status
) -> Solution:
    """Return the solution in the sign of the process, with the status that its bounds support.

    That is ``success`` if they meet. If a limit kept them apart it is ``limit``, and the objective
    is the bound that the policy is sure to attain. If rounding did, the objective is given only
    where they are within `MAX_REPORTED_GAP`.
    """
    process, (low, high) = policy.process, (found.low, found.high)
    objective = min(max(float(found.values[process.start]), low), high)
    status, warnings = success, []
    if low == math.inf:
        status, warnings = "infeasible", [_no_finite_value(system, process, success == "optimal")]
    elif not _is_proven(system, found, budget):
        budget.out_of_time()  # it may have run out during auxiliary work
        status, warnings = "limit", [budget.stopped or ROUNDING_WARNING]
        if budget.stopped:
            objective = high if high < math.inf else math.nan
        elif within_tolerance(low, high, MAX_REPORTED_GAP):
            status = "feasible" if success == "optimal" else success
        else:
            objective = found.values[np.isfinite(found.values) & system.non_goal] = math.nan
    elif low <= 0 <= high:
        objective = 0.0
    if status != "infeasible" and not math.isnan(objective):
        found.values[process.start] = objective
    if process.maximise:
        objective, low, high = 0.0 - objective, 0.0 - high, 0.0 - low
    method = ", then ".join(budget.methods) if success == "optimal" else "policy evaluation"
    return Solution(
        status=status,
        objective=float(objective),
        bounds=(float(low), float(high)),
        policy=policy,
        values=signed(process, found.values),
        bias=None if found.bias is None else signed(process, found.bias),
        run=SolverRun(method or "graph search", budget.clock.seconds, budget.iterations),
        warnings=tuple(warnings),
    )

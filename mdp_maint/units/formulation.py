"""Puts a model's costs and constraints on its state space."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.core.problem import Average, Criterion, Discounted, Problem, SideConstraints, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem
from mdp_maint.units.dynamics import FORCED, OVERHAUL, REPAIR, RETIRE
from mdp_maint.units.schema import UnitModel, dynamics_of
from mdp_maint.units.state_space import StateSpace, state_space

MAX_YARD_PERIODS = "constraints.max_yard_periods"
MIN_AVAILABILITY = "constraints.min_availability"


def space_of(model: UnitModel) -> StateSpace:
    return state_space(dynamics_of(model), ())


def prices(model: UnitModel) -> dict[str, float]:
    """Return every cost of the model, by its dotted key."""
    costs = model.costs
    found = {
        f"costs.{key}": getattr(costs, key) for key in ("scheduled", "unscheduled", "downtime")
    }
    if model.repair is not None:
        found["repair.cost"] = model.repair.cost
    working = model.conditions[:-1]
    return found | {f"costs.operating.{name}": costs.operating.get(name, 0.0) for name in working}


@lru_cache(maxsize=4)
def quantities(space: StateSpace, discount: float) -> dict[str, Floats]:
    """Return, by the key of each price, how much of it each job buys, discounted to its start."""
    action, condition, periods = space.jobs
    work = np.where(action == FORCED, 1.0, discount) * (periods > 0)
    annuity = np.concatenate([[0], np.cumsum(discount ** np.arange(periods.max()))])
    found = {
        "costs.scheduled": work * (action == OVERHAUL),
        "costs.unscheduled": work * (action == FORCED),
        "repair.cost": work * (action == REPAIR),
        "costs.downtime": work * annuity[periods],
    }
    for k, name in enumerate(space.dynamics.conditions[:-1]):
        found[f"costs.operating.{name}"] = (condition == k) * 1.0
    return found


def criterion_of(space: StateSpace, discount: float) -> Criterion:
    if space.dynamics.life is not None:
        return Total(space.age == space.dynamics.life, discount)
    return Average() if discount == 1 else Discounted(discount)


def timed_process(space: StateSpace, discount: float) -> DecisionProcess:
    """Return the process with each choice's duration, where the criterion depends on it."""
    if space.dynamics.life is not None and discount == 1:
        return space.process
    action = np.arange(RETIRE + 1)
    lasting = np.array(space.dynamics.yard_periods, float) + (action != FORCED)
    return replace(space.process, duration=lasting[space.process.action])


def free_problem(model: UnitModel, space: StateSpace) -> Problem:
    """Return the model's problem without its constraints."""
    bought = quantities(space, model.discount)
    job_cost = np.sum([price * bought[key] for key, price in prices(model).items()], axis=0)
    process = replace(timed_process(space, model.discount), cost=job_cost[space.job])
    return Problem(process, criterion_of(space, model.discount))


def present_value_problem(model: UnitModel, space: StateSpace) -> Problem:
    """Return `free_problem` with the discount inside the costs, for a model with a life.

    Yard time is counted undiscounted, so it can be limited or priced only in this form.
    """
    cost = free_problem(model, space).process.cost * model.discount**space.choice_age
    return Problem(replace(space.process, cost=cost), criterion_of(space, 1.0))


def problem_of(model: UnitModel, space: StateSpace | None = None) -> Problem:
    space = space or space_of(model)
    total, floor = model.constraints.max_yard_periods, model.constraints.min_availability
    if total is None and floor is None:
        return free_problem(model, space)
    if model.life is None:
        usage = quantities(space, model.discount)["costs.downtime"][space.job]
        most = np.array([(1 - (floor or 0)) * lifetime(model)])
        limits = SideConstraints((MIN_AVAILABILITY,), sparse.csr_array(usage[None]), most)
        return replace(free_problem(model, space), constraints=limits)
    names, rows, at_most = [], [], []
    if total is not None:
        names.append(MAX_YARD_PERIODS)
        rows.append(sparse.csr_array(space.jobs[2][space.job][None] * 1.0))
        at_most.append(total)
    if floor is not None:
        names += [f"{MIN_AVAILABILITY} at age {age}" for age in range(model.life)]
        rows.append(space.yard_by_age)
        at_most += [1 - floor] * model.life
    limits = SideConstraints(tuple(names), sparse.vstack(rows, format="csr"), np.array(at_most))
    return replace(present_value_problem(model, space), constraints=limits)


def lifetime(model: UnitModel) -> float:
    """Return the periods over which the model's totals run, weighted as they are."""
    if model.life is not None:
        return model.life
    return 1.0 if model.discount == 1 else 1 / (1 - model.discount)


def solve_priced(model: UnitModel, yard_price: Floats) -> Solution:
    """Minimise expected cost plus ``yard_price[age]`` for each age spent in the yard.

    The model needs a life; its constraints play no part.
    """
    space = space_of(model)
    problem = present_value_problem(model, space)
    cost = problem.process.cost + yard_price @ space.yard_by_age
    solution = solve_problem(
        replace(problem, process=replace(problem.process, cost=cost)), Profile()
    )
    return replace(solution, policy=replace(solution.policy, listed=space.working))

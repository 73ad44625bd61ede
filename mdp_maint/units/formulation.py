"""A unit's costs and optimality criterion, put on its state space."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.problem import Average, Criterion, Discounted, Problem, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem
from mdp_maint.units.dynamics import FORCED, LEAD_TIME, OVERHAUL, REPAIR
from mdp_maint.units.schema import UnitModel, dynamics_of
from mdp_maint.units.state_space import StateSpace, state_space

WORK_PRICES = {OVERHAUL: "costs.scheduled", FORCED: "costs.unscheduled", REPAIR: "repair.cost"}
"""By action, the key of its price."""


def space_of(model: UnitModel) -> StateSpace:
    """Return the states that a new unit can reach. They are built once for all prices."""
    return state_space(dynamics_of(model), ())


def prices(model: UnitModel) -> dict[str, float]:
    """Return every cost of the model, by its dotted key."""
    costs, working = model.costs, model.conditions[:-1]
    found = {"costs.scheduled": costs.scheduled, "costs.unscheduled": costs.unscheduled}
    found["costs.downtime"] = costs.downtime
    if model.repair is not None:
        found["repair.cost"] = model.repair.cost
    return found | {f"costs.operating.{name}": costs.operating.get(name, 0.0) for name in working}


@lru_cache(maxsize=4)
def cost_coefficients(space: StateSpace, discount: float) -> dict[str, Floats]:
    """Return, by the key of each price, the quantity that each cost class pays for.

    Quantities are discounted to the time of the decision.
    """
    action, condition, periods = space.classes
    start = np.where(periods > 0, discount ** LEAD_TIME[action], 0.0)
    annuity = np.concatenate([[0], np.cumsum(discount ** np.arange(periods.max()))])
    found = {key: np.where(action == work, start, 0.0) for work, key in WORK_PRICES.items()}
    found["costs.downtime"] = start * annuity[periods]
    for k, name in enumerate(space.dynamics.conditions[:-1]):
        found[f"costs.operating.{name}"] = (condition == k).astype(float)
    return found


def criterion_of(space: StateSpace, discount: float) -> Criterion:
    """Return total cost to the end of life or, without a life, discounted or average cost."""
    if space.dynamics.life is not None:
        return Total(space.age == space.dynamics.life, discount)
    return Average() if discount == 1 else Discounted(discount)


def effective_horizon(life: int | None, discount: float) -> float:
    """Return the periods over which totals run: the life, 1 / (1 - discount), or 1 for averages."""
    if life is not None:
        return life
    return 1.0 if discount == 1 else 1 / (1 - discount)


def timed_process(space: StateSpace, discount: float) -> DecisionProcess:
    """Return the process with each choice's duration, where the criterion depends on it."""
    if space.dynamics.life is not None and discount == 1:
        return space.process
    durations = space.dynamics.durations.astype(float)
    return replace(space.process, duration=durations[space.process.action])


def unconstrained_problem(model: UnitModel, space: StateSpace) -> Problem:
    """Return the problem of least expected cost, without the model's constraints."""
    quantities = cost_coefficients(space, model.discount)
    by_class = np.sum([price * quantities[key] for key, price in prices(model).items()], axis=0)
    process = replace(timed_process(space, model.discount), cost=by_class[space.cost_class])
    return Problem(process, criterion_of(space, model.discount))


def present_value_problem(model: UnitModel, space: StateSpace) -> Problem:
    """Return `unconstrained_problem` with the discount inside the costs, for a model with a life.

    Yard time is counted undiscounted, so it can be limited or priced only in this form.
    """
    cost = unconstrained_problem(model, space).process.cost * model.discount**space.choice_age
    return Problem(replace(space.process, cost=cost), criterion_of(space, 1.0))


def solve_lagrangian(model: UnitModel, yard_price: Floats) -> Solution:
    """Solve the Lagrangian subproblem: least cost plus ``yard_price[age]`` for each age in yard.

    The model needs a life; its constraints play no part.
    """
    space = space_of(model)
    problem = present_value_problem(model, space)
    process = replace(problem.process, cost=problem.process.cost + yard_price @ space.yard_by_age)
    solution = solve_problem(replace(problem, process=process), Profile())
    return replace(solution, policy=replace(solution.policy, listed=space.working))

"""Policies that weigh cost against time in the yard, for models that are built on this one."""

from dataclasses import replace

from mdp_maint.core.arrays import Floats
from mdp_maint.models.overhaul.process import present_value_problem, space_of
from mdp_maint.models.overhaul.schema import OverhaulModel
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem


def solve_priced(model: OverhaulModel, yard_price: Floats) -> Solution:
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

"""The constrained problem as one linear program in the occupation measure (Derman, 1970)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.problem import Total
from mdp_maint.solvers.bridge import solve_matrix, solve_program
from mdp_maint.solvers.constrained.pricing import Pricing
from mdp_maint.solvers.lp import OccupationProgram
from mdp_maint.solvers.lp.budget import coefficients, tuned, warn_if_slow
from mdp_maint.solvers.lp.flows import Flows

MIN_LIMITS = 4
COEFFICIENTS_PER_LIMIT = 5_000
"""Column generation needs a few rounds for each limit, so more limits justify a larger program."""
MIN_COEFFICIENTS_FOR_INTERIOR_POINT = 10_000


class Claimed(NamedTuple):
    """What the back end says, none of which has been checked against the process."""

    flows: Flows | None
    """``None`` if it calls the program infeasible."""
    prices: Floats


def suits_whole_program(pricing: Pricing, any_broken: bool) -> bool:
    """Whether the profile asks for it, or the limits are many and the process is not large."""
    problem, count = pricing.problem, len(pricing.prices)
    if isinstance(problem.criterion, Total) and problem.criterion.goal[problem.process.start]:
        return False
    if pricing.profile.method != "auto":
        return pricing.profile.method == "lp"
    small = coefficients(problem) <= COEFFICIENTS_PER_LIMIT * count
    return count >= MIN_LIMITS and small and any_broken


def solve_whole_program(pricing: Pricing, margin: Floats) -> Claimed | None:
    """Solve with each limit lowered by its ``margin``. Return ``None`` if there is no answer."""
    limits = replace(pricing.limits, at_most=pricing.limits.at_most - margin)
    program = OccupationProgram.of(replace(pricing.problem, constraints=limits))
    profile = pricing.clock.left()
    if program.matrix.rows.nnz >= MIN_COEFFICIENTS_FOR_INTERIOR_POINT:
        profile = tuned(profile, {"solver": "ipm"})
    if profile.method == "lp":
        from pyomo.core import Var

        if not margin.any():
            warn_if_slow(program.balance)
        found = solve_program(model := program.model(), profile)
        x = np.array([variable.value for variable in model.component_data_objects(Var)])
    else:
        found = solve_matrix(program.matrix, profile)
        x = np.zeros(0) if found.x is None else found.x
    if found.multipliers is None or not (found.has_values or found.status == "infeasible"):
        return None
    prices = np.abs(found.multipliers[: len(margin)])
    return Claimed(program.flows(x) if found.has_values else None, prices)

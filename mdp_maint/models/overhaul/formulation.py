"""The overhaul model as a constrained decision process: one unit, with limits on its yard time."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mdp_maint.core.problem import Problem, SideConstraints
from mdp_maint.units import formulation as unit
from mdp_maint.units.schema import UnitModel
from mdp_maint.units.state_space import StateSpace

MAX_YARD_PERIODS = "constraints.max_yard_periods"
MIN_AVAILABILITY = "constraints.min_availability"


def problem_of(model: UnitModel, space: StateSpace | None = None) -> Problem:
    """Return the model's problem, by default on the states that a new unit can reach.

    Each constraint's name starts with its key. With a life, the floor has a row for each age.
    """
    space = space or unit.space_of(model)
    cap, floor = model.constraints.max_yard_periods, model.constraints.min_availability
    if cap is None and floor is None:
        return unit.unconstrained_problem(model, space)
    if model.life is None:
        usage = unit.cost_coefficients(space, model.discount)["costs.downtime"][space.cost_class]
        most = np.array([(1 - (floor or 0)) * unit.effective_horizon(None, model.discount)])
        limits = SideConstraints((MIN_AVAILABILITY,), sparse.csr_array(usage[None]), most)
        return replace(unit.unconstrained_problem(model, space), constraints=limits)
    names, rows, at_most = [], [], []
    if cap is not None:
        names.append(MAX_YARD_PERIODS)
        rows.append(sparse.csr_array([space.classes.yard_periods[space.cost_class]], dtype=float))
        at_most.append(cap)
    if floor is not None:
        names += [f"{MIN_AVAILABILITY} at age {age}" for age in range(model.life)]
        rows.append(space.yard_by_age)
        at_most += [1 - floor] * model.life
    limits = SideConstraints(tuple(names), sparse.vstack(rows, format="csr"), np.array(at_most))
    return replace(unit.present_value_problem(model, space), constraints=limits)

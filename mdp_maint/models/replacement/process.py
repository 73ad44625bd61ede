"""The model as a semi-Markov decision process on a grid of ages.

A state is a working unit at an age of the grid. Its action says what a failure leads to until the
next age, and whether the unit is replaced on getting there. Costs, chances and durations are the
exact integrals over the step, so each policy of the process costs just what it does in continuous
time; the grid only limits where a policy can switch.

Under discounting, the chances are weighted by the discount at the moment of the move, and the
duration is the one whose discount equals their sum.
"""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Discounted, Problem
from mdp_maint.core.process import DecisionProcess
from mdp_maint.models.replacement.policy import ACTIONS, REPLACE, AgePolicy
from mdp_maint.models.replacement.stretches import endless_rate, stretches
from mdp_maint.models.replacement.unit import Unit

STEP_ACTIONS = (*ACTIONS[:2], *(f"{action}, then replace" for action in ACTIONS[:2]))


@np.errstate(invalid="ignore")
def grid_problem(unit: Unit, ages: Floats) -> Problem:
    """Return the process whose steps lie between ``ages``.

    If a unit can serve for ever, one more state, of infinite age, holds it at its final rate.
    """
    from scipy.sparse import coo_array

    steps = len(ages) - 1
    state, action = np.divmod(np.arange(4 * steps), 4)
    each = stretches(
        unit, np.repeat(ages[:-1], 2), np.repeat(ages[1:], 2), np.arange(2 * steps) % 2
    )
    of, planned, end = 2 * state + action % 2, action >= 2, ages[state + 1]
    time, survival = each.time[of], each.survival[of]
    cost = each.cost[of] + np.where(planned, survival * unit.replacement(end), 0.0)
    to_new = each.renewal[of] + np.where(planned, survival, 0.0)
    to_next = np.where(planned, 0.0, survival)
    allowed = np.where(planned, np.isfinite(end) & unit.may_serve_until(end), end < unit.cap)
    allowed |= ~planned & np.isinf(end)

    # What a life costs on its way to serving for ever is no part of the long-run rate.
    endless, pace = np.isinf(time), float(np.median(time[np.isfinite(time)]))
    cost[endless], time[endless] = endless_rate(unit) * pace, pace
    allowed &= np.isfinite(cost)
    # Where the discount takes nearly all, half a step at a time keeps the duration finite.
    stay = np.where(unit.interest * time > 0.5, 0.5, 0.0)
    cost, time, to_new, to_next = (x * (1 - stay) for x in (cost, time, to_new, to_next))

    rows = np.column_stack([state, action, cost, time, to_new, to_next, stay])[allowed]
    if (endless & allowed).any():
        rows = np.vstack([rows, [steps, 0, endless_rate(unit) * pace, pace, 0, 0, 1]])
    state, action = rows[:, :2].astype(int).T
    chances = rows[:, 4:] / rows[:, 4:].sum(axis=1, keepdims=True)
    pair, move = np.nonzero(chances)
    target = np.column_stack([np.zeros_like(state), state + 1, state])[pair, move]
    states, time = state[-1] + 1, rows[:, 3]
    process = DecisionProcess.from_pairs(
        coo_array((chances[pair, move], (pair, target)), (len(rows), states)).tocsr(),
        rows[:, 2],
        state,
        action,
        states={"age": ages[:states]},
        actions=STEP_ACTIONS,
        durations=-np.log1p(-unit.interest * time) / unit.interest if unit.interest else time,
    )
    return Problem(process, Discounted(math.exp(-unit.interest)) if unit.interest else Average())


def as_bands(policy: Policy, ages: Floats) -> AgePolicy:
    """Return a policy of the process as bands of age."""
    action = policy.actions[: len(ages) - 1]
    bands = np.append(action % 2, REPLACE)
    bands[1:][action >= 2] = REPLACE
    return AgePolicy.of(zip(ages, bands, strict=True))

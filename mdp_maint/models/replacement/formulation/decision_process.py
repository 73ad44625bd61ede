"""The model as a semi-Markov decision process on a grid of ages, and the choice of that grid.

A state is a working unit at an age of the grid. Its action says what a failure leads to until the
next age, and whether the unit is replaced on getting there. Costs, probabilities and durations are
the exact integrals over the step, so each policy of the process costs just what it does in
continuous time; the grid only limits where a policy can switch.

Under discounting, the probabilities are weighted by the discount at the moment of the transition,
and the duration is the one whose discount equals their sum.
"""

import math
from functools import lru_cache

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import refuse_oversize
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Discounted, Problem
from mdp_maint.core.process import DecisionProcess
from mdp_maint.estimation.failures.intensity import age_scale
from mdp_maint.models.replacement.algorithms.dinkelbach import optimise, parametric_optimum
from mdp_maint.models.replacement.algorithms.renewal_reward import (
    cheapest_age,
    cost_rate,
    undiscounted_cycle,
)
from mdp_maint.models.replacement.formulation.age_intervals import (
    age_intervals,
    breakpoints,
    limiting_cost_rate,
)
from mdp_maint.models.replacement.formulation.policy import (
    ACTIONS,
    REPLACE,
    RUN_TO_FAILURE,
    AgePolicy,
)
from mdp_maint.models.replacement.formulation.unit import RepairableUnit

STEP_ACTIONS = (*ACTIONS[:2], *(f"{action}, then replace" for action in ACTIONS[:2]))
STEPS_PER_LIFE = 200
"""Where the grid alone fixes the ages: at least this many, and up to 2.5 times as many."""
CHECKING_STEPS_PER_LIFE = 20
"""Where the grid holds the ages of the continuous optimum anyway."""
HORIZON_EXPONENT = 30.0
"""The exponent of survival and discount past which an age makes no difference to a new unit."""
SAME_AGE = 1e-9
"""Ages this close, relatively, differ only by rounding."""


@np.errstate(invalid="ignore")
def grid_problem(unit: RepairableUnit, ages: Floats) -> Problem:
    """Return the process whose steps lie between ``ages``.

    If a unit can serve for ever, one more state, of infinite age, holds it at its final rate.
    """
    from scipy.sparse import coo_array

    steps, r = len(ages) - 1, unit.discount_rate
    state, action = np.divmod(np.arange(4 * steps), 4)
    on_failure = np.arange(2 * steps) % 2
    each = age_intervals(unit, np.repeat(ages[:-1], 2), np.repeat(ages[1:], 2), on_failure)
    interval, planned, end = 2 * state + action % 2, action >= 2, ages[state + 1]
    time, survival = each.time[interval], each.survival[interval]
    cost = each.cost[interval] + np.where(planned, survival * unit.replacement(end), 0.0)
    to_new = each.renewal[interval] + np.where(planned, survival, 0.0)
    to_next = np.where(planned, 0.0, survival)
    allowed = np.where(planned, np.isfinite(end) & unit.allows_age(end), end < unit.max_age)
    allowed |= ~planned & np.isinf(end)

    # What a life costs on its way to serving for ever is no part of the long-run rate.
    endless, typical = np.isinf(time), float(np.median(time[np.isfinite(time)]))
    cost[endless], time[endless] = limiting_cost_rate(unit) * typical, typical
    allowed &= np.isfinite(cost)
    # Where the discount takes nearly all, half a step at a time keeps the duration finite.
    stay = np.where(r * time > 0.5, 0.5, 0.0)
    cost, time, to_new, to_next = (x * (1 - stay) for x in (cost, time, to_new, to_next))

    rows = np.column_stack([state, action, cost, time, to_new, to_next, stay])[allowed]
    if (endless & allowed).any():
        rows = np.vstack([rows, [steps, 0, limiting_cost_rate(unit) * typical, typical, 0, 0, 1]])
    state, action = rows[:, :2].astype(int).T
    probabilities = rows[:, 4:] / rows[:, 4:].sum(axis=1, keepdims=True)
    pair, move = np.nonzero(probabilities)
    target = np.column_stack([np.zeros_like(state), state + 1, state])[pair, move]
    states, time = state[-1] + 1, rows[:, 3]
    process = DecisionProcess.from_pairs(
        coo_array((probabilities[pair, move], (pair, target)), (len(rows), states)).tocsr(),
        rows[:, 2],
        state,
        action,
        states={"age": ages[:states]},
        actions=STEP_ACTIONS,
        durations=-np.log1p(-r * time) / r if r else time,
    )
    return Problem(process, Discounted(math.exp(-r)) if r else Average())


def as_age_policy(policy: Policy, ages: Floats) -> AgePolicy:
    """Return a policy of the process as bands of age."""
    action = policy.actions[: len(ages) - 1]
    bands = np.append(action % 2, REPLACE)
    bands[1:][action >= 2] = REPLACE
    return AgePolicy.of(zip(ages, bands, strict=True))


@lru_cache(maxsize=8)
def age_grid(
    unit: RepairableUnit, named: tuple[float, ...], step: float | None, max_states: int
) -> Floats:
    """Return ages from 0 to the greatest allowed, with the ``named`` ones and the knots among them.

    The last step is from the last age at which anything can change, and may be infinite.
    """
    life, switches = _extent(unit)
    if step is not None:
        last = min(max(switches), _horizon(unit), unit.max_age)
        refuse_oversize("grid.step", last / step + 3, max_states, "states")
        return _merged(step * np.arange(last // step + 3), (*named, *unit.knots), unit.max_age)
    steps = STEPS_PER_LIFE if unit.knots else CHECKING_STEPS_PER_LIFE
    regular = _doubling_steps(life, steps, last=1.5 * max(life, *switches))
    return _merged(regular, (*named, *(unit.knots or switches)), unit.max_age)


def _horizon(unit: RepairableUnit) -> float:
    """Return the age past which a new unit's survival, or the discount, leaves nothing."""
    failures = HORIZON_EXPONENT / unit.fatal_share if unit.fatal_share else math.inf
    by_discount = HORIZON_EXPONENT / unit.discount_rate if unit.discount_rate else math.inf
    return min(float(unit.intensity.inverse_cumulative(0.0, failures)), by_discount)


def _doubling_steps(life: float, steps: int, last: float) -> Floats:
    """Return ages up to ``last``, in round steps that double once they are past two lives."""
    step = _round_down(life / steps)
    count = math.ceil(life / step)
    pieces = [step * np.arange(2 * count)]
    while 2 * count * step < last:
        step *= 2
        pieces.append(step * np.arange(count, 2 * count))
    ages = np.concatenate(pieces, dtype=np.float64)
    return ages[ages <= last]


def _round_down(step: float) -> float:
    power = 10.0 ** math.floor(math.log10(step))
    return power * max(digit for digit in (1, 2, 5) if digit * power <= step * (1 + 1e-12))


def _merged(regular: Floats, exact: tuple[float, ...], end: float) -> Floats:
    """Add the exact ages, each in place of a regular one that differs only by rounding."""
    kept = breakpoints(exact, end=end)
    regular = np.array([float(f"{age:.12g}") for age in regular.tolist()])
    after = np.minimum(np.searchsorted(kept, regular * (1 - SAME_AGE)), len(kept) - 1)
    return breakpoints(regular[kept[after] > regular * (1 + SAME_AGE)], kept, end=end)


def _extent(unit: RepairableUnit) -> tuple[float, list[float]]:
    """Return about how long a life will be, and finite ages beyond which no action changes."""
    if not unit.knots:
        policies = [optimise(unit).policy, optimise(unit, always_repair=True).policy]
        pilot = policies[0]
    else:
        # Past the last knot the costs are constant, so a trial rate says where it would switch.
        policies, trials = [], _trial_policies(unit)
        rates = [cost_rate(unit, trial) for trial in trials]
        pilot, old = trials[rates.index(min(rates))], unit.with_costs_at(math.inf)
        for rate in (rates[0], min(rates), min(rates) / 2):
            policies += [parametric_optimum(old, rate, always_repair=x) for x in (False, True)]
    switches = [*unit.knots, *(age for policy in policies for age in policy.starts)]
    life = undiscounted_cycle(unit, pilot).length
    return min(life, max(switches) or age_scale(unit.intensity, 1.0)), switches


def _trial_policies(unit: RepairableUnit) -> list[AgePolicy]:
    """Return policies worth trying where costs depend on age. The first always repairs."""
    by_count = unit.intensity.inverse_cumulative(0.0, 2.0 ** np.arange(-8, 20))
    ages = np.append(by_count, unit.knots[-1] * 2.0 ** np.arange(-20, 2))
    best, rate = cheapest_age(unit, np.minimum(ages[np.isfinite(ages) & (ages > 0)], unit.max_age))
    if unit.allows_age(math.inf) and cost_rate(unit, RUN_TO_FAILURE) <= rate:
        best = RUN_TO_FAILURE
    return [best, *(optimise(unit.with_costs_at(age)).policy for age in (0.0, math.inf))]

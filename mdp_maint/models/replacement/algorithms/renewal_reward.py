"""Policy evaluation by the renewal-reward theorem (Ross, 1970), exact to `QUADRATURE_ERROR`.

A renewal cycle is the life of one unit. The *cost rate* is the expected cost of a cycle over its
expected length. Under discounting both are discounted to the start of the cycle, and the cost rate
is the annuity that has the same present value.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.replacement.formulation.age_intervals import (
    age_intervals,
    breakpoints,
    limiting_cost_rate,
)
from mdp_maint.models.replacement.formulation.policy import ON_FAILURE, REPLACE, AgePolicy
from mdp_maint.models.replacement.formulation.unit import RepairableUnit


@dataclass(frozen=True)
class RenewalCycle:
    """Expectations over the life of one unit, from new."""

    cost_rate: float
    length: float
    repairs: float
    planned_share: float
    """The probability that it ends at the planned age."""


@np.errstate(all="ignore")
def renewal_cycle(unit: RepairableUnit, policy: AgePolicy) -> RenewalCycle:
    """Evaluate a policy, with the unit's discounting."""
    if policy.planned == 0:
        return RenewalCycle(math.inf, 0.0, 0.0, 1.0)
    edges = breakpoints(policy.starts, unit.knots, end=policy.planned)
    each = age_intervals(unit, edges[:-1], edges[1:], policy.action_at(edges[:-1]) == ON_FAILURE)
    reach = np.cumprod(np.append(1.0, each.survival))

    def per_cycle(amount: Floats) -> float:
        return float(np.sum(reach[:-1] * amount, where=reach[:-1] > 0))

    # However unlikely it is that a given unit serves for ever, in the long run one will.
    if math.isinf(each.time[-1]):
        return RenewalCycle(limiting_cost_rate(unit), math.inf, per_cycle(each.repairs), 0.0)
    planned, length = float(reach[-1]), per_cycle(each.time)
    cost = per_cycle(each.cost) + planned * float(unit.replacement(policy.planned))
    return RenewalCycle(cost / length, length, per_cycle(each.repairs), planned)


def undiscounted_cycle(unit: RepairableUnit, policy: AgePolicy) -> RenewalCycle:
    """Evaluate a policy without discounting, so that the cycle's length is the mean life."""
    return renewal_cycle(replace(unit, discount_rate=0.0), policy)


def cost_rate(unit: RepairableUnit, policy: AgePolicy) -> float:
    """Return a policy's long-run cost per unit of time, or under discounting its annuity."""
    return renewal_cycle(unit, policy).cost_rate


@np.errstate(all="ignore")
def age_replacement_rates(unit: RepairableUnit, ages: Floats) -> Floats:
    """Return the cost rate of "always repair, and replace at this age" for each finite age."""
    edges = breakpoints(ages, unit.knots, end=ages.max())
    each = age_intervals(unit, edges[:-1], edges[1:], False)
    reach = np.cumprod(np.append(1.0, each.survival))
    cost = np.cumsum(np.append(0.0, np.where(reach[:-1] > 0, reach[:-1] * each.cost, 0.0)))
    length = np.cumsum(np.append(0.0, reach[:-1] * each.time))
    rates: Floats = (cost + reach * unit.replacement(edges)) / length
    return rates[np.searchsorted(edges, ages)]


def cheapest_age(unit: RepairableUnit, ages: Floats) -> tuple[AgePolicy, float]:
    """Return the best age replacement at one of these finite ages, if allowed, and its rate."""
    rates = np.where(unit.allows_age(ages), age_replacement_rates(unit, ages), math.inf)
    return AgePolicy.two_ages(planned=float(ages[rates.argmin()])), float(rates.min())


@np.errstate(all="ignore")
def relative_values(unit: RepairableUnit, policy: AgePolicy, rate: float, ages: Floats) -> Floats:
    """Return how much more the future costs with a working unit of each age than with a new one."""
    edges = breakpoints(ages, policy.starts, unit.knots, end=math.inf)
    action = policy.action_at(edges[:-1])
    each = age_intervals(unit, edges[:-1], edges[1:], action == ON_FAILURE)
    own = np.where(action == REPLACE, unit.replacement(edges[:-1]), each.cost - rate * each.time)
    onward = np.where(action == REPLACE, 0.0, each.survival)
    if endless := action[-1] != REPLACE and math.isinf(each.time[-1]):
        own[-1] = 0.0
    values = backward_recursion(own, onward)
    if endless:
        # The value of the last interval is open, and is fixed by that of a new unit being 0.
        share = np.append(np.cumprod(onward[-2::-1])[::-1], 1.0)
        values -= share * (values[0] / share[0] if share[0] else 0.0)
    return values[np.searchsorted(edges, ages)]


def backward_recursion(own: Floats, onward: Floats) -> Floats:
    """Solve ``value[i] = own[i] + onward[i] * value[i + 1]``, with nothing after the last."""
    value, values = 0.0, []
    for amount, weight in zip(own[::-1].tolist(), onward[::-1].tolist(), strict=True):
        value = amount + weight * value if weight else amount
        values.append(value)
    return np.array(values[::-1])

"""The exact cost of a policy, by the renewal-reward theorem.

The *rate* is the expected cost of one life over its expected length. Under discounting both are
discounted to the start of the life, and the rate is the annuity that has the same present value.
"""

import math
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.replacement.policy import ON_FAILURE, REPLACE, AgePolicy
from mdp_maint.models.replacement.stretches import endless_rate, stretches
from mdp_maint.models.replacement.unit import Unit


@dataclass(frozen=True)
class Life:
    """Expectations over one life, from new."""

    rate: float
    length: float
    repairs: float
    planned: float
    """The chance that it ends at the planned age."""


def cut_at(*ages: Floats | tuple[float, ...], end: float) -> Floats:
    """Return the distinct ages from 0 to ``end``, both included."""
    edges: Floats = np.unique(np.concatenate([(0.0, end), *ages]))
    return edges[edges <= end]


@np.errstate(all="ignore")
def life_under(unit: Unit, policy: AgePolicy) -> Life:
    if policy.planned == 0:
        return Life(math.inf, 0.0, 0.0, 1.0)
    edges = cut_at(policy.starts, unit.knots, end=policy.planned)
    each = stretches(unit, edges[:-1], edges[1:], policy.action_at(edges[:-1]) == ON_FAILURE)
    reach = np.cumprod(np.append(1.0, each.survival))

    def over_life(amount: Floats) -> float:
        return float(np.sum(reach[:-1] * amount, where=reach[:-1] > 0))

    # However unlikely it is that a given unit serves for ever, in the long run one will.
    if math.isinf(each.time[-1]):
        return Life(endless_rate(unit), math.inf, over_life(each.repairs), 0.0)
    planned, length = float(reach[-1]), over_life(each.time)
    cost = over_life(each.cost) + planned * float(unit.replacement(policy.planned))
    return Life(cost / length, length, over_life(each.repairs), planned)


@np.errstate(all="ignore")
def planned_age_rates(unit: Unit, ages: Floats) -> Floats:
    """Return the rate of "always repair, and replace at this age" for each finite age."""
    edges = cut_at(ages, unit.knots, end=ages.max())
    each = stretches(unit, edges[:-1], edges[1:], False)
    reach = np.cumprod(np.append(1.0, each.survival))
    cost = np.cumsum(np.append(0.0, np.where(reach[:-1] > 0, reach[:-1] * each.cost, 0.0)))
    length = np.cumsum(np.append(0.0, reach[:-1] * each.time))
    rates: Floats = (cost + reach * unit.replacement(edges)) / length
    return rates[np.searchsorted(edges, ages)]


def attrition(unit: Unit, policy: AgePolicy, start: Floats, end: Floats) -> Floats:
    """Return minus the log of the chance that no failure ends a life between two finite ages."""
    total = np.zeros(np.broadcast(start, end).shape)
    for low, high, action in policy.bands:
        ending = 1.0 if action == ON_FAILURE else unit.fatal_share
        if ending and action != REPLACE:
            first = np.clip(start, low, high)
            total += ending * unit.intensity.count(first, np.clip(end, low, high) - first)
    return total


def chance_of_reaching(unit: Unit, policy: AgePolicy, age: float) -> float:
    if age > policy.planned:
        return 0.0
    return float(np.exp(-attrition(unit, policy, np.array(0.0), np.array(age))))


@np.errstate(all="ignore")
def relative_values(unit: Unit, policy: AgePolicy, rate: float, ages: Floats) -> Floats:
    """Return how much more the future costs with a working unit of each age than with a new one."""
    edges = cut_at(ages, policy.starts, unit.knots, end=math.inf)
    action = policy.action_at(edges[:-1])
    each = stretches(unit, edges[:-1], edges[1:], action == ON_FAILURE)
    own = np.where(action == REPLACE, unit.replacement(edges[:-1]), each.cost - rate * each.time)
    onward = np.where(action == REPLACE, 0.0, each.survival)
    if endless := action[-1] != REPLACE and math.isinf(each.time[-1]):
        own[-1] = 0.0
    values = backward_sums(own, onward)
    if endless:
        # The value of the last stretch is open, and is fixed by that of a new unit being 0.
        share = np.append(np.cumprod(onward[-2::-1])[::-1], 1.0)
        values -= share * (values[0] / share[0] if share[0] else 0.0)
    return values[np.searchsorted(edges, ages)]


def backward_sums(own: Floats, onward: Floats) -> Floats:
    """Solve ``value[i] = own[i] + onward[i] * value[i + 1]``, with nothing after the last."""
    value, values = 0.0, []
    for amount, weight in zip(own[::-1].tolist(), onward[::-1].tolist(), strict=True):
        value = amount + weight * value if weight else amount
        values.append(value)
    return np.array(values[::-1])

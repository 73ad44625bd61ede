"""A policy's performance measures: its expected cost, overhauls and time in the yard.

Each is linear in the policy's occupation measure, so one policy evaluation gives them all.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.solvers.evaluate import occupation
from mdp_maint.units.dynamics import FORCED, LEAD_TIME, OVERHAUL, REPAIR, Dynamics
from mdp_maint.units.formulation import (
    WORK_PRICES,
    cost_coefficients,
    criterion_of,
    effective_horizon,
    prices,
    space_of,
    timed_process,
)
from mdp_maint.units.rules import Rule
from mdp_maint.units.schema import UnitModel, dynamics_of
from mdp_maint.units.state_space import StateSpace, state_space


@dataclass(frozen=True, eq=False)
class Performance:
    """The measures of one policy. Free of prices, so that it serves a whole sweep over costs."""

    cost_coefficients: dict[str, float]
    """By the key of each price, the expected discounted quantity paid for."""
    yard_stays: dict[int, float]
    """By action, their expected number."""
    yard_periods: float
    in_yard: Floats
    """The probability by age; empty without a life."""

    def slopes(self, model: UnitModel) -> dict[str, float]:
        """Return the derivative of the cost in each of the model's prices."""
        return {key: self.cost_coefficients[key] for key in prices(model)}

    def cost(self, model: UnitModel) -> float:
        """Return the expected cost at the model's prices."""
        return sum(price * self.cost_coefficients[key] for key, price in prices(model).items())

    def metrics(self, model: UnitModel) -> dict[str, float]:
        """Return totals over the life, or without a life, rates per period."""
        horizon = effective_horizon(model.life, model.discount)
        periods = 1.0 if model.life else horizon
        found = {
            "scheduled_overhauls": self.yard_stays[OVERHAUL] / periods,
            "unscheduled_overhauls": self.yard_stays[FORCED] / periods,
            "repairs": self.yard_stays[REPAIR] / periods,
            "yard_share": self.yard_periods / horizon,
        }
        if model.life:
            found |= {"yard_periods": self.yard_periods, "peak_in_yard": float(self.in_yard.max())}
        return found


def occupation_measure(space: StateSpace, discount: float, policy: Policy) -> Floats:
    """Return the expected number of times each choice is taken: undiscounted if there is a life."""
    factor = 1.0 if space.dynamics.life else discount
    timed = replace(policy, process=timed_process(space, factor))
    return occupation(timed, criterion_of(space, factor))


def performance_of(space: StateSpace, discount: float, measure: Floats) -> Performance:
    """Return the performance of the policy that has this `occupation_measure`."""
    taken = np.flatnonzero(measure > 0)
    measure, cost_class, life = measure[taken], space.cost_class[taken], space.dynamics.life
    action, _, periods = space.classes
    counts = discounted = np.bincount(cost_class, measure, len(action))
    in_yard = np.zeros(life or 0)
    if life:
        age = space.choice_age[taken]
        if discount < 1:
            present_value = (discount ** np.arange(life + 1))[age]
            discounted = np.bincount(cost_class, measure * present_value, len(action))
        for period in range(periods.max()):
            there = np.flatnonzero((periods > period).take(cost_class))
            when = age[there] + LEAD_TIME[action][cost_class[there]] + period
            in_yard += np.bincount(when, measure[there], life)
    paid = cost_coefficients(space, discount)
    counted = cost_coefficients(space, 1.0 if life else discount)
    return Performance(
        cost_coefficients={key: float(each @ discounted) for key, each in paid.items()},
        yard_stays={a: float(counted[key] @ counts) for a, key in WORK_PRICES.items()},
        yard_periods=float(counted["costs.downtime"] @ counts),
        in_yard=in_yard,
    )


def policy_performance(model: UnitModel, policy: Policy) -> Performance:
    """Evaluate a policy on the model's own states."""
    space = space_of(model)
    return performance_of(space, model.discount, occupation_measure(space, model.discount, policy))


def rule_performance(model: UnitModel, rule: Rule) -> Performance:
    """Evaluate a rule, once for all prices. The states are extended if its cycle needs that."""
    dynamics = dynamics_of(model)
    if rule.outruns(dynamics):
        dynamics = replace(dynamics, longest_cycle=rule.cycle)
    return _rule_performance(dynamics, model.discount, rule)


@lru_cache(maxsize=1024)
def _rule_performance(dynamics: Dynamics, discount: float, rule: Rule) -> Performance:
    space = state_space(dynamics, ())
    measure = occupation_measure(space, discount, rule.policy(space, space.process))
    return performance_of(space, discount, measure)

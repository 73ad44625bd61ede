"""What a policy leads to: its cost, its overhauls and its time in the yard."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.policy import Policy
from mdp_maint.results.baselines import TIE, Baseline, relative_saving
from mdp_maint.solvers.evaluate import occupation
from mdp_maint.units.cycles import Cycles, every_cycle
from mdp_maint.units.dynamics import FORCED, OVERHAUL, REPAIR, Dynamics
from mdp_maint.units.formulation import (
    criterion_of,
    lifetime,
    prices,
    quantities,
    space_of,
    timed_process,
)
from mdp_maint.units.rules import NEVER, Rule, rules
from mdp_maint.units.schema import UnitModel, cycles_of, dynamics_of
from mdp_maint.units.state_space import StateSpace, state_space

SLACK = 1e-11
"""The share of a limit by which rounding, over thousands of periods, may take a policy past it."""


@dataclass(frozen=True, eq=False)
class Performance:
    """Free of prices, so that one serves every point of a sweep over costs."""

    cost_coefficients: dict[str, float]
    """By the key of each price, the expected discounted quantity paid for."""
    jobs: Floats
    """By action, the expected number of yard stays."""
    yard_periods: float
    in_yard: Floats
    """The chance by age; empty without a life."""

    def slopes(self, model: UnitModel) -> dict[str, float]:
        return {key: self.cost_coefficients[key] for key in prices(model)}

    def cost(self, model: UnitModel) -> float:
        return sum(price * self.cost_coefficients[key] for key, price in prices(model).items())

    def metrics(self, model: UnitModel) -> dict[str, Any]:
        """Return totals over the life, or without a life, rates per period."""
        periods = 1.0 if model.life else lifetime(model)
        found = {
            "scheduled_overhauls": float(self.jobs[OVERHAUL]) / periods,
            "unscheduled_overhauls": float(self.jobs[FORCED]) / periods,
            "repairs": float(self.jobs[REPAIR]) / periods,
            "yard_share": self.yard_periods / lifetime(model),
        }
        if model.life:
            found |= {"yard_periods": self.yard_periods, "peak_in_yard": float(self.in_yard.max())}
        return found

    def baseline(self, model: UnitModel) -> Baseline:
        metrics = self.metrics(model)
        peak = metrics.get("peak_in_yard", metrics["yard_share"])
        return Baseline(self.cost(model), metrics, bool(_allowed(model, self.yard_periods, peak)))


def _allowed(model: UnitModel, yard_periods: Floats | float, peak: Floats | float) -> Bools:
    total, floor = model.constraints.max_yard_periods, model.constraints.min_availability
    most = math.inf if total is None else total
    return np.asarray(
        (yard_periods <= most * (1 + SLACK)) & (peak <= (1 - (floor or 0)) * (1 + SLACK))
    )


def choice_uses(space: StateSpace, discount: float, policy: Policy) -> Floats:
    """Return how often each choice is taken: undiscounted if there is a life."""
    weight = 1.0 if space.dynamics.life else discount
    return occupation(
        replace(policy, process=timed_process(space, weight)), criterion_of(space, weight)
    )


def performance_of(space: StateSpace, discount: float, uses: Floats) -> Performance:
    taken = np.flatnonzero(uses > 0)
    uses, job, life = uses[taken], space.job[taken], space.dynamics.life
    action, _, periods = space.jobs
    counts = paid = np.bincount(job, uses, len(action))
    in_yard = np.zeros(life or 0)
    if life:
        age = space.choice_age[taken]
        paid = np.bincount(job, uses * (discount ** np.arange(life + 1))[age], len(action))
        for period in range(periods.max()):
            there = periods[job] > period
            when = age[there] + (action[job[there]] != FORCED) + period
            in_yard += np.bincount(when, uses[there], life)
    counted = quantities(space, 1.0 if life else discount)
    stays = sum(counted[key] for key in ("costs.scheduled", "costs.unscheduled", "repair.cost"))
    return Performance(
        cost_coefficients={
            key: float(each @ paid) for key, each in quantities(space, discount).items()
        },
        jobs=np.bincount(action, counts * stays, FORCED + 1).astype(float),
        yard_periods=float(counted["costs.downtime"] @ counts),
        in_yard=in_yard,
    )


def rule_performance(model: UnitModel, rule: Rule) -> Performance:
    dynamics = dynamics_of(model)
    if model.life is None and dynamics.shape[1] < rule.cycle < NEVER:
        dynamics = replace(dynamics, longest_cycle=rule.cycle)
    return _rule_performance(dynamics, model.discount, rule)


@lru_cache(maxsize=1024)
def _rule_performance(dynamics: Dynamics, discount: float, rule: Rule) -> Performance:
    space = state_space(dynamics, ())
    uses = choice_uses(space, discount, rule.policy(space, space.process))
    return performance_of(space, discount, uses)


def policy_performance(model: UnitModel, policy: Policy) -> Performance:
    space = space_of(model)
    return performance_of(space, model.discount, choice_uses(space, model.discount, policy))


def searched_cycles(model: UnitModel) -> Cycles:
    return every_cycle(dynamics_of(model), model.discount, model.limits.max_states)


def listed_rules(model: UnitModel) -> dict[str, Rule]:
    return rules(model.conditions, cycles_of(model))


def best_cycle(model: UnitModel) -> tuple[int, float]:
    """Return the length and cost of the best cycle, listed or not; of equals, the shortest.

    The cost is infinite if none meets the constraints. A cycle of 1 is the rule of the best
    condition, so the search starts at 2.
    """
    cycles = searched_cycles(model)
    cost = sum(
        price * cycles.cost_coefficients[key]
        for key, price in prices(model).items()
        if key != "repair.cost"
    )
    cost = np.where(_allowed(model, cycles.yard_periods, cycles.peak_in_yard), cost, math.inf)[1:]
    shortest = int(np.argmax(cost <= cost.min() + TIE * abs(cost.min())))
    return 2 + shortest, float(cost[shortest])


def beats(cost: float, rules: Iterable[Baseline]) -> bool:
    """Say whether a cost is below that of every rule that meets the constraints."""
    least = min((rule.objective for rule in rules if rule.feasible), default=math.inf)
    return cost < least and relative_saving(cost, least) != 0


def rules_of(model: UnitModel) -> dict[str, Rule]:
    """Return the listed rules and, if it beats them all, the best cycle of any length."""
    listed, (length, cost) = listed_rules(model), best_cycle(model)
    if beats(cost, (rule_performance(model, rule).baseline(model) for rule in listed.values())):
        return rules(model.conditions, (*cycles_of(model), length))
    return listed


def baselines_of(model: UnitModel) -> dict[str, Baseline]:
    return {
        name: rule_performance(model, rule).baseline(model)
        for name, rule in rules_of(model).items()
    }

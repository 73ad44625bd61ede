"""The rules to compare with: those listed, and the best fixed cycle of any length."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.models.overhaul.algorithms.renewal_equation import every_cycle
from mdp_maint.results.baselines import TIE, Baseline, is_better
from mdp_maint.units.formulation import prices
from mdp_maint.units.performance import Performance, rule_performance
from mdp_maint.units.rules import Rule, named_rules
from mdp_maint.units.schema import UnitModel, cycles_of, dynamics_of

FEASIBILITY_TOLERANCE = 1e-11
"""The share of a limit by which rounding, over thousands of periods, may take a policy past it."""


class BestCycle(NamedTuple):
    """The cheapest fixed cycle that meets the constraints; of equals, the shortest."""

    length: int
    cost: float
    """Infinite if no cycle meets the constraints."""
    longest_searched: int | None
    """``None`` if the search covers every length."""


def baseline_of(model: UnitModel, performance: Performance) -> Baseline:
    """Return a policy's cost and metrics, and whether it meets the constraints."""
    metrics = performance.metrics(model)
    peak = metrics.get("peak_in_yard", metrics["yard_share"])
    feasible = bool(_feasible(model, performance.yard_periods, peak))
    return Baseline(performance.cost(model), metrics, feasible)


def best_cycle(model: UnitModel) -> BestCycle:
    """Search every cycle length from 2 up. A cycle of 1 is the rule of the best condition."""
    cycles = every_cycle(dynamics_of(model), model.discount, model.limits.max_states)
    price = prices(model)
    cost = sum(price[key] * quantity for key, quantity in cycles.cost_coefficients.items())
    cost = np.where(_feasible(model, cycles.yard_periods, cycles.peak_in_yard), cost, math.inf)[1:]
    shortest = int(np.argmax(cost <= cost.min() + TIE * abs(cost.min())))
    longest = None if cycles.exhaustive else len(cycles.yard_periods)
    return BestCycle(2 + shortest, float(cost[shortest]), longest)


def beats(cost: float, rivals: Iterable[Baseline]) -> bool:
    """Say whether a cost is below that of every rival that meets the constraints."""
    least = min((rival.objective for rival in rivals if rival.feasible), default=math.inf)
    return is_better(cost, least)


def rules_of(model: UnitModel) -> dict[str, Rule]:
    """Return the listed rules and, if it beats them all, the best cycle of any length."""
    listed, best = named_rules(model.conditions, cycles_of(model)), best_cycle(model)
    if beats(best.cost, baselines_of(model, listed).values()):
        return named_rules(model.conditions, (*cycles_of(model), best.length))
    return listed


def baselines_of(model: UnitModel, named: dict[str, Rule]) -> dict[str, Baseline]:
    """Evaluate each of these rules."""
    return {name: baseline_of(model, rule_performance(model, rule)) for name, rule in named.items()}


def _feasible(model: UnitModel, yard_periods: Floats | float, peak: Floats | float) -> Bools:
    cap, floor = model.constraints.max_yard_periods, model.constraints.min_availability
    most, margin = math.inf if cap is None else cap, 1 + FEASIBILITY_TOLERANCE
    return np.asarray((yard_periods <= most * margin) & (peak <= (1 - (floor or 0)) * margin))

"""The rules of thumb (age replacement, and run to failure), and the metrics of any policy."""

import math
import re
from typing import Any

import numpy as np

from mdp_maint.models.replacement.algorithms.dinkelbach import optimise
from mdp_maint.models.replacement.algorithms.renewal_reward import (
    cheapest_age,
    cost_rate,
    renewal_cycle,
    undiscounted_cycle,
)
from mdp_maint.models.replacement.formulation.age_intervals import QUADRATURE_ERROR
from mdp_maint.models.replacement.formulation.policy import RUN_TO_FAILURE, AgePolicy
from mdp_maint.models.replacement.formulation.unit import RepairableUnit
from mdp_maint.models.replacement.schema import ReplacementModel, grid_of, needs_grid, unit_of
from mdp_maint.results.baselines import Baseline, rule_named


def rules_of(model: ReplacementModel) -> dict[str, AgePolicy]:
    """Return each baseline's policy, by name."""
    rules = {age_rule_name(age): AgePolicy.two_ages(planned=age) for age in model.baselines.ages}
    if unit_of(model).feasible:
        rules["best-age"] = best_age(model)
    return rules | {"run-to-failure": RUN_TO_FAILURE}


def age_rule_name(age: float) -> str:
    """Return the name of the baseline that replaces at an age, such as ``age-36``."""
    return f"age-{age:.12g}"


def find_rule(model: ReplacementModel, name: str) -> AgePolicy:
    """Look a baseline up by name. Any ``age-N`` will do, listed in the model or not."""
    match = re.fullmatch(r"age-(\d+\.?\d*(e[+-]?\d+)?)", name)
    if match and 0 < float(match[1]) < math.inf:
        return AgePolicy.two_ages(planned=float(match[1]))
    return rule_named(name, rules_of(model))


def best_age(model: ReplacementModel) -> AgePolicy:
    """Return the thesis's policy: always repair, and replace at the best age that is allowed."""
    if needs_grid(model):
        return best_age_on_grid(model)
    return optimise(unit_of(model), always_repair=True).policy


def best_age_on_grid(model: ReplacementModel) -> AgePolicy:
    """Return the thesis's policy among the ages of the grid. A tie with "never" goes to never."""
    unit, grid = unit_of(model), grid_of(model)
    best, rate = cheapest_age(unit, grid[np.isfinite(grid)])
    never = cost_rate(unit, RUN_TO_FAILURE) if math.isinf(unit.max_age) else math.inf
    if never <= rate * (1 + QUADRATURE_ERROR):
        return AgePolicy.two_ages(planned=unit.max_age)
    return best


def measure(unit: RepairableUnit, policy: AgePolicy) -> Baseline:
    """Return a policy's objective and metrics, and whether it meets the mission constraint."""
    cycle = renewal_cycle(unit, policy)
    life = undiscounted_cycle(unit, policy) if unit.discount_rate else cycle
    metrics: dict[str, Any] = {
        "age": policy.planned,
        "replace_on_failure_from": policy.on_failure,
        "mean_life": life.length,
        "repairs_per_life": life.repairs,
        "planned_share": life.planned_share,
    }
    if unit.discount_rate:
        metrics["cost_rate"] = cycle.cost_rate
    if not math.isnan(unit.mission_length):
        # Without a planned age there is no last mission, unless all missions are alike.
        known = math.isfinite(policy.planned) or unit.intensity.trend == 0
        failures = float(unit.last_mission_failures(policy.planned)) if known else math.nan
        metrics |= {"mission_reliability": math.exp(-failures), "mission_failures": failures}
    return Baseline(unit.objective(cycle.cost_rate), metrics, bool(unit.allows_age(policy.planned)))


def baselines_of(model: ReplacementModel) -> dict[str, Baseline]:
    """Measure every rule of thumb."""
    return {name: measure(unit_of(model), rule) for name, rule in rules_of(model).items()}

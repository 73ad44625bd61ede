"""The rules of thumb, and the figures by which any policy is described."""

import math
import re
from dataclasses import replace
from typing import Any

from mdp_maint.models.replacement.continuous import RUN_TO_FAILURE
from mdp_maint.models.replacement.course import life_under
from mdp_maint.models.replacement.optimum import best_age
from mdp_maint.models.replacement.policy import AgePolicy
from mdp_maint.models.replacement.schema import ReplacementModel, unit_of
from mdp_maint.models.replacement.unit import Unit
from mdp_maint.results.baselines import Baseline, rule_named


def rules_of(model: ReplacementModel) -> dict[str, AgePolicy]:
    rules = {f"age-{age:.12g}": AgePolicy.two_ages(planned=age) for age in model.baselines.ages}
    if unit_of(model).feasible:
        rules["best-age"] = best_age(model)
    return rules | {"run-to-failure": RUN_TO_FAILURE}


def find_rule(model: ReplacementModel, name: str) -> AgePolicy:
    """Look a baseline up by name. Any ``age-N`` will do, listed in the model or not."""
    match = re.fullmatch(r"age-(\d+\.?\d*(e[+-]?\d+)?)", name)
    if match and 0 < float(match[1]) < math.inf:
        return AgePolicy.two_ages(planned=float(match[1]))
    return rule_named(name, rules_of(model))


def measured(unit: Unit, policy: AgePolicy) -> Baseline:
    life = life_under(unit, policy)
    plain = life_under(replace(unit, interest=0.0), policy) if unit.interest else life
    metrics: dict[str, Any] = {
        "age": policy.planned,
        "replace_on_failure_from": policy.on_failure,
        "mean_life": plain.length,
        "repairs_per_life": plain.repairs,
        "planned_share": plain.planned,
    }
    if unit.interest:
        metrics["cost_rate"] = life.rate
    if not math.isnan(unit.mission):
        # Without a planned age there is no last mission, unless all missions are alike.
        known = math.isfinite(policy.planned) or unit.intensity.trend == 0
        failures = float(unit.last_mission_failures(policy.planned)) if known else math.nan
        metrics |= {"mission_reliability": math.exp(-failures), "mission_failures": failures}
    return Baseline(unit.objective(life.rate), metrics, bool(unit.may_serve_until(policy.planned)))


def baselines_of(model: ReplacementModel) -> dict[str, Baseline]:
    return {name: measured(unit_of(model), rule) for name, rule in rules_of(model).items()}

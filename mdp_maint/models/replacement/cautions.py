"""The warnings that go with a policy: what it takes on trust."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mdp_maint.core.wording import listed, number, percent
from mdp_maint.estimation.failures.estimate import CLOSE_AIC
from mdp_maint.models.replacement.course import chance_of_reaching
from mdp_maint.models.replacement.policy import AgePolicy
from mdp_maint.models.replacement.schema import ReplacementModel, estimate_of, grid_of, unit_of
from mdp_maint.models.replacement.words import age_words

MANY = 0.05
"""A share of the units, or of the cost, that is worth a warning."""


def cautions(model: ReplacementModel, policy: AgePolicy) -> list[str]:
    unit, said = unit_of(model), []
    if (found := estimate_of(model)) is not None:
        said += _extrapolation(model, policy, found.log.oldest)
    dying_out = not unit.fatal_share or math.isfinite(unit.intensity.count(0.0, math.inf))
    if unit.intensity.trend < 0 and dying_out and not unit.interest and math.isinf(policy.planned):
        said.append(
            "This intensity falls towards 0 and a unit can serve for ever, so in the long run its "
            "failures cost nothing. To count the early ones, set a discount below 1."
        )
    if unit.intensity.trend < 0 and not unit.may_serve_until(0.0):
        chance = percent(float(np.exp(-unit.last_mission_failures(0.0))))
        said.append(
            f"A new unit's first mission is failure-free with a chance of {chance}, below "
            "mission.min_reliability. Units improve with age, so no replacement can help."
        )
    return said


def _extrapolation(model: ReplacementModel, policy: AgePolicy, oldest: float) -> list[str]:
    beyond = [age for age in (policy.on_failure, policy.planned) if oldest < age < math.inf]
    seen = f"the oldest unit in the log ({age_words(oldest)})"
    if beyond:
        ages = listed([age_words(age) for age in beyond])
        which = f"ages {ages} lie" if len(beyond) > 1 else f"age {ages} lies"
        return [f"The {which} beyond {seen}, so the policy rests on extrapolating the fit."]
    outliving = chance_of_reaching(unit_of(model), policy, oldest)
    if math.isinf(policy.planned) and outliving > MANY:
        return [
            f"Under this policy {percent(outliving)} of units live beyond {seen}, so it rests on "
            "extrapolating the fit."
        ]
    return []


def grid_caution(model: ReplacementModel) -> str:
    ages = grid_of(model)
    step = model.grid.step or float(np.median(np.diff(ages[:20])))
    widening = "" if model.grid.step else ", wider at great ages; grid.step sets another"
    what = "The optimum, its bounds and" if unit_of(model).knots else "The policy and"
    return (
        f"{what} best-age are limited to switching on a grid of ages (step "
        f"{number(step)}{widening}). Each policy's own cost is exact."
    )


def family_caution(families: Mapping[str, Mapping[str, Any]], chosen: str) -> list[str]:
    """Name the families that fit about as well, and under which the advice would be poor."""
    doubts = []
    for name, each in families.items():
        if name == chosen or each["aic"] >= families[chosen]["aic"] + CLOSE_AIC:
            continue
        if "problem" in each:
            doubts.append(f"{name} ({each['problem']})")
        elif not each["advised_feasible"]:
            doubts.append(f"{name} (it breaks the mission constraint)")
        elif (kept := each["advised_objective"]) > (1 + MANY) * each["objective"]:
            doubts.append(
                f"{name} (it costs {number(kept, 4)}, not {number(each['objective'], 4)})"
            )
    opening = "This policy is a poor one under a family that the log does not rule out"
    return [f"{opening}: {listed(doubts, 'or')}."] if doubts else []

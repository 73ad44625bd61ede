"""The figures and tables of a report: cost by age, survival, and mission reliability."""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.document import Details
from mdp_maint.core.figures import Figure, Lines, Mark, Series
from mdp_maint.core.wording import labelled, number
from mdp_maint.estimation.failures.findings import failure_age_table, fit_figures, fit_table
from mdp_maint.estimation.failures.intensity import age_scale
from mdp_maint.models.replacement.formulation.policy import RUN_TO_FAILURE, AgePolicy, survival
from mdp_maint.models.replacement.schema import ReplacementModel, fit_of, unit_of
from mdp_maint.models.replacement.solve import ReplacementOutcome

POINTS = 160
"""Enough for a curve to look smooth. Each point of the on-failure curve costs an evaluation."""
MAX_COST_SHOWN = 2.2
"""Costs above this many times the policy's are left out, so that the rest can be told apart."""


def details(model: ReplacementModel, outcome: ReplacementOutcome, label: str) -> Details:
    """Return what only the report shows. ``label`` names the objective."""
    policy, fitted, ages = outcome.age_policy, fit_of(model), _ages_shown(model, outcome)
    figures: list[Figure] = [cost_curves(model, outcome, label), _survival(model, policy, ages)]
    if model.mission:
        figures.append(_mission_reliability(model, policy, ages))
    tables = [policy.to_table(), failure_age_table(outcome.unit.intensity)]
    if fitted is None:
        return Details(figures, tables)
    return Details([*figures, *fit_figures(fitted)], [*tables, fit_table(fitted)])


def cost_curves(model: ReplacementModel, outcome: ReplacementOutcome, label: str) -> Lines:
    """Draw the objective against the planned age, and against the age of replacing on failure."""
    policy, objective = outcome.age_policy, outcome.objective
    ages, listed = _ages_shown(model, outcome)[1:], np.array(model.baselines.ages)
    until = policy.planned if math.isfinite(policy.on_failure) else outcome.unit.max_age
    before = ages[ages <= until]
    planned, late = outcome.planned_age_curve(ages), outcome.on_failure_curve(before, until)
    least = min(float(planned.min()), float(late.min(initial=math.inf)))
    highest = MAX_COST_SHOWN * max(least, objective if math.isfinite(objective) else 0.0)
    curves = {
        "replace at this age": (ages, planned),
        "replace at the first failure after this age": (before, late),
    }
    if len(listed):
        curves["listed ages"] = listed, outcome.planned_age_curve(listed)
    series = [
        Series(name, x[y <= highest], y[y <= highest], "points" if x is listed else "line")
        for name, (x, y) in curves.items()
        if (y <= highest).any()
    ]
    marks = _marks(model, policy, ages)
    if math.isfinite(objective):
        marks.append(Mark("this policy", objective, "y"))
    caption = "Earlier failures are repaired where they can be."
    if math.isfinite(until):
        caption += f" The second curve also replaces at {number(until, 4)}."
    age = labelled("age", model.time_unit)
    return Lines("Cost by age of replacement", age, label, series, marks, caption=caption)


def _ages_shown(model: ReplacementModel, outcome: ReplacementOutcome) -> Floats:
    """Return ages that cover the decision, the listed ages, the log and most of a life."""
    life, fitted = outcome.metrics["mean_life"], fit_of(model)
    if math.isinf(life):
        life = age_scale(outcome.unit.intensity, 5.0)
    switches = [age for age in outcome.age_policy.starts if age < 5 * life]
    last = max(1.8 * max(life, *switches), 1.1 * max([0, *model.baselines.ages]))
    return np.linspace(0, max(last, fitted.log.oldest if fitted else 0.0), POINTS + 1)


def _marks(model: ReplacementModel, policy: AgePolicy, ages: Floats) -> list[Mark]:
    fitted = fit_of(model)
    named = {"on failure from": policy.on_failure, "planned age": policy.planned}
    named["oldest in the log"] = fitted.log.oldest if fitted else math.inf
    return [Mark(name, age) for name, age in named.items() if 0 < age <= ages[-1]]


def _survival(model: ReplacementModel, policy: AgePolicy, ages: Floats) -> Lines:
    unit, planned = unit_of(model), policy.planned
    drop = [planned, np.nextafter(planned, math.inf)] if planned < ages[-1] else []
    with_drop = np.sort(np.append(ages, drop))
    series = [
        Series("this policy", with_drop, survival(unit, policy, with_drop)),
        Series("run to failure", ages, survival(unit, RUN_TO_FAILURE, ages), "dashed"),
    ]
    age = labelled("age", model.time_unit)
    return Lines("How long units serve", age, "still in service", series, percent_y=True)


def _mission_reliability(model: ReplacementModel, policy: AgePolicy, ages: Floats) -> Lines:
    unit = unit_of(model)
    ends = np.linspace(unit.mission_length, max(ages[-1], 2 * unit.mission_length), POINTS)
    marks = _marks(model, policy, ends)
    if unit.min_reliability:
        marks.append(Mark("floor", unit.min_reliability, "y"))
    return Lines(
        f"Reliability over a mission of {number(unit.mission_length)}",
        labelled("age at the end of the mission", model.time_unit),
        "chance of no failure",
        [Series("reliability", ends, np.exp(-unit.last_mission_failures(ends)))],
        marks,
        percent_y=True,
    )

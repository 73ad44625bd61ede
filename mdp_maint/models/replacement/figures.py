"""The figures and tables of a report."""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.document import Details
from mdp_maint.core.figures import Figure, Lines, Mark, Series
from mdp_maint.core.wording import labelled, number
from mdp_maint.estimation.failures.figures import failure_age_table, fit_figures, fit_table
from mdp_maint.models.replacement import words
from mdp_maint.models.replacement.course import attrition, life_under, planned_age_rates
from mdp_maint.models.replacement.optimum import Answer
from mdp_maint.models.replacement.policy import AgePolicy
from mdp_maint.models.replacement.schema import ReplacementModel, estimate_of, unit_of

POINTS = 160
HIGHEST = 2.2
"""Costs above this many times the policy's are left out, so that the rest can be told apart."""


def details(model: ReplacementModel, answer: Answer) -> Details:
    unit, found, ages = unit_of(model), estimate_of(model), ages_shown(model, answer.policy)
    figures: list[Figure] = [cost_curves(model, answer), _survival(model, answer.policy, ages)]
    if model.mission:
        figures.append(_missions(model, answer.policy, ages))
    tables = [answer.policy.to_table(), failure_age_table(unit.intensity)]
    if found is None:
        return Details(figures, tables)
    return Details([*figures, *fit_figures(found)], [*tables, fit_table(found)])


def ages_shown(model: ReplacementModel, policy: AgePolicy) -> Floats:
    """Return ages that cover the decision, the listed ages and most of a life."""
    unit = unit_of(model)
    life = life_under(replace(unit, interest=0.0), policy).length
    if math.isinf(life):
        half = float(unit.intensity.count(0.0, math.inf)) / 2
        life = float(unit.intensity.span(0.0, min(5.0, half)))
    switches = [age for age in policy.starts if age < 5 * life]
    found = estimate_of(model)
    last = max(1.8 * max(life, *switches), 1.1 * max([0, *model.baselines.ages]))
    return np.linspace(0, max(last, found.log.oldest if found else 0.0), POINTS + 1)


def cost_curves(model: ReplacementModel, answer: Answer) -> Lines:
    unit, policy = unit_of(model), answer.policy
    ages = ages_shown(model, policy)[1:]
    until = policy.planned if math.isfinite(policy.on_failure) else unit.cap
    before = ages[ages <= until]
    late = [life_under(unit, AgePolicy.two_ages(age, until)).rate for age in before.tolist()]
    curves = {
        "replace at this age": (ages, planned_age_rates(unit, ages)),
        "replace at the first failure after this age": (before, np.array(late)),
    }
    least = min(float(rates.min(initial=math.inf)) for _, rates in curves.values())
    highest = HIGHEST * max(least, answer.rate if math.isfinite(answer.rate) else 0.0)
    series = [
        Series(name, x[rates <= highest], rates[rates <= highest] * unit.objective(1.0))
        for name, (x, rates) in curves.items()
        if (rates <= highest).any()
    ]
    listed = np.array(model.baselines.ages)
    if len(listed) and (shown := (rates := planned_age_rates(unit, listed)) <= highest).any():
        series.append(
            Series("listed ages", listed[shown], rates[shown] * unit.objective(1.0), "points")
        )
    marks = _marks(model, policy, ages)
    if math.isfinite(answer.rate):
        marks.append(Mark("this policy", unit.objective(answer.rate), "y"))
    capped = f" The second curve also replaces at {words.age_words(until)}." * math.isfinite(until)
    return Lines(
        "Cost by age of replacement",
        labelled("age", model.time_unit),
        words.objective_label(model),
        series,
        marks,
        caption=f"Earlier failures are repaired where they can be.{capped}",
    )


def _marks(model: ReplacementModel, policy: AgePolicy, ages: Floats) -> list[Mark]:
    found = estimate_of(model)
    named = {"on failure from": policy.on_failure, "planned age": policy.planned}
    named["oldest in the log"] = found.log.oldest if found else math.inf
    return [Mark(name, age) for name, age in named.items() if 0 < age <= ages[-1]]


def _survival(model: ReplacementModel, policy: AgePolicy, ages: Floats) -> Lines:
    def alive(rule: AgePolicy) -> tuple[Floats, Floats]:
        drop = [rule.planned, np.nextafter(rule.planned, math.inf)] * bool(rule.planned < ages[-1])
        at = np.sort(np.append(ages, drop))
        return at, np.exp(-attrition(unit_of(model), rule, np.zeros(1), at)) * (at <= rule.planned)

    series = [
        Series("this policy", *alive(policy)),
        Series("run to failure", *alive(AgePolicy.two_ages()), "dashed"),
    ]
    age = labelled("age", model.time_unit)
    return Lines("How long units serve", age, "still in service", series, percent_y=True)


def _missions(model: ReplacementModel, policy: AgePolicy, ages: Floats) -> Lines:
    unit = unit_of(model)
    ends = np.linspace(unit.mission, max(ages[-1], 2 * unit.mission), POINTS)
    marks = _marks(model, policy, ends)
    if unit.min_reliability:
        marks.append(Mark("floor", unit.min_reliability, "y"))
    return Lines(
        f"Reliability over a mission of {number(unit.mission)}",
        labelled("age at the end of the mission", model.time_unit),
        "chance of no failure",
        [Series("reliability", ends, np.exp(-unit.last_mission_failures(ends)))],
        marks,
        percent_y=True,
    )

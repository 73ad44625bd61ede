"""The headline, notes, warnings and tables of a replacement policy."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mdp_maint.core.errors import InputError
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, labelled, listed, number, percent
from mdp_maint.estimation.failures.findings import fit_failure_log, fit_words
from mdp_maint.estimation.failures.likelihood import CLOSE_AIC
from mdp_maint.models.common.assembly import Presentation, Summary
from mdp_maint.models.common.comparison import comparison_table, versus
from mdp_maint.models.replacement.formulation.policy import ON_FAILURE, REPAIR, AgePolicy, survival
from mdp_maint.models.replacement.formulation.unit import RepairableUnit
from mdp_maint.models.replacement.present.figures import details
from mdp_maint.models.replacement.schema import (
    ReplacementModel,
    fit_of,
    grid_of,
    needs_grid,
    why_infeasible,
)
from mdp_maint.models.replacement.solve import ReplacementOutcome
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.findings import Findings

NEGLIGIBLE_SURVIVAL = 1e-6
"""An age that fewer units than this reach is, in effect, never."""
NOTABLE_SHARE = 0.05
"""A share of the units, or of the cost, that is worth a warning."""
MAX_BANDS_IN_WORDS = 4
"""More bands than this read better as a table."""
ON_THE_GRID = "among policies that switch on the grid of ages"
"""The scope of an optimum where costs vary with age, which leaves no continuous-time bound."""


def summarise(model: ReplacementModel, outcome: ReplacementOutcome) -> Summary:
    """Name the objective, the shape of the policy, and what the bounds cover."""
    what = "discounted cost" if model.discount < 1 else f"cost {_per_time(model)}"
    label = labelled(what, model.cost_unit)
    if outcome.status == "infeasible":
        return Summary(label)
    scope = ON_THE_GRID if outcome.unit.knots and not outcome.given else ""
    return Summary(label, _decision(outcome.unit, outcome.age_policy), scope)


def present(model: ReplacementModel, outcome: ReplacementOutcome) -> Presentation:
    """Describe the policy beside the baselines, and under each family that was fitted."""
    if outcome.status == "infeasible":
        return Presentation(headline=why_infeasible(outcome.unit))
    policy, label = outcome.age_policy, summarise(model, outcome).objective_label
    rivals = {name: each for name, each in outcome.baselines.items() if name != outcome.rule}
    notes, warnings = [*_notes(model, outcome, rivals)], [*policy_warnings(model, outcome)]
    tables, metrics = [_comparison(model, outcome, label)], {}
    if len(policy.bands) > MAX_BANDS_IN_WORDS:
        tables.append(policy.to_table())
    if (families := outcome.families) and (fitted := fit_of(model)):
        fit = fitted.chosen
        notes.append(f"Fitted to {fitted.log.failures:,} failures: {fit_words(fit)}.")
        metrics = {"family": fit.family, "parameters": fit.parameters, "families": families}
        tables.append(_family_table(families, fit.family))
        warnings += _family_warning(families, fit.family)
    return Presentation(
        headline=f"{policy_words(outcome.unit, policy)}. {_cost_words(model, outcome, rivals)}.",
        notes=notes,
        tables=tables,
        warnings=warnings,
        metrics=metrics,
        details=lambda: details(model, outcome, label),
    )


def present_fit(model: ReplacementModel) -> Findings:
    """Describe the fit to the failure log that the model names."""
    if model.failures is None:
        raise InputError("failures", "the intensity is given", "name a failure log in its place")
    return fit_failure_log(model.failures, model.fit.family, model.fit.likelihood, model.time_unit)


def age_words(age: float) -> str:
    """Show an age in a sentence, to four digits or as "never"."""
    return number(age, 4) if math.isfinite(age) else "never"


def age_cell(age: float) -> float | str:
    """Show an age in a table, to four digits or as "never"."""
    return float(f"{age:.4g}") if math.isfinite(age) else "never"


def policy_words(unit: RepairableUnit, policy: AgePolicy) -> str:
    """Say what is done at a failure, and then what is done with a working unit."""
    bands = [band for band in policy.bands if band[0] < policy.planned]
    repairs_last = bands[-1][2] == REPAIR
    if len(bands) > MAX_BANDS_IN_WORDS:
        failures = "Repair or replace on failure by age, as in the table"
    elif len(bands) == 1:
        failures = "Repair whatever can be repaired" if repairs_last else "Replace on any failure"
    else:
        doing = {REPAIR: "repair failures", ON_FAILURE: "replace on failure"}
        parts = [f"{doing[action]} until age {age_words(end)}" for _, end, action in bands[:-1]]
        last = "repair them" if repairs_last else "replace at the next failure"
        failures = ", then ".join([*parts, last]).capitalize()
    if math.isinf(policy.planned):
        return f"{failures}; never replace a working unit"
    planned = f"{failures}; replace a working unit at age {age_words(policy.planned)}"
    if survival(unit, policy, policy.planned) < NEGLIGIBLE_SURVIVAL:
        return f"{planned} (in effect never: hardly any lasts that long)"
    return planned


def policy_warnings(model: ReplacementModel, outcome: ReplacementOutcome) -> Iterator[str]:
    """Yield what is wrong with a given policy, and what any policy takes on trust."""
    unit, planned = outcome.unit, outcome.age_policy.planned
    if outcome.given and not unit.allows_age(planned):
        yield "This policy breaks mission.min_reliability."
    if outcome.given and math.isinf(outcome.cost_rate):
        yield "Nothing ends a unit's life, and its failures come ever faster."
    if fitted := fit_of(model):
        yield from _extrapolation_warning(unit, outcome.age_policy, fitted.log.oldest)
    improving = unit.intensity.trend < 0
    endless = not unit.fatal_share or math.isfinite(unit.intensity.cumulative(0.0, math.inf))
    if improving and endless and not unit.discount_rate and math.isinf(planned):
        yield (
            "This intensity falls towards 0 and a unit can serve for ever, so in the long run its "
            "failures cost nothing. To count the early ones, set a discount below 1."
        )
    if improving and not unit.allows_age(0.0):
        reliability = percent(float(np.exp(-unit.last_mission_failures(0.0))))
        yield (
            f"A new unit's first mission is failure-free with a chance of {reliability}, below "
            "mission.min_reliability. Units improve with age, so no replacement can help."
        )
    if needs_grid(model) and not outcome.given:
        step = model.grid.step or float(np.median(np.diff(grid_of(model)[:20])))
        widening = "" if model.grid.step else ", wider at great ages; grid.step sets another"
        what = "The optimum, its bounds and" if unit.knots else "The policy and"
        yield (
            f"{what} best-age are limited to switching on a grid of ages (step "
            f"{number(step)}{widening}). Each policy's own cost is exact."
        )


def _per_time(model: ReplacementModel) -> str:
    return f"per {model.time_unit or 'unit of time'}"


def _decision(unit: RepairableUnit, policy: AgePolicy) -> str:
    """Name the shape of the policy, leaving out what hardly any unit lives to see."""
    on_failure, planned = (
        math.isfinite(age) and survival(unit, policy, age) >= NEGLIGIBLE_SURVIVAL
        for age in (policy.on_failure, policy.planned)
    )
    if on_failure:
        when = "on failure" if policy.on_failure == 0 else "on a late failure"
        return f"replace {when} or at a planned age" if planned else f"replace {when}"
    return "replace at a planned age" if planned else "run to failure"


def _cost_words(
    model: ReplacementModel, outcome: ReplacementOutcome, rivals: Mapping[str, Baseline]
) -> str:
    if math.isinf(outcome.objective):
        return "Its cost grows without limit"
    how = "in present value" if model.discount < 1 else _per_time(model)
    cost = f"It costs {amount(outcome.objective, model.cost_unit)} {how}"
    rules = "rule of thumb on the grid" if needs_grid(model) else "rule of thumb"
    saving = versus(outcome.objective, rivals, rivals=rules) if outcome.has_objective else ""
    return f"{cost}, and {saving}" if saving else cost


def _notes(
    model: ReplacementModel, outcome: ReplacementOutcome, rivals: Mapping[str, Baseline]
) -> Iterator[str]:
    unit, policy = outcome.unit, outcome.age_policy
    fixed = {name: each for name, each in rivals.items() if name.startswith("age-")}
    if any(each.feasible for each in fixed.values()) and math.isfinite(outcome.objective):
        yield f"It {versus(outcome.objective, fixed, rivals='listed age')}."
    if policy.planned == unit.max_age < math.inf:
        floor = percent(unit.min_reliability)
        yield f"The planned age is the latest that keeps the last mission at {floor}."
    elif model.mission and math.isinf(policy.planned) and 0 < policy.on_failure < math.inf:
        age, length = policy.on_failure, unit.mission_length
        reliability = percent(math.exp(-float(unit.intensity.cumulative(age, length))))
        yield (
            f"A mission of {number(length)} from age {age_words(age)} is {reliability} likely to "
            "be failure-free (see mission.min_reliability)."
        )


def _extrapolation_warning(unit: RepairableUnit, policy: AgePolicy, oldest: float) -> Iterator[str]:
    beyond = [age for age in (policy.on_failure, policy.planned) if oldest < age < math.inf]
    seen = f"the oldest unit in the log ({age_words(oldest)})"
    if beyond:
        ages = listed([age_words(age) for age in beyond])
        which = f"ages {ages} lie" if len(beyond) > 1 else f"age {ages} lies"
        yield f"The {which} beyond {seen}, so the policy rests on extrapolating the fit."
    elif math.isinf(policy.planned) and (share := survival(unit, policy, oldest)) > NOTABLE_SHARE:
        yield (
            f"Under this policy {percent(float(share))} of units live beyond {seen}, so it rests "
            "on extrapolating the fit."
        )


def _family_warning(families: Mapping[str, Mapping[str, Any]], chosen: str) -> list[str]:
    """Name the families that fit about as well, and under which the advice would be poor."""
    poor = []
    for name, each in families.items():
        if name == chosen or each["aic"] >= families[chosen]["aic"] + CLOSE_AIC:
            continue
        if "problem" in each:
            poor.append(f"{name} ({each['problem']})")
        elif not each["advised_feasible"]:
            poor.append(f"{name} (it breaks the mission constraint)")
        elif (cost := each["advised_objective"]) > (1 + NOTABLE_SHARE) * each["objective"]:
            poor.append(f"{name} (it costs {number(cost, 4)}, not {number(each['objective'], 4)})")
    opening = "This policy is a poor one under a family that the log does not rule out"
    return [f"{opening}: {listed(poor, 'or')}."] if poor else []


def _comparison(model: ReplacementModel, outcome: ReplacementOutcome, label: str) -> Table:
    ages = {"on failure": "replace_on_failure_from", "planned": "age"}
    mission = {"mission": "mission_reliability"} if model.mission else {}
    note = "On failure, planned: the ages from which a failed and a working unit are replaced."
    if mission:
        note += " Mission: the reliability of the last."
    feasible = bool(outcome.unit.allows_age(outcome.age_policy.planned))
    columns = ages | {"life": "mean_life"} | mission
    table = comparison_table(
        outcome, label, columns, {"mission": ".1%"}, note=note, feasible=feasible
    )
    rounded = {name: [*map(age_cell, table.columns[name])] for name in ages}
    rounded["life"] = [float(f"{life:.4g}") for life in table.columns["life"]]
    return table.with_columns(rounded)


def _family_table(families: Mapping[str, Mapping[str, Any]], chosen: str) -> Table:
    rows = []
    for name, each in families.items():
        row = {"family": f"{name} (used)" if name == chosen else name, "AIC": each["aic"]}
        if "problem" in each:
            rows.append(row | {"note": each["problem"]})
            continue
        row["on failure"] = age_cell(each["replace_on_failure_from"])
        row |= {"planned": age_cell(each["age"]), "best-age": age_cell(each["best_age"])}
        row |= {"optimum": each["objective"], "this advice": each["advised_objective"]}
        rows.append(row if each["advised_feasible"] else row | {"note": "breaks the floor"})
    title = "The decision under each family"
    note = "This advice: what the policy above costs if that family is right."
    return Table.from_rows(title, rows, formats={"AIC": ",.1f"}, note=note)

"""A policy, and what it rests on, in plain words."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mdp_maint.core.status import Status
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, apart, in_full, labelled, number, percent
from mdp_maint.models.common.comparison import comparison_table, versus
from mdp_maint.models.replacement.course import chance_of_reaching
from mdp_maint.models.replacement.optimum import needs_grid
from mdp_maint.models.replacement.policy import ON_FAILURE, REPAIR, AgePolicy
from mdp_maint.models.replacement.schema import ReplacementModel, unit_of
from mdp_maint.models.replacement.unit import Unit
from mdp_maint.results.baselines import Baseline

RARELY = 1e-6
"""An age that fewer units than this reach is, in effect, never."""
MAX_BANDS_IN_WORDS = 4


def per_time(model: ReplacementModel) -> str:
    return f"per {model.time_unit or 'unit of time'}"


def objective_label(model: ReplacementModel) -> str:
    what = "discounted cost" if model.discount < 1 else f"cost {per_time(model)}"
    return labelled(what, model.cost_unit)


def objective_words(model: ReplacementModel, objective: float) -> str:
    if math.isinf(objective):
        return "Its cost grows without limit"
    how = "in present value" if model.discount < 1 else per_time(model)
    return f"It costs {amount(objective, model.cost_unit)} {how}"


def age_words(age: float) -> str:
    return number(age, 4) if math.isfinite(age) else "never"


def age_cell(age: float) -> float | str:
    return float(f"{age:.4g}") if math.isfinite(age) else "never"


def decision(unit: Unit, policy: AgePolicy) -> str:
    """Name the shape of the policy, leaving out what hardly any unit lives to see."""
    on_failure, planned = (
        math.isfinite(age) and chance_of_reaching(unit, policy, age) >= RARELY
        for age in (policy.on_failure, policy.planned)
    )
    if on_failure:
        when = "on failure" if policy.on_failure == 0 else "on a late failure"
        return f"replace {when}" + " or at a planned age" * planned
    return "replace at a planned age" if planned else "run to failure"


def policy_words(unit: Unit, policy: AgePolicy) -> str:
    bands = [band for band in policy.bands if band[0] < policy.planned]
    if len(bands) > MAX_BANDS_IN_WORDS:
        failures = "Repair or replace on failure by age, as in the table"
    elif len(bands) == 1:
        failures = (
            "Repair whatever can be repaired" if bands[0][2] == REPAIR else "Replace on any failure"
        )
    else:
        doing = {REPAIR: "repair failures", ON_FAILURE: "replace on failure"}
        parts = [f"{doing[action]} until age {age_words(end)}" for _, end, action in bands[:-1]]
        last = "replace at the next failure" if bands[-1][2] == ON_FAILURE else "repair them"
        failures = ", then ".join([*parts, last]).capitalize()
    if math.isinf(policy.planned):
        return f"{failures}; never replace a working unit"
    rare = chance_of_reaching(unit, policy, policy.planned) < RARELY
    planned = f"{failures}; replace a working unit at age {age_words(policy.planned)}"
    return planned + " (in effect never: hardly any lasts that long)" * rare


def headline(
    model: ReplacementModel, policy: AgePolicy, objective: float, rivals: Mapping[str, Baseline]
) -> str:
    rules = "rule of thumb on the grid" if needs_grid(model) else "rule of thumb"
    saving = versus(objective, rivals, rivals=rules) if math.isfinite(objective) else ""
    cost = objective_words(model, objective) + f", and {saving}" * bool(saving)
    return f"{policy_words(unit_of(model), policy)}. {cost}."


def notes(
    model: ReplacementModel, policy: AgePolicy, own: Baseline, baselines: Mapping[str, Baseline]
) -> list[str]:
    unit, said = unit_of(model), []
    fixed = {name: each for name, each in baselines.items() if name.startswith("age-")}
    if any(each.feasible for each in fixed.values()) and math.isfinite(own.objective):
        said.append(f"It {versus(own.objective, fixed, rivals='listed age')}.")
    if policy.planned == unit.cap < math.inf:
        floor = percent(unit.min_reliability)
        said.append(f"The planned age is the latest that keeps the last mission at {floor}.")
    elif model.mission and math.isinf(policy.planned) and 0 < policy.on_failure < math.inf:
        chance = math.exp(-float(unit.intensity.count(policy.on_failure, unit.mission)))
        said.append(
            f"A mission of {number(unit.mission)} from age {age_words(policy.on_failure)} is "
            f"{percent(chance)} likely to be failure-free (see mission.min_reliability)."
        )
    return said


def why_infeasible(unit: Unit) -> str:
    best, floor = float(np.exp(-unit.last_mission_failures(0.0))), unit.min_reliability
    return (
        f"No policy meets mission.min_reliability = {in_full(floor)}: even for a new "
        f"unit, a mission of {number(unit.mission)} has a reliability of {apart(best, floor)}."
    )


def comparison(
    model: ReplacementModel, status: Status, own: Baseline, baselines: Mapping[str, Baseline]
) -> Table:
    ages = {"on failure": "replace_on_failure_from", "planned": "age"}
    mission = {"mission": "mission_reliability"} if model.mission else {}
    table = comparison_table(
        status,
        own,
        baselines,
        label=objective_label(model),
        columns=ages | {"life": "mean_life"} | mission,
        formats={"mission": ".1%"},
    )
    columns = dict(table.columns) | {name: [*map(age_cell, table.columns[name])] for name in ages}
    columns["life"] = [float(f"{life:.4g}") for life in columns["life"]]
    note = "On failure, planned: the ages from which a failed and a working unit are replaced."
    note += " Mission: the reliability of the last." * bool(mission)
    return Table(table.title, columns, table.formats, note)


def family_table(families: Mapping[str, Mapping[str, Any]], chosen: str) -> Table:
    rows = []
    for name, each in families.items():
        row = {"family": name + " (used)" * (name == chosen), "AIC": each["aic"]}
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

"""The thesis's policy, one planned age, against the optimum over all policies."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError
from mdp_maint.core.figures import Figure, Lines, Mark, Series
from mdp_maint.core.progress import report_progress
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, labelled, number, percent
from mdp_maint.models.replacement import cautions, words
from mdp_maint.models.replacement.course import life_under
from mdp_maint.models.replacement.figures import cost_curves
from mdp_maint.models.replacement.optimum import Answer, best_age, needs_grid, optimum, scope_of
from mdp_maint.models.replacement.policy import AgePolicy
from mdp_maint.models.replacement.schema import ReplacementModel, unit_of
from mdp_maint.models.replacement.unit import Price, Unit
from mdp_maint.results.baselines import relative_saving
from mdp_maint.results.findings import Findings
from mdp_maint.solvers.profile import Profile

REPAIR_SHARES = (0.01, 0.03, 0.1, 0.3, 1.0)
"""Repair costs to try, as shares of a planned replacement."""


def thresholds(model: ReplacementModel, profile: Profile) -> Findings:
    unit = unit_of(model)
    if not unit.feasible:
        raise InputError("mission.min_reliability", words.why_infeasible(unit), "lower it")
    answer = optimum(model, profile)
    metrics: dict[str, Any] = _side_by_side(model, answer.policy)
    tables, notes = [], []
    if not unit.knots:
        metrics |= _break_evens(model)
        notes = _notes(model, metrics)
        prices = sorted({unit.repair.final, *(unit.replacement.final * s for s in REPAIR_SHARES)})
        metrics["by_repair_cost"] = [_at_repair_cost(model, price) for price in prices]
        tables = [_table(metrics["by_repair_cost"], unit.repair.final)]

    def details() -> Details:
        figures: list[Figure] = [cost_curves(model, answer)]
        return Details(figures if unit.knots else [*figures, _loss_curve(model)])

    rule = metrics["rule_age"]
    rule_words = (
        f"replace at age {words.age_words(rule)}" if math.isfinite(rule) else "never replace"
    )
    best = words.policy_words(unit, answer.policy).lower()
    grid = [cautions.grid_caution(model)] if needs_grid(model) else []
    return Findings(
        headline=f"The thesis's policy (always repair; {rule_words}) "
        + _verdict(model, answer, metrics["loss"])
        + (f": {best}." if metrics["loss"] > 0 else "."),
        notes=notes,
        metrics=metrics,
        tables=tables,
        warnings=[*answer.warnings, *cautions.cautions(model, answer.policy), *grid],
        details=details,
    )


def _verdict(model: ReplacementModel, answer: Answer, loss: float) -> str:
    if answer.status != "optimal":
        more = f"costs {percent(loss)} more than the best policy found"
        return more if loss > 0 else "is not beaten by any policy found"
    verdict = f"costs {percent(loss)} more than the optimum" if loss > 0 else "is optimal here"
    return f"{verdict} {scope_of(model)}".strip()


def _side_by_side(model: ReplacementModel, best: AgePolicy) -> dict[str, float]:
    unit, rule = unit_of(model), best_age(model)
    least, ruled = (unit.objective(life_under(unit, policy).rate) for policy in (best, rule))
    return {
        "rule_age": rule.planned,
        "rule_objective": ruled,
        "replace_on_failure_from": best.on_failure,
        "age": best.planned,
        "objective": least,
        "loss": relative_saving(ruled, least, maximise=True) if least or not ruled else math.inf,
    }


def _at_repair_cost(model: ReplacementModel, price: float) -> dict[str, float]:
    report_progress(f"repair cost {number(price)}")
    changes = {"costs.repair": price, "costs_by_age": None, "grid.step": None}
    unit = unit_of(model)
    changes |= {"costs.replacement": unit.replacement.final}
    changes |= {"costs.failure_replacement": unit.failure_replacement.final}
    varied = model.replace(changes)
    return {"repair": price} | _side_by_side(varied, optimum(varied, Profile()).policy)


def _break_evens(model: ReplacementModel) -> dict[str, Any]:
    unit = unit_of(model)
    if unit.intensity.trend <= 0:
        return {"rule_optimal_from_failure_replacement": unit.repair.final}
    return {
        "rule_optimal_from_failure_replacement": unit.replacement.final + unit.repair.final,
        "repair_cost_for_age": {
            f"age-{age:.12g}": repair_cost_for(unit, age) for age in model.baselines.ages
        },
    }


def repair_cost_for(unit: Unit, age: float) -> float:
    """Return the repair cost at which ``age`` is the best planned age, or NaN if there is none.

    The condition for that, that one more moment of service costs the average rate, is linear in it.
    """
    planned = unit.replacement.final
    surcharge = unit.failure_replacement.final - planned

    def excess(repair: float) -> float:
        per_failure = unit.repairable_share * repair + unit.fatal_share * surcharge
        rate = life_under(
            replace(unit, repair=Price((repair,))), AgePolicy.two_ages(planned=age)
        ).rate
        running = float(unit.intensity.rate(age)) * per_failure + unit.operating.final
        return running - unit.interest * planned - rate

    free, dear = excess(0.0), excess(planned)
    return planned * free / (free - dear) if free <= 0 and free < dear else math.nan


def _notes(model: ReplacementModel, metrics: dict[str, Any]) -> list[str]:
    price = amount(metrics["rule_optimal_from_failure_replacement"], model.cost_unit)
    what = "a repair" + " and a planned replacement together" * ("repair_cost_for_age" in metrics)
    notes = [
        f"It is optimal whenever a replacement at a failure costs as much as {what} ({price})."
    ]
    for name, repair in list(metrics.get("repair_cost_for_age", {}).items())[:4]:
        if math.isfinite(repair):
            cost = amount(repair, model.cost_unit)
            notes.append(f"{name} would be its best age if a repair cost {cost}.")
    return notes


def _table(rows: list[dict[str, float]], present: float) -> Table:
    shown = (
        {
            "repair cost": row["repair"],
            "thesis: age": words.age_cell(row["rule_age"]),
            "optimum: on failure from": words.age_cell(row["replace_on_failure_from"]),
            "planned age": words.age_cell(row["age"]),
            "loss": row["loss"],
            "": "this model" * (row["repair"] == present),
        }
        for row in rows
    )
    note = "Loss: what the thesis's policy costs above the optimum."
    return Table.from_rows("As repairs get dearer", shown, formats={"loss": ".2%"}, note=note)


def _loss_curve(model: ReplacementModel) -> Lines:
    unit = unit_of(model)
    present, planned = unit.repair.final, unit.replacement.final
    prices = np.geomspace(min(0.01 * planned, present or math.inf), max(planned, present), 30)
    loss = [_at_repair_cost(model, price)["loss"] for price in prices.tolist()]
    return Lines(
        "What the thesis's policy loses",
        labelled("repair cost", model.cost_unit),
        "cost above the optimum",
        [Series("loss", prices, loss)],
        [Mark("this model", present)] * (present > 0),
        log_x=True,
        percent_y=True,
    )

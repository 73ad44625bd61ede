"""The thesis's policy, age replacement with minimal repair, against the optimum."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.figures import Figure, Lines, Mark, Series
from mdp_maint.core.progress import report_progress
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, labelled, number, percent
from mdp_maint.models.common.comparison import optimum_name, relative_excess
from mdp_maint.models.common.kind import Request
from mdp_maint.models.replacement.algorithms.dinkelbach import optimise
from mdp_maint.models.replacement.algorithms.renewal_reward import cost_rate
from mdp_maint.models.replacement.baselines import age_rule_name, best_age
from mdp_maint.models.replacement.formulation.policy import AgePolicy
from mdp_maint.models.replacement.formulation.unit import CostByAge, RepairableUnit
from mdp_maint.models.replacement.present import presentation
from mdp_maint.models.replacement.present.figures import cost_curves
from mdp_maint.models.replacement.schema import ReplacementModel, feasible_unit
from mdp_maint.models.replacement.solve import ReplacementOutcome, solve
from mdp_maint.results.thresholds import ThresholdResult
from mdp_maint.solvers.profile import Profile

REPAIR_COST_RATIOS = (0.01, 0.03, 0.1, 0.3, 1.0)
"""Repair costs to tabulate, over that of a planned replacement: from slight to as much."""
CURVE_POINTS = 30
"""Of the report's loss curve. Each takes two optimisations."""
MAX_AGES_IN_NOTES = 4
"""The repair costs for further listed ages are in the metrics only."""


def thresholds(model: ReplacementModel, profile: Profile) -> ThresholdResult:
    """Compare the thesis's policy with the optimum; with constant costs, at other repair costs."""
    unit = feasible_unit(model)
    outcome = solve(model, Request(profile, "objective"))
    policy, summary = outcome.age_policy, presentation.summarise(model, outcome)
    own = _compare(unit, best_age(model), policy)
    metrics: dict[str, Any] = dict(own)
    headline = _headline(outcome, summary.scope, own["rule_age"], own["loss"])
    notes, tables, worst_loss = [], [], math.nan
    saved = Table.from_rows("Findings", [{"headline": headline, **own}])
    if not unit.knots:
        costs = {unit.repair.final, *(unit.replacement.final * x for x in REPAIR_COST_RATIOS)}
        rows = [_compare_at_repair_cost(unit, cost) for cost in sorted(costs)]
        metrics |= _break_even_costs(unit, model.baselines.ages) | {"by_repair_cost": rows}
        worst_loss = max(row["loss"] for row in [own, *rows])
        notes, tables = [*_notes(model, metrics)], [_table(rows, unit.repair.final)]
        saved = tables[0].with_columns({name: [row[name] for row in rows] for name in own})

    def details() -> Details:
        figures: list[Figure] = [cost_curves(model, outcome, summary.objective_label)]
        return Details(figures if unit.knots else [*figures, _loss_curve(model, unit)])

    return ThresholdResult(
        variable="age",
        rule_threshold=own["rule_age"],
        optimal_threshold=min(policy.on_failure, policy.planned),
        loss=own["loss"],
        worst_loss=worst_loss,
        headline=headline,
        notes=notes,
        metrics=metrics,
        tables=tables,
        saved=[saved],
        warnings=[*outcome.warnings, *presentation.policy_warnings(model, outcome)],
        details=details,
    )


def _compare(unit: RepairableUnit, rule: AgePolicy, best: AgePolicy) -> dict[str, float]:
    least, ruled = (unit.objective(cost_rate(unit, policy)) for policy in (best, rule))
    return {
        "rule_age": rule.planned,
        "rule_objective": ruled,
        "replace_on_failure_from": best.on_failure,
        "age": best.planned,
        "objective": least,
        "loss": relative_excess(ruled, least),
    }


def _compare_at_repair_cost(unit: RepairableUnit, cost: float) -> dict[str, float]:
    """Compare the two in continuous time, whatever grid the model has."""
    report_progress(f"repair cost {number(cost)}")
    varied = replace(unit, repair=CostByAge((cost,)))
    rule, best = optimise(varied, always_repair=True), optimise(varied)
    return {"repair": cost} | _compare(varied, rule.policy, best.policy)


def _break_even_costs(unit: RepairableUnit, ages: tuple[float, ...]) -> dict[str, Any]:
    if unit.intensity.trend <= 0:
        return {"rule_optimal_from_failure_replacement": unit.repair.final}
    return {
        "rule_optimal_from_failure_replacement": unit.replacement.final + unit.repair.final,
        "repair_cost_for_age": {age_rule_name(age): _repair_cost_for(unit, age) for age in ages},
    }


def _repair_cost_for(unit: RepairableUnit, age: float) -> float:
    """Return the repair cost at which ``age`` is the best planned age, or NaN if there is none.

    The first-order condition, that the marginal cost of service is the cost rate, is linear in it.
    """
    planned, policy = unit.replacement.final, AgePolicy.two_ages(planned=age)
    surcharge = unit.failure_replacement.final - planned

    def excess(repair: float) -> float:
        per_failure = unit.repairable_share * repair + unit.fatal_share * surcharge
        rate = cost_rate(replace(unit, repair=CostByAge((repair,))), policy)
        marginal = float(unit.intensity.rate(age)) * per_failure + unit.operating.final
        return marginal - unit.discount_rate * planned - rate

    free, costly = excess(0.0), excess(planned)
    return planned * free / (free - costly) if free <= 0 and free < costly else math.nan


def _headline(outcome: ReplacementOutcome, scope: str, age: float, loss: float) -> str:
    when = (
        f"replace at age {presentation.age_words(age)}" if math.isfinite(age) else "never replace"
    )
    proven = outcome.status == "optimal"
    unbeaten = "is optimal here" if proven else "is not beaten by any policy found"
    verdict = f"costs {percent(loss)} more than {optimum_name(proven)}" if loss > 0 else unbeaten
    if proven and scope:
        verdict += f" {scope}"
    if loss > 0:
        verdict += f": {presentation.policy_words(outcome.unit, outcome.age_policy).lower()}"
    return f"The thesis's policy (always repair; {when}) {verdict}."


def _notes(model: ReplacementModel, metrics: Mapping[str, Any]) -> Iterator[str]:
    cost = amount(metrics["rule_optimal_from_failure_replacement"], model.cost_unit)
    wears_out = "repair_cost_for_age" in metrics
    what = "a repair and a planned replacement together" if wears_out else "a repair"
    yield f"It is optimal whenever a replacement at a failure costs as much as {what} ({cost})."
    for name, repair in list(metrics.get("repair_cost_for_age", {}).items())[:MAX_AGES_IN_NOTES]:
        if math.isfinite(repair):
            cost = amount(repair, model.cost_unit)
            yield f"{name} would be its best age if a repair cost {cost}."


def _table(rows: list[dict[str, float]], own_repair: float) -> Table:
    shown = (
        {
            "repair cost": row["repair"],
            "thesis: age": presentation.age_cell(row["rule_age"]),
            "optimum: on failure from": presentation.age_cell(row["replace_on_failure_from"]),
            "planned age": presentation.age_cell(row["age"]),
            "loss": row["loss"],
            "": "this model" if row["repair"] == own_repair else "",
        }
        for row in rows
    )
    note = "Loss: what the thesis's policy costs above the optimum."
    return Table.from_rows("As repairs cost more", shown, formats={"loss": ".2%"}, note=note)


def _loss_curve(model: ReplacementModel, unit: RepairableUnit) -> Lines:
    own, planned = unit.repair.final, unit.replacement.final
    least = min(REPAIR_COST_RATIOS[0] * planned, own or math.inf)
    costs = np.geomspace(least, max(planned, own), CURVE_POINTS)
    loss = [_compare_at_repair_cost(unit, cost)["loss"] for cost in costs.tolist()]
    return Lines(
        "What the thesis's policy loses",
        labelled("repair cost", model.cost_unit),
        "cost above the optimum",
        [Series("loss", costs, loss)],
        [Mark("this model", own)] if own > 0 else [],
        log_x=True,
        percent_y=True,
    )

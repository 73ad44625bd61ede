"""The thesis's sizing rules against the optimum, over the whole range of confidence."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.figures import Lines, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, listed, percent
from mdp_maint.models.common.comparison import (
    excess_words,
    optimum_name,
    relative_excess,
    scope_note,
)
from mdp_maint.models.fleet.algorithms.column_generation import UNFINISHED, candidates_of
from mdp_maint.models.fleet.algorithms.pareto_front import (
    ParetoStep,
    confidence_levels,
    pareto_front,
    step_at,
)
from mdp_maint.models.fleet.baselines import (
    BINOMIAL,
    BaselineFleet,
    SizingProcedure,
    baseline_fleets,
    procedures,
)
from mdp_maint.models.fleet.formulation.options import NORMAL
from mdp_maint.models.fleet.formulation.problem import Fleet, SizingProblem
from mdp_maint.models.fleet.present import figures, presentation
from mdp_maint.models.fleet.present.sentences import achieved, asked, scope
from mdp_maint.models.fleet.schema.model import FleetModel
from mdp_maint.results.baselines import relative_saving
from mdp_maint.results.thresholds import ThresholdResult
from mdp_maint.solvers.profile import Profile


def thresholds(model: FleetModel, profile: Profile) -> ThresholdResult:
    """Set the normal procedure and binomial sizing against the Pareto front."""
    candidates = candidates_of(model, profile)
    problem, label = candidates.problem, presentation.cost_label(model)
    rules, confidence = baseline_fleets(problem), problem.constraints[0].confidence
    policy, choice = _normal_choice(rules)
    steps = pareto_front(problem, candidates.pricing, candidates.clock, choice.fleet)
    levels = [_level(problem, steps, each) for each in confidence_levels(problem)]
    own = next(level for level in levels if level["confidence"] == confidence)
    unsafe = {name: _unsafe_ranges(each) for name, each in procedures(problem).items()}
    losses = [level[NORMAL]["loss"] for level in levels]

    warnings = [] if candidates.finished else [UNFINISHED]
    if not all(step.proven for step in steps):
        remedy = "" if all(step.finished for step in steps) else ": raise time_limit in --solver"
        warnings.append(
            f"Some fleets are only the best found, so the rules may lose more than this{remedy}."
        )
    table, front = _level_table(levels, label), presentation.front_table(model, steps)

    def details() -> Details:
        chart = figures.cost_against_confidence(problem, steps, rules, label, None)
        return Details([chart, _claims_figure(procedures(problem)[policy], policy)])

    return ThresholdResult(
        variable="confidence",
        rule_threshold=choice.claimed if choice.accepted else math.nan,
        optimal_threshold=_optimal_up_to(problem, steps, choice.fleet),
        loss=own[NORMAL]["loss"],
        worst_loss=float(np.fmax.reduce(losses)),
        headline=_headline(own, levels),
        notes=[
            *_range_note(step_at(steps, confidence)),
            _unsafe_note(policy, unsafe[policy]),
            *scope_note(scope(model)),
        ],
        metrics={
            "levels": levels,
            "steps": presentation.front_rows(steps),
            "unsafe_ranges": unsafe,
        },
        tables=[table, front],
        saved=[_with_numbers(table, levels), front],
        warnings=warnings,
        details=details,
    )


# The numbers


def _normal_choice(rules: Mapping[str, BaselineFleet]) -> tuple[str, BaselineFleet]:
    """Return what chapter IV would choose: the cheapest fleet that it accepts."""
    by_normal = [(name, rule) for name, rule in rules.items() if name != BINOMIAL]
    return min(by_normal, key=lambda item: (not item[1].accepted, item[1].fleet.cost))


def _optimal_up_to(problem: SizingProblem, steps: list[ParetoStep], fleet: Fleet) -> float:
    """Return a fleet's exact confidence if it is proven optimal there, and otherwise NaN."""
    main, *others = problem.constraints
    exact = fleet.confidence(main)
    costs = [step.cost for step in steps if step.proven and step.start <= exact]
    on_front = any(relative_saving(fleet.cost, cost) == 0 for cost in costs)
    return exact if on_front and fleet.meets(others) else math.nan


def _level(problem: SizingProblem, steps: list[ParetoStep], confidence: float) -> dict[str, Any]:
    """Return the optimum and both rules at one confidence, as the JSON gives them."""
    problem, best = problem.with_confidence(confidence), step_at(steps, confidence)
    rules = baseline_fleets(problem)

    def judged(rule: BaselineFleet) -> dict[str, Any]:
        feasible = rule.fleet.meets(problem.constraints)
        return {
            "size": rule.fleet.size,
            "objective": rule.fleet.cost,
            "confidence_achieved": rule.fleet.confidence(problem.constraints[0]),
            "accepted": rule.accepted,
            "feasible": feasible,
            "loss": relative_excess(rule.fleet.cost, best.cost) if feasible else math.nan,
        }

    policy, choice = _normal_choice(rules)
    size = best.fleet.size if best.fleet else None
    return {
        "confidence": confidence,
        "optimal": {"size": size, "objective": best.cost, "proven": best.proven},
        NORMAL: {"policy": policy, **judged(choice)},
        BINOMIAL: judged(rules[BINOMIAL]),
    }


def _stopping_points(procedure: SizingProcedure) -> list[tuple[int, float, float]]:
    """Return size, exact and claimed confidence of the fleets at which the procedure may stop."""
    main, levels = procedure.problem.constraints[0], confidence_levels(procedure.problem)
    claims = procedure.claims(main)
    first, last = np.maximum.accumulate(claims).searchsorted([levels[0], levels[-1]])
    fleets = {step: procedure.fleet(step) for step in range(first, min(last + 1, len(claims)))}
    return [(f.size, f.confidence(main), float(claims[step])) for step, f in fleets.items()]


def _unsafe_ranges(procedure: SizingProcedure) -> list[dict[str, float]]:
    """Return the confidences for which the procedure stops at a fleet that falls short of them."""
    ranges, before = [], 0.0
    for size, exact, claimed in _stopping_points(procedure):
        if max(exact, before) < claimed:
            ranges.append({"size": size, "from": max(exact, before), "to": claimed})
        before = max(before, claimed)
    return ranges


# The words, tables and figures


def _verdict(level: Mapping[str, Any], name: str) -> str:
    rule = level[name]
    if not rule["feasible"]:
        return "unsafe" if rule["accepted"] else "finds none"
    if rule["loss"] > 0:
        return f"{percent(rule['loss'])} costlier" if rule["loss"] < math.inf else "costlier"
    return "optimal" if level["optimal"]["proven"] else "best found"


def _headline(own: Mapping[str, Any], levels: list[dict[str, Any]]) -> str:
    best = optimum_name(own["optimal"]["proven"], "fleet")

    def clause(rule: Mapping[str, Any]) -> str:
        units = counted(rule["size"], "unit")
        if rule["feasible"]:
            return f"gives {units}, which cost {excess_words(rule['loss'], best)}"
        return f"gives {units}, which miss a requirement" if rule["accepted"] else "finds no fleet"

    unsafe = [asked(each["confidence"]) for each in levels if _verdict(each, NORMAL) == "unsafe"]
    return (
        f"At {asked(own['confidence'])} the normal procedure {clause(own[NORMAL])}; "
        f"binomial sizing {clause(own[BINOMIAL])}."
        + (f" The normal procedure is unsafe at {listed(unsafe)}." if unsafe else "")
    )


def _range_note(step: ParetoStep) -> list[str]:
    if not step.proven:
        return []
    if step.fleet is None:
        return ["No fleet meets the requirements as they stand."]
    return [
        f"The optimum, {counted(step.fleet.size, 'unit')}, costs the same for any confidence from "
        f"{step.start:.2%} to {achieved(step.end, 1.0)}."
    ]


def _unsafe_note(policy: str, ranges: list[dict[str, float]]) -> str:
    subject = "The approximation" if policy == NORMAL else f"Under {policy}, the approximation"
    if not ranges:
        return f"{subject} never accepts too few units in this range."
    spans = [f"{achieved(each['from'], 1.0)} to {achieved(each['to'], 1.0)}" for each in ranges]
    return f"{subject} accepts too few units when asked for {listed(spans, 'or', most=4)}."


def _level_table(levels: list[dict[str, Any]], label: str) -> Table:
    best = "optimum" if all(level["optimal"]["proven"] for level in levels) else "best found"
    rows = [
        {
            "asked": asked(level["confidence"]),
            best: level["optimal"]["size"],
            label: level["optimal"]["objective"],
            "normal": level[NORMAL]["size"],
            "its exact confidence": level[NORMAL]["confidence_achieved"],
            "normal is": _verdict(level, NORMAL),
            "binomial": level[BINOMIAL]["size"],
            "binomial is": _verdict(level, BINOMIAL),
        }
        for level in levels
    ]
    note = "Sizes are in units. Normal is the cheapest policy by the procedure's own reckoning."
    formats = {"its exact confidence": ".2%"}
    return Table.from_rows(f"The sizing rules against the {best}", rows, formats=formats, note=note)


def _with_numbers(table: Table, levels: list[dict[str, Any]]) -> Table:
    """Add, as numbers, what the table of levels shows as text."""
    numbers = {"confidence": [level["confidence"] for level in levels]}
    for name in (NORMAL, BINOMIAL):
        numbers[f"{name} loss"] = [level[name]["loss"] for level in levels]
    return table.with_columns(numbers)


def _claims_figure(procedure: SizingProcedure, policy: str) -> Lines:
    size, exact, claimed = np.array(_stopping_points(procedure)).reshape(-1, 3).T
    series = [
        Series("exact", size, (1 - exact).clip(min=1e-9)),
        Series("normal", size, (1 - claimed).clip(min=1e-9), "dashed"),
    ]
    title = "The risk that the approximation sees" + ("" if policy == NORMAL else f" ({policy})")
    caption = "Where the dashed line is the lower, the approximation understates the risk."
    return Lines(title, "units", "chance of too few", series, log_y=True, caption=caption)

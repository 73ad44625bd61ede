"""The thesis's sizing rules against the optimum, over the whole range of confidence."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.figures import Lines, Series
from mdp_maint.core.table import Table
from mdp_maint.core.timing import now
from mdp_maint.core.wording import counted, listed, percent
from mdp_maint.models.common.comparison import scope_note
from mdp_maint.models.fleet import curve, figures, proof_words, words
from mdp_maint.models.fleet.baselines import (
    BINOMIAL,
    NORMAL,
    Procedure,
    Sized,
    procedures,
    sized_by_rules,
)
from mdp_maint.models.fleet.candidates import candidates_of
from mdp_maint.models.fleet.results import cost_label
from mdp_maint.models.fleet.schema import FleetModel
from mdp_maint.models.fleet.sizing import Sizing
from mdp_maint.results.baselines import relative_saving
from mdp_maint.results.findings import Findings
from mdp_maint.solvers.profile import Profile


def thresholds(model: FleetModel, profile: Profile) -> Findings:
    candidates, scope = candidates_of(model, profile), proof_words.scope(model)
    sizing, seconds = candidates.sizing, candidates.deadline - now()
    warnings = [] if candidates.finished else [proof_words.UNFINISHED]
    rules = sized_by_rules(sizing)
    policy, choice = _choice(rules)
    steps = curve.staircase(sizing, candidates.policies, profile, seconds, choice.fleet)
    levels = [_level(sizing, steps, confidence) for confidence in curve.levels_for(sizing)]
    unsafe = {name: _unsafe_ranges(each) for name, each in procedures(sizing).items()}
    own = next(level for level in levels if level["confidence"] == sizing.promises[0].confidence)
    if not all(step.proven for step in steps):
        remedy = "" if all(step.finished for step in steps) else ": raise time_limit in --solver"
        warnings.append(
            f"Some fleets are only the best found, so the rules may lose more than this{remedy}."
        )

    def details() -> Details:
        chart = figures.cost_against_confidence(sizing, steps, rules, cost_label(model), None)
        return Details([chart, _claims_figure(procedures(sizing)[policy], policy)])

    return Findings(
        headline=_headline(own, levels),
        notes=[
            *_holding(curve.step_at(steps, own["confidence"])),
            _unsafe_note(policy, unsafe[policy]),
            *scope_note(scope),
        ],
        metrics={"levels": levels, "steps": curve.step_rows(steps), "unsafe_ranges": unsafe},
        tables=[
            _table(levels, cost_label(model)),
            curve.step_table(steps, cost_label(model), scope),
        ],
        warnings=warnings,
        details=details,
    )


def _choice(rules: Mapping[str, Sized]) -> tuple[str, Sized]:
    """Return what chapter IV would choose: the cheapest fleet that it believes will do."""
    by_normal = [(name, rule) for name, rule in rules.items() if name != BINOMIAL]
    return min(by_normal, key=lambda item: (not item[1].satisfied, item[1].fleet.cost))


def _level(sizing: Sizing, steps: list[curve.Step], confidence: float) -> dict[str, Any]:
    sizing, best = curve.asking(sizing, confidence), curve.step_at(steps, confidence)
    rules = sized_by_rules(sizing)

    def judged(rule: Sized) -> dict[str, Any]:
        feasible = rule.fleet.keeps(sizing.promises)
        return {
            "size": rule.fleet.size,
            "objective": rule.fleet.cost,
            "confidence_achieved": rule.fleet.confidence(sizing.promises[0]),
            "accepted": rule.satisfied,
            "feasible": feasible,
            "loss": -relative_saving(rule.fleet.cost, best.cost) + 0.0 if feasible else math.nan,
        }

    policy, choice = _choice(rules)
    return {
        "confidence": confidence,
        "optimal": {
            "size": best.fleet.size if best.fleet else None,
            "objective": best.cost,
            "proven": best.proven,
        },
        NORMAL: {"policy": policy, **judged(choice)},
        BINOMIAL: judged(rules[BINOMIAL]),
    }


def _in_play(procedure: Procedure) -> list[tuple[int, float, float]]:
    """Return size, exact and claimed confidence of the fleets at which the procedure may stop."""
    main, levels = procedure.sizing.promises[0], curve.levels_for(procedure.sizing)
    claims = procedure.claims(main)
    first, last = np.maximum.accumulate(claims).searchsorted([levels[0], levels[-1]])
    fleets = {step: procedure.fleet(step) for step in range(first, min(last + 1, len(claims)))}
    return [(f.size, f.confidence(main), float(claims[step])) for step, f in fleets.items()]


def _unsafe_ranges(procedure: Procedure) -> list[dict[str, float]]:
    """Return the confidences for which the procedure stops at a fleet that falls short of them."""
    ranges, before = [], 0.0
    for size, exact, claimed in _in_play(procedure):
        if max(exact, before) < claimed:
            ranges.append({"size": size, "from": max(exact, before), "to": claimed})
        before = max(before, claimed)
    return ranges


def _verdict(level: Mapping[str, Any], name: str) -> str:
    rule = level[name]
    if not rule["feasible"]:
        return "unsafe" if rule["accepted"] else "finds none"
    if rule["loss"] > 0:
        return f"{percent(rule['loss'])} costlier"
    return "optimal" if level["optimal"]["proven"] else "best found"


def _headline(own: Mapping[str, Any], levels: list[dict[str, Any]]) -> str:
    best = "the optimum" if own["optimal"]["proven"] else "the best fleet found"

    def sentence(name: str, rule: Mapping[str, Any]) -> str:
        units = counted(rule["size"], "unit")
        if rule["feasible"]:
            more = f"{percent(rule['loss'])} more than" if rule["loss"] > 0 else "as little as"
            return f"{name} gives {units}, which cost {more} {best}"
        return (
            f"{name} gives {units}, which miss a requirement"
            if rule["accepted"]
            else f"{name} finds no fleet"
        )

    unsafe = [
        words.asked(each["confidence"]) for each in levels if _verdict(each, NORMAL) == "unsafe"
    ]
    return (
        f"At {words.asked(own['confidence'])} {sentence('the normal procedure', own[NORMAL])}; "
        f"{sentence('binomial sizing', own[BINOMIAL])}."
        + (f" The normal procedure is unsafe at {listed(unsafe)}." if unsafe else "")
    )


def _holding(step: curve.Step) -> list[str]:
    if step.fleet is None:
        return ["No fleet meets the requirements as they stand."] * step.proven
    return [
        f"The optimum, {counted(step.fleet.size, 'unit')}, costs the same for any confidence from "
        f"{step.start:.2%} to {words.achieved(step.end, 1.0)}."
    ] * step.proven


def _unsafe_note(policy: str, ranges: list[dict[str, float]]) -> str:
    subject = "The approximation" if policy == NORMAL else f"Under {policy}, the approximation"
    if not ranges:
        return f"{subject} never accepts too few units in this range."
    spans = [f"{words.achieved(r['from'], 1.0)} to {words.achieved(r['to'], 1.0)}" for r in ranges]
    return f"{subject} accepts too few units when asked for {listed(spans, 'or', most=4)}."


def _table(levels: list[dict[str, Any]], label: str) -> Table:
    best = "optimum" if all(level["optimal"]["proven"] for level in levels) else "best found"
    rows = [
        {
            "asked": words.asked(level["confidence"]),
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


def _claims_figure(procedure: Procedure, policy: str) -> Lines:
    size, exact, claimed = np.array(_in_play(procedure)).reshape(-1, 3).T
    series = [
        Series("exact", size, (1 - exact).clip(min=1e-9)),
        Series("normal", size, (1 - claimed).clip(min=1e-9), "dashed"),
    ]
    title = "The risk that the approximation sees" + ("" if policy == NORMAL else f" ({policy})")
    caption = "Where the dashed line is the lower, the approximation understates the risk."
    return Lines(title, "units", "chance of too few", series, log_y=True, caption=caption)

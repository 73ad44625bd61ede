"""What is said about a fleet, in sentences and in tables."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, counted, labelled, listed, percent
from mdp_maint.models.common.comparison import comparison_table, versus
from mdp_maint.models.fleet import normal
from mdp_maint.models.fleet.baselines import BINOMIAL, NORMAL, Sized
from mdp_maint.models.fleet.options import generating
from mdp_maint.models.fleet.schema import FleetModel
from mdp_maint.models.fleet.sizing import FROM_NOW, Fleet, Promise, Sizing
from mdp_maint.models.fleet.timeline import Timeline
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.result import Result


def asked(confidence: float) -> str:
    return f"{100 * confidence:.12g}%"


def achieved(confidence: float, target: float) -> str:
    """Show a confidence with digits enough to tell it from its target, and from certainty."""
    for digits in range(2, 14):
        shown = round(100 * confidence, digits)
        if shown not in (round(100 * target, 12), 100) or confidence in (target, 1):
            return f"{shown:.{digits}f}%"
    return asked(confidence)


def wish(promise: Promise) -> str:
    if promise.yard:
        return f"at most {counted(promise.units, 'unit')} in the yard"
    return f"at least {counted(promise.units, 'unit')} available"


def decision(fleet: Fleet) -> str:
    policies = _policies_in_use(fleet)
    return counted(fleet.size, "unit") + (f", {listed(policies, most=3)}" if policies else "")


def _policies_in_use(fleet: Fleet) -> list[str]:
    used = (
        option.label for option, count in zip(fleet.options, fleet.counts, strict=True) if count
    )
    return [policy for policy in dict.fromkeys(used) if policy]


def headline(model: FleetModel, sizing: Sizing, fleet: Fleet, result: Result) -> str:
    main, policies = sizing.promises[0], _policies_in_use(fleet)
    names = [f"'{name}'" if name.endswith(FROM_NOW) else name for name in policies]
    under = f" under the {listed(names)} polic{'y' if len(policies) == 1 else 'ies'}"
    units = counted(fleet.size, "unit") + under * bool(policies)
    evaluated = result.status == "evaluated"
    cost = amount(fleet.cost, model.cost_unit)
    opening = f"A fleet of {units} costs {cost}" if evaluated else f"Keep {units}, for {cost}"
    text = (
        f"{opening}. The chance of {wish(main)} is "
        f"{achieved(result.metrics['confidence_achieved'], main.confidence)} at the worst "
        f"checkpoint, where {asked(main.confidence)} is required."
    )
    comparable = result.metrics.get("feasible", True)
    clause = versus(fleet.cost, result.baselines) if comparable else ""
    if clause.startswith("no "):
        return f"{text} {clause.capitalize()}."
    return f"{text} This {clause}." if clause else text


def notes(model: FleetModel, fleet: Fleet, result: Result) -> list[str]:
    found = [
        f"The chance of at least {each['required']} is "
        f"{achieved(each['confidence_achieved'], each['confidence'])}, where "
        f"{asked(each['confidence'])} is required."
        for each in result.metrics["requirements"][1:]
    ]
    if model.yard is not None:
        limit = model.yard.confidence
        found.append(
            f"The chance of needing more than the yard's {counted(model.yard.berths, 'berth')} is "
            f"{percent(result.metrics['berths_exceeded'])} at the worst checkpoint"
            + ("." if limit is None else f", where {100 * (1 - limit):.6g}% is allowed.")
        )
    used = [option for option, count in zip(fleet.options, fleet.counts, strict=True) if count]
    if any(option.yard_prices for option in used):
        found.append("--report and --json give each generated policy in full.")
    if any(option.from_age for option in used):
        found.append("Until now, the units that change policy were overhauled on demand.")
    aged = [o for o in used if model.groups[o.group].age and not (o.from_age or o.yard_prices)]
    if generating(model) and (past := sorted({o.policy for o in aged} - {"demand"})):
        found.append(f"Units under {listed(past, 'or')} are taken to have followed it from new.")
    return found


def broken(sizing: Sizing, fleet: Fleet) -> list[str]:
    """Return a warning for each promise that a fleet misses."""
    return [
        f"This fleet misses a requirement: the chance of {wish(promise)} falls to "
        f"{achieved(fleet.confidence(promise), promise.confidence)}, below "
        f"{asked(promise.confidence)}."
        for promise in sizing.promises
        if not fleet.keeps([promise])
    ]


def misled(sizing: Sizing, rules: Mapping[str, Sized]) -> list[str]:
    """Warn where the normal approximation accepts a fleet that misses a requirement."""
    cases = []
    for name, rule in rules.items():
        missed = [need for need in sizing.needs if not rule.fleet.keeps([need])]
        if rule.satisfied and missed:
            exact, wanted = rule.fleet.confidence(missed[0]), missed[0].confidence
            cases.append(
                counted(rule.fleet.size, "unit")
                + ("" if name == NORMAL else f" under {name}")
                + f" (exact confidence {achieved(exact, wanted)}, not {asked(wanted)})"
            )
    if not cases:
        return []
    return [f"The normal approximation wrongly accepts {listed(cases, most=5)}."]


def between_checkpoints(sizing: Sizing, course: Timeline) -> list[str]:
    """Warn if the fleet misses a promise in a period that is not checked."""
    unchecked = ~np.isin(course.periods, sizing.checkpoints)
    if not unchecked.any():
        return []
    for promise, risks in zip(sizing.promises, course.fleet.risks(sizing.promises), strict=True):
        worst = (risks * unchecked).argmax()
        if unchecked[worst] and risks[worst] > promise.risk:
            return [
                f"Between the checkpoints, the chance of {wish(promise)} falls to "
                f"{achieved(1 - risks[worst], promise.confidence)} in period "
                f"{course.periods[worst]}. Use horizon = {course.periods[-1]} in place of "
                "checkpoints to check every period."
            ]
    return []


def fleet_table(model: FleetModel, sizing: Sizing, fleet: Fleet) -> Table:
    columns = {
        "group": list(sizing.names),
        "units": fleet.counts,
        "policy": [option.label for option in fleet.options],
        labelled("unit cost", model.cost_unit): [option.cost for option in fleet.options],
        "in the yard, at worst": fleet.down.max(axis=1),
    }
    if not any(columns["policy"]):
        del columns["policy"]
    return Table("The fleet", columns, {"in the yard, at worst": ".1%"})


def comparison(result: Result) -> Table:
    columns = {
        "units": "size",
        "confidence": "confidence_achieved",
        "claimed": "confidence_claimed",
    }
    if "berths_exceeded" in result.metrics:
        columns["yard full"] = "berths_exceeded"
    table = comparison_table(
        result.status,
        Baseline(result.objective, result.metrics, result.metrics.get("feasible", True)),
        result.baselines,
        label=result.objective_label,
        columns=columns,
        formats=dict.fromkeys(("confidence", "claimed", "yard full"), ".2%"),
    )
    note = (
        f"Confidence is exact. Rules claim theirs by the normal approximation, or the {BINOMIAL}."
    )
    return replace(table, note=note)


def checkpoint_table(model: FleetModel, sizing: Sizing, fleet: Fleet) -> Table:
    mean, variance = normal.moments(fleet.counts, fleet.down)
    chances = {}
    for promise, risks in zip(sizing.promises, fleet.risks(sizing.promises), strict=True):
        chances[wish(promise)] = 1 - risks
    chances["the first, by the normal approximation"] = normal.normal_confidence(
        sizing.promises[0], fleet.size, mean, variance
    )
    columns = {"period": list(sizing.checkpoints), "expected available": fleet.size - mean}
    formats = {"expected available": ".2f", **dict.fromkeys(chances, ".3%")}
    return Table("Confidence at each checkpoint", columns | chances, formats)

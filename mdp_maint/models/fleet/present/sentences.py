"""The sentences about a fleet, about what its proof covers, and about why there is none."""

from collections.abc import Mapping

import numpy as np

from mdp_maint.core.wording import amount, capitalised, counted, listed, percent
from mdp_maint.models.common.comparison import versus, with_subject
from mdp_maint.models.fleet.baselines import BaselineFleet
from mdp_maint.models.fleet.formulation import options
from mdp_maint.models.fleet.formulation.problem import (
    FROM_NOW,
    ChanceConstraint,
    Fleet,
    Option,
    SizingProblem,
)
from mdp_maint.models.fleet.schema.model import FleetModel, names_of
from mdp_maint.models.fleet.solve import FleetOutcome

MAX_GROUPS_SHOWN = 6
"""The split of more groups than this would not fit a sentence."""


def asked(confidence: float) -> str:
    """Show a confidence that the user gave, with every digit of it."""
    return f"{100 * confidence:.12g}%"


def achieved(confidence: float, target: float) -> str:
    """Show a confidence with digits enough to tell it from its target, and from certainty."""
    for digits in range(2, 14):
        shown = round(100 * confidence, digits)
        if shown not in (round(100 * target, 12), 100) or confidence in (target, 1):
            return f"{shown:.{digits}f}%"
    return asked(confidence)


def event(constraint: ChanceConstraint) -> str:
    """Name the event whose probability is constrained: "at least 20 units available"."""
    if constraint.yard:
        return f"at most {counted(constraint.units, 'unit')} in the yard"
    return f"at least {counted(constraint.units, 'unit')} available"


def decision(fleet: Fleet) -> str:
    """Name a fleet by its size and policies: "24 units, demand"."""
    policies = _policies_in_use(fleet)
    return counted(fleet.size, "unit") + (f", {listed(policies, most=3)}" if policies else "")


def _policies_in_use(fleet: Fleet) -> list[str]:
    return list(dict.fromkeys(option.label for option in fleet.in_use if option.label))


def scope(model: FleetModel) -> str:
    """Say which policies the bound covers, if the units have any."""
    modelled = sum(group.model is not None for group in model.groups)
    free = options.free_groups(model)
    if not free:
        return "among the listed policies, one for each group" if modelled else ""
    every = "all policies that a unit can follow on its own"
    aged = [group for group in free if options.age_of(model, group)]
    if aged:
        every += " from now, after overhauls on demand"
    if len(free) < modelled:
        return f"among the listed policies and, where optimal is listed, {every}"
    if any(options.rule_names(model, group) != ["demand"] for group in aged):
        return f"among the listed policies and {every}"
    return f"among {every}"


def headline(model: FleetModel, outcome: FleetOutcome, fleet: Fleet) -> str:
    """Give the fleet, its cost and its confidence, and compare it with the best rule of thumb."""
    main, policies = outcome.sizing_problem.constraints[0], _policies_in_use(fleet)
    names = [f"'{name}'" if name.endswith(FROM_NOW) else name for name in policies]
    units = counted(fleet.size, "unit")
    if policies:
        units += f" under the {listed(names)} {'policy' if len(policies) == 1 else 'policies'}"
    evaluated = outcome.status == "evaluated"
    cost = amount(fleet.cost, model.cost_unit)
    opening = f"A fleet of {units} costs {cost}" if evaluated else f"Keep {units}, for {cost}"
    text = (
        f"{opening}. The chance of {event(main)} is "
        f"{achieved(outcome.metrics['confidence_achieved'], main.confidence)} at the worst "
        f"checkpoint, where {asked(main.confidence)} is required."
    )
    clause = versus(fleet.cost, outcome.baselines) if outcome.metrics.get("feasible", True) else ""
    return f"{text} {capitalised(with_subject('this', clause))}." if clause else text


def notes(model: FleetModel, outcome: FleetOutcome, fleet: Fleet) -> list[str]:
    """Report on the further requirements and the yard, and say what is assumed of the past."""
    found = [
        f"The chance of at least {each['required']} is "
        f"{achieved(each['confidence_achieved'], each['confidence'])}, where "
        f"{asked(each['confidence'])} is required."
        for each in outcome.metrics["requirements"][1:]
    ]
    if model.yard is not None:
        limit = model.yard.confidence
        found.append(
            f"The chance of needing more than the yard's {counted(model.yard.berths, 'berth')} is "
            f"{percent(outcome.metrics['berths_exceeded'])} at the worst checkpoint"
            + ("." if limit is None else f", where {100 * (1 - limit):.6g}% is allowed.")
        )
    used = fleet.in_use
    if any(option.yard_prices for option in used):
        found.append("--report and --json give each generated policy in full.")
    if any(option.from_age for option in used):
        found.append("Until now, the units that change policy were overhauled on demand.")
    aged = [o for o in used if model.groups[o.group].age and not (o.from_age or o.yard_prices)]
    if options.free_groups(model) and (past := sorted({o.policy for o in aged} - {"demand"})):
        found.append(f"Units under {listed(past, 'or')} are taken to have followed it from new.")
    return found


def violations(problem: SizingProblem, fleet: Fleet) -> list[str]:
    """Return a warning for each constraint that a fleet violates."""
    return [
        f"This fleet misses a requirement: the chance of {event(constraint)} falls to "
        f"{achieved(fleet.confidence(constraint), constraint.confidence)}, below "
        f"{asked(constraint.confidence)}."
        for constraint in problem.constraints
        if not fleet.meets([constraint])
    ]


def wrongly_accepted(problem: SizingProblem, rules: Mapping[str, BaselineFleet]) -> list[str]:
    """Warn where the normal approximation accepts a fleet that misses a requirement."""
    cases = []
    for name, rule in rules.items():
        missed = [each for each in problem.requirements if not rule.fleet.meets([each])]
        if rule.accepted and missed:
            exact, wanted = rule.fleet.confidence(missed[0]), missed[0].confidence
            cases.append(
                counted(rule.fleet.size, "unit")
                + ("" if name == options.NORMAL else f" under {name}")
                + f" (exact confidence {achieved(exact, wanted)}, not {asked(wanted)})"
            )
    return [f"The normal approximation wrongly accepts {listed(cases, most=5)}."] if cases else []


def between_checkpoints(problem: SizingProblem, timeline: options.Timeline) -> list[str]:
    """Warn if the fleet violates a constraint in a period that is not checked."""
    unchecked = np.flatnonzero(~np.isin(timeline.periods, problem.checkpoints))
    if not len(unchecked):
        return []
    for constraint in problem.constraints:
        risks = timeline.fleet.risks([constraint])[0]
        worst = unchecked[risks[unchecked].argmax()]
        if risks[worst] > constraint.risk_level:
            return [
                f"Between the checkpoints, the chance of {event(constraint)} falls to "
                f"{achieved(1 - risks[worst], constraint.confidence)} in period "
                f"{timeline.periods[worst]}. Use horizon = {timeline.periods[-1]} in place of "
                "checkpoints to check every period."
            ]
    return []


def if_split(model: FleetModel, split: Fleet, fleet: Fleet | None) -> str:
    """Describe a better fleet in which the units of a group follow different policies."""
    parts, pairs = [], list(zip(split.options, split.counts.tolist(), strict=True))
    for group, name in enumerate(names_of(model)):
        own = [pair for pair in pairs if pair[0].group == group]
        parts += [f"{name}: {_shares(own)}"] if own else []
    shown = f" ({'; '.join(parts)})" if len(parts) <= MAX_GROUPS_SHOWN else ""
    benefit = "meet the requirements"
    if fleet:
        benefit = f"be {percent(1 - split.cost / fleet.cost)} cheaper"
    return (
        f"Letting the units of a group follow different policies would {benefit}: "
        f"{counted(split.size, 'unit')} for {amount(split.cost, model.cost_unit)}{shown}. To allow "
        "that, split the group into several with the same model, and share its min and max among "
        "them."
    )


def _shares(pairs: list[tuple[Option, int]]) -> str:
    """Return such as "1 under demand and 5 under 2 generated policies"."""
    shares = [
        f"{count} under {option.label}" if option.label else str(count)
        for option, count in pairs
        if not option.yard_prices
    ]
    if generated := [count for option, count in pairs if option.yard_prices]:
        policies = counted(len(generated), "generated policy", "generated policies")
        shares.append(f"{sum(generated)} under {policies}")
    return listed(shares)


def no_fleet(model: FleetModel, outcome: FleetOutcome) -> tuple[str, list[str]]:
    """Return the headline and notes of an outcome without a fleet."""
    if not outcome.candidates_infeasible:
        return "No fleet was found within the limits of the search.", []
    covered = f", {scope(model)}" if scope(model) else ""
    opening = f"No fleet meets all the requirements{covered}."
    if outcome.status != "infeasible":
        opening = "No fleet was found that meets all the requirements, though one may exist."
    if (best := outcome.max_confidence) is None:
        late = "Time ran out before the best confidence was found: raise time_limit in --solver."
        return f"{opening} {late}", []
    constraint, required = best.constraint, asked(best.constraint.confidence)
    held = [f"{event(each)} at {asked(each.confidence)}" for each in best.held]
    meanwhile = f" while it also has {listed(held)}" if held else ""
    most = f"{best.confidence:.6g} ({achieved(best.confidence, constraint.confidence)})"
    if best.upper_bound > best.confidence:
        most = f"between {best.confidence:.6g} and {best.upper_bound:.6g}"
        most += " (the search ran out of time)"
    most += f", with {counted(best.fleet.size, 'unit')}"
    if options.free_groups(model):
        # Which requirement is to blame, and by how much, is known only for the candidates.
        headline = (
            f"{opening} Under the policies tried, the best attainable confidence that a fleet has "
            f"{event(constraint)}{meanwhile} is {most}, where {required} is required."
        )
    else:
        headline = (
            f"No fleet has {event(constraint)} with {required} confidence at every "
            f"checkpoint{meanwhile}{covered}. The best attainable confidence is {most}."
        )
    worst = outcome.sizing_problem.checkpoints[best.fleet.worst_checkpoint(constraint)]
    yard_binds = any(each.yard for each in (constraint, *best.held))
    remedies = [
        "lower the confidence",
        "lower a group's min" if constraint.yard else "require fewer units",
        "add berths" if yard_binds else "raise a group's max",
    ]
    if covered and not options.free_groups(model):
        remedies.append("list more policies")
    return headline, [f"Period {worst} is the worst. You could {listed(remedies, 'or')}."]

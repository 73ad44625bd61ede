"""A design in words, tables and figures."""

from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools
from mdp_maint.core.document import Details
from mdp_maint.core.figures import Lines, Mark, Series
from mdp_maint.core.status import SolverRun
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, listed, number, percent
from mdp_maint.models.common.comparison import comparison_table, versus
from mdp_maint.models.network import tables, words
from mdp_maint.models.network.design.optimum import Designer
from mdp_maint.models.network.design.search import Search
from mdp_maint.models.network.design.staircase import HAIR
from mdp_maint.models.network.results import behind
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.result import Result

LIMITS = "limits.design_seconds, or the solver's time_limit or max_iterations"


def plan_table(designer: Designer, bought: Bools) -> Table:
    network, stages = designer.study.network, designer.stages
    lost, changed = stages.changed(bought[stages.candidate])
    otherwise = np.full(len(bought), lost)
    otherwise[stages.candidate] = changed
    rows = np.argsort(~bought, kind="stable")
    columns = {
        "candidate": [network.names[element] for element in network.candidates[rows]],
        "buy": bought[rows],
        "cost": network.cost[network.candidates[rows]],
        "unavailability_otherwise": otherwise[rows],
    }
    note = "Otherwise: with this one choice reversed, whatever the budget."
    return Table("Candidates", columns, {"unavailability_otherwise": "#.4g"}, note)


def shown(
    designer: Designer, result: Result, curve: Search | None = None, name: str = ""
) -> Result:
    """Lead with what to buy. ``name`` is that of the rule, if the design is a rule's."""
    model, metrics, own = designer.study.model, result.metrics, result.details
    lost, cost = metrics["unavailability"], metrics["cost"]
    mission = words.mission_in(result)
    verb = f"The rule {name} buys" if name else "This design buys" if curve is None else "Buy"
    price = f" for {amount(cost, model.cost_unit)}" * bool(metrics["bought"])
    headline = (
        f"{verb} {listed(metrics['bought'], most=5) or 'nothing'}{price}. The mission is then "
        f"{words.available(mission)}{_against(designer, result)}."
    )
    broken = not designer.goal.is_met(cost, lost * (1 - designer.study.diagrams.mission.rounding))
    result = replace(
        result,
        headline=headline,
        notes=[*filter(None, [words.outages(mission, model.time_unit)]), *result.notes],
        tables=[_comparison(designer, result), result.policy.to_table(), *behind(result)],
        warnings=[
            *result.warnings,
            *["This design breaks the budget or misses the target."] * broken,
        ],
    )
    if curve is None:
        return result
    result = _with_curve(designer, result, curve)
    chart = curve_figure(designer, curve, (cost, lost))
    return replace(result, details=lambda: Details([chart, *own().figures]))


def out_of_reach(designer: Designer, best: Search, curve: Search | None, run: SolverRun) -> Result:
    """Return the result where no design found meets the target, or supplies the mission."""
    model, (budget, lost) = designer.study.model, designer.goal
    found = (curve or best).found
    most, least = 1 - float(found.lost[-1]), best.floor.cost_of(1.0 if lost is None else lost)
    limit = f"the budget of {amount(budget, model.cost_unit)}"
    proven = best.finished or least > budget * (1 + HAIR) or least == np.inf
    if lost is None:
        # The search tells availabilities apart down to HAIR, and none can lie between 0 and this.
        up = designer.study.network.up
        slight = f" for more than {HAIR:g} of the time" if up[up > 0].prod() <= 2 * HAIR else ""
        headline = f"No design within {limit} can supply the mission{slight}."
    elif found.cost_of(lost) == np.inf:
        headline = (
            f"The target of {number(1 - lost, 15)} cannot be met: with every candidate bought, the "
            f"mission is available {words.share(most)} of the time."
        )
    else:
        headline = (
            f"{'No design' if proven else 'No design that was tried'} meets the target within "
            f"{limit}. One that costs {amount(found.cost_of(lost), model.cost_unit)} does."
        )
    result = Result(
        kind=model.kind,
        status="infeasible" if proven else "limit",
        bounds=(-np.inf if proven else least, np.inf),
        objective_label=words.OBJECTIVE if lost is None else words.cost_label(model.cost_unit),
        maximise=lost is None,
        solver=run,
        headline=headline,
        warnings=[f"The search stopped at {LIMITS}."] * (not proven),
    )
    if curve is None:
        return result
    result = _with_curve(designer, result, curve, terminal=True)
    return replace(result, details=lambda: Details([curve_figure(designer, curve)]))


def cut_short(designer: Designer, bounds: tuple[float, float]) -> str:
    if designer.goal.lost is None:
        room = f"has an availability above {number(bounds[1], 9)}"
    else:
        room = f"meets the target for under {amount(bounds[0], designer.study.model.cost_unit)}"
    return f"The search stopped at {LIMITS}. This is the best design found, and none {room}."


def curve_figure(
    designer: Designer, curve: Search, chosen: tuple[float, float] | None = None
) -> Lines:
    found, greedy, (budget, lost) = curve.found, designer.greedy_steps, designer.goal
    series = [
        Series("best design" if curve.finished else "best found", found.cost, found.lost, "step"),
        Series("greedy, purchase by purchase", greedy.cost, greedy.lost, "step"),
    ]
    if not curve.finished:
        series.append(Series("bound", curve.floor.cost, curve.floor.lost, "step"))
    if chosen is not None:
        series.append(Series("chosen", [chosen[0]], [chosen[1]], "points"))
    marks = [Mark("budget", budget)] * bool(budget <= 2 * found.cost[-1])
    return Lines(
        "What money buys",
        words.cost_label(designer.study.model.cost_unit),
        "mission unavailability (1 - availability)",
        series,
        marks + ([Mark("target", lost, "y")] if lost else []),
        log_y=bool(0 < 20 * found.lost[-1] < found.lost[0]),
    )


def _with_curve(
    designer: Designer, result: Result, curve: Search, terminal: bool = False
) -> Result:
    network, found = designer.study.network, curve.found
    bought = [network.candidates[designer.bought(design)] for design in found.designs]
    columns: dict[str, Any] = {
        "cost": found.cost,
        "availability": 1 - found.lost,
        "unavailability": found.lost,
    }
    warnings = list(result.warnings)
    if not curve.finished:
        columns["least_unavailability"] = curve.floor.within(found.cost)
        costs = np.append(found.cost, curve.floor.cost)
        spare = 1 - np.min(curve.floor.within(costs) / np.maximum(found.within(costs), 1e-300))
        warnings.append(
            "The curve of availability against cost was cut short by limits.curve_seconds or the "
            f"solver's limits. At some cost, another design may have up to {percent(spare)} less "
            "downtime."
        )
    listing = Table("", columns | {"bought": [[network.names[e] for e in each] for each in bought]})
    table = Table(
        "Availability against cost",
        columns | {"bought": [words.named(network, each) or "nothing" for each in bought]},
        {"availability": words.share_format(found.lost[-1]), "unavailability": "#.4g"},
        terminal=terminal,
    )
    return replace(
        result,
        metrics={**result.metrics, "curve": listing.rows(), "curve_proven": curve.finished},
        tables=[*result.tables[:2], table, *result.tables[2:]],
        warnings=warnings,
    )


def _against(designer: Designer, result: Result) -> str:
    if designer.goal.lost is not None:
        clause = versus(result.objective, result.baselines)
        return f"; {'' if clause.startswith('no ') else 'this '}{clause}"
    return words.less_downtime(result.metrics["unavailability"], result.baselines, "rule of thumb")


def _comparison(designer: Designer, result: Result) -> Table:
    if designer.goal.lost is None:
        return tables.comparison(result, {"cost": "cost"})
    return comparison_table(
        result.status,
        Baseline(result.objective, result.metrics),
        result.baselines,
        label=result.objective_label,
        columns={"availability": "mission_availability"},
        formats={"availability": words.share_format(result.metrics["unavailability"])},
    )

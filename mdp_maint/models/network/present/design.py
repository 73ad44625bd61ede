"""A design, and the Pareto front of unavailability and cost, in words, tables and figures."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.figures import Lines, Mark, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, labelled, listed, number, percent
from mdp_maint.models.common.assembly import Presentation
from mdp_maint.models.common.comparison import comparison_table, versus, with_subject
from mdp_maint.models.network.algorithms.branch_and_bound import DesignSearch
from mdp_maint.models.network.algorithms.pareto_front import SUM_TOLERANCE
from mdp_maint.models.network.present import availability as common
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.solve.design import DesignOutcome, DesignProblem, NoDesignOutcome

LOG_AXIS_RATIO = 20
"""A front whose unavailability falls by more than this would hug a linear axis."""


def present(model: NetworkModel, outcome: DesignOutcome) -> Presentation:
    """Lead with what to buy, and set it against the rules of thumb."""
    mission, curve, shown = outcome.mission, outcome.curve, common.present_measures(model, outcome)
    cost, bought = outcome.metrics["cost"], outcome.metrics["bought"]
    buyer = f"The rule {outcome.rule}" if outcome.rule else "This design"
    verb = "Buy" if curve else f"{buyer} buys"
    what = f"{listed(bought, most=5)} for {amount(cost, model.cost_unit)}" if bought else "nothing"
    against, comparison = _comparison(model, outcome)
    assert outcome.policy is not None
    plan = replace(
        outcome.policy.to_table(),
        formats={"unavailability_otherwise": "#.4g"},
        note="Otherwise: with this one choice reversed, whatever the budget.",
    )
    broken = [] if outcome.meets_goal else ["This design breaks the budget or misses the target."]
    chosen = (cost, mission.unavailability)
    front = _present_front(outcome.design_problem, curve, chosen) if curve else Presentation()
    return Presentation(
        headline=f"{verb} {what}. The mission is then {common.available(mission)}{against}.",
        notes=[*filter(None, [common.outages(mission, model.time_unit)]), *shown.notes],
        tables=[comparison, plan, *front.tables, *shown.tables],
        warnings=[*shown.warnings, *broken, *front.warnings],
        metrics={**shown.metrics, **front.metrics},
        details=lambda: Details([*front.details().figures, *shown.details().figures]),
    )


def present_no_design(model: NetworkModel, outcome: NoDesignOutcome) -> Presentation:
    """Say whether the budget or the target is out of reach, and show what money can buy."""
    problem, front, curve = outcome.design_problem, outcome.incumbents, outcome.curve
    budget, target = problem.goal
    limit = f"the budget of {amount(budget, model.cost_unit)}"
    if target is None:
        # The search tells availabilities apart down to its tolerance, and none lies under this.
        least = outcome.network.up[outcome.network.up > 0].prod()
        blurred = least <= 2 * SUM_TOLERANCE
        slight = f" for more than {SUM_TOLERANCE:g} of the time" if blurred else ""
        headline = f"No design within {limit} can supply the mission{slight}."
    elif (cost := front.cost_to_reach(target)) == math.inf:
        most = common.availability_percent(1 - float(front.unavailability[-1]))
        headline = (
            f"The target of {number(1 - target, 15)} cannot be met: with every candidate bought, "
            f"the mission is available {most} of the time."
        )
    else:
        none = "No design" if outcome.status == "infeasible" else "No design that was tried"
        headline = (
            f"{none} meets the target within {limit}. One that costs "
            f"{amount(cost, model.cost_unit)} does."
        )
    return replace(_present_front(problem, curve) if curve else Presentation(), headline=headline)


def front_figure(
    problem: DesignProblem, curve: DesignSearch, chosen: tuple[float, float] | None = None
) -> Lines:
    """Draw the Pareto front beside the greedy rule's, with the ``chosen`` design's point."""
    best, (budget, target) = curve.incumbents, problem.goal
    fronts = {
        "best design" if curve.finished else "best found": best,
        "greedy, purchase by purchase": problem.greedy_front,
    }
    if not curve.finished:
        fronts["bound"] = curve.lower_bound
    series = [Series(name, each.cost, each.unavailability, "step") for name, each in fronts.items()]
    if chosen is not None:
        series.append(Series("chosen", [chosen[0]], [chosen[1]], "points"))
    marks = [Mark("budget", budget)] if budget <= 2 * best.cost[-1] else []
    return Lines(
        "What money buys",
        labelled("cost", problem.compiled.model.cost_unit),
        "mission unavailability (1 - availability)",
        series,
        [*marks, Mark("target", target, "y")] if target else marks,
        log_y=bool(0 < LOG_AXIS_RATIO * best.unavailability[-1] < best.unavailability[0]),
    )


def _present_front(
    problem: DesignProblem, curve: DesignSearch, chosen: tuple[float, float] | None = None
) -> Presentation:
    """Show the Pareto front. Its table is on the screen only if no design was ``chosen``."""
    front, bound, warnings = curve.incumbents, curve.lower_bound, []
    columns: dict[str, Any] = {
        "cost": front.cost,
        "availability": 1 - front.unavailability,
        "unavailability": front.unavailability,
    }
    if not curve.finished:
        columns["least_unavailability"] = bound.unavailability_at(front.cost)
        costs = np.append(front.cost, bound.cost)
        ratio = bound.unavailability_at(costs) / np.maximum(front.unavailability_at(costs), 1e-300)
        warnings.append(
            "The curve of availability against cost was cut short by limits.curve_seconds or the "
            f"solver's limits. At some cost, another design may have up to "
            f"{percent(1 - ratio.min())} less downtime."
        )
    bought = [problem.names_bought(design) for design in front.designs]
    table = Table(
        "Availability against cost",
        columns | {"bought": [listed(names, most=6) or "nothing" for names in bought]},
        {
            "availability": common.percent_format(front.unavailability[-1]),
            "unavailability": "#.4g",
        },
        terminal=chosen is None,
    )
    points = Table("", columns | {"bought": bought}).rows()
    return Presentation(
        tables=[table],
        warnings=warnings,
        metrics={"curve": points, "curve_proven": curve.finished},
        details=lambda: Details([front_figure(problem, curve, chosen)]),
    )


def _comparison(model: NetworkModel, outcome: DesignOutcome) -> tuple[str, Table]:
    """Return a clause and a table on the rules of thumb: by cost for a target, else by downtime."""
    unavailability = outcome.mission.unavailability
    if model.target is None:
        clause = common.less_downtime(unavailability, outcome.baselines, "rule of thumb")
        return clause, common.downtime_comparison(outcome, cost="cost")
    clause = with_subject("this", versus(outcome.objective, outcome.baselines))
    columns = {"availability": "mission_availability"}
    formats = {"availability": common.percent_format(unavailability)}
    table = comparison_table(outcome, labelled("cost", model.cost_unit), columns, formats)
    return f"; {clause}", table

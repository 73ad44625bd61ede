"""The figures of a fleet."""

from collections.abc import Mapping

import numpy as np

from mdp_maint.core.figures import Bars, Lines, Mark, Series
from mdp_maint.core.wording import labelled, percent
from mdp_maint.models.fleet.algorithms.pareto_front import ParetoStep, gaps_in
from mdp_maint.models.fleet.baselines import BaselineFleet
from mdp_maint.models.fleet.formulation.distribution import poisson_binomial
from mdp_maint.models.fleet.formulation.options import Timeline, berth_constraint
from mdp_maint.models.fleet.formulation.problem import ChanceConstraint, Fleet, SizingProblem
from mdp_maint.models.fleet.present.sentences import asked, event
from mdp_maint.models.fleet.schema.model import FleetModel

MAX_RULES_DRAWN = 5
"""Only the cheapest rules are drawn, to keep the legend legible."""
SMALLEST_BAR = 1e-5
"""A smaller probability would not show, so the axis ends before it."""


def cost_against_confidence(
    problem: SizingProblem,
    steps: list[ParetoStep],
    rules: Mapping[str, BaselineFleet],
    label: str,
    own: Fleet | None,
) -> Lines:
    """Return the Pareto front, with the fleet and the rules of thumb as points."""
    main, found = problem.constraints[0], [step for step in steps if step.fleet]
    proven = all(step.proven for step in steps)
    x = [end for step in found for end in (step.start, step.end)]
    cost, bound = (np.repeat(y, 2) for y in ([s.cost for s in found], [s.bound for s in found]))
    name = "least cost" if proven else "best found"
    series = [Series(name, x, cost, band=None if proven else (bound, cost))]
    fleets = {} if own is None else {"this fleet": own}
    cheapest = sorted(rules, key=lambda name: rules[name].fleet.cost)[:MAX_RULES_DRAWN]
    fleets |= {name: rules[name].fleet for name in cheapest}
    series += [Series(name, [f.confidence(main)], [f.cost], "points") for name, f in fleets.items()]
    caption = "Each point is a fleet at its exact confidence."
    if gaps_in(steps):
        caption += " A sloping stretch joins two solves, and stands for steps that were not sought."
    if not proven:
        caption += " The shading reaches down to the proven lower bound."
    if not steps[-1].fleet and steps[-1].proven:
        caption += " No fleet reaches a confidence past the end of the line."
    marks = [Mark(f"required: {asked(main.confidence)}", main.confidence)]
    title, x_label = "Cost against confidence", f"confidence of {event(main)}"
    return Lines(title, x_label, label, series, marks, percent_x=True, caption=caption)


def over_time(
    model: FleetModel, problem: SizingProblem, timelines: Mapping[str, Timeline]
) -> list[Lines]:
    """Return the confidence of each requirement, and the risk of a full yard, by period."""
    x_label, figures = labelled("periods from now", model.time_unit), []
    for each in problem.requirements:
        series = _series_over_time(problem, timelines, each)
        marks = [Mark(f"required: {asked(each.confidence)}", each.confidence, "y")]
        which = f": {each.units} required" if len(problem.requirements) > 1 else ""
        title, y_label = f"Confidence over time{which}", f"chance of {event(each)}"
        figures.append(Lines(title, x_label, y_label, series, marks, percent_y=True))
    if (yard := model.yard) is not None:
        series = _series_over_time(problem, timelines, berth_constraint(yard))
        marks = [] if yard.confidence is None else [Mark("allowed", 1 - yard.confidence, "y")]
        y_label = f"chance of more than {yard.berths} in the yard"
        figures.append(Lines("Berths exceeded", x_label, y_label, series, marks, percent_y=True))
    return figures


def _series_over_time(
    problem: SizingProblem, timelines: Mapping[str, Timeline], constraint: ChanceConstraint
) -> list[Series]:
    """Return each fleet's confidence, or for the yard its risk, and mark sparse checkpoints."""
    series = []
    for name, timeline in timelines.items():
        risks = timeline.fleet.risks([constraint])[0]
        series.append(Series(name, timeline.periods, risks if constraint.yard else 1 - risks))
    x, y = np.asarray(series[0].x), np.asarray(series[0].y)
    checked = np.isin(x, problem.checkpoints)
    if not checked.all():
        series.append(Series("checkpoints", x[checked], y[checked], "points"))
    return series


def units_available(problem: SizingProblem, fleet: Fleet) -> Bars:
    """Return the distribution of the number of units available at the worst checkpoint."""
    main = problem.constraints[0]
    worst = fleet.worst_checkpoint(main)
    pmf = poisson_binomial(fleet.unavailability[:, worst], fleet.counts)[::-1]
    seen = np.flatnonzero(pmf >= SMALLEST_BAR)
    available = np.arange(seen[0], seen[-1] + 1)
    short, heights = available < main.units, pmf[available]
    return Bars(
        f"Units available at the worst checkpoint (period {problem.checkpoints[worst]})",
        "units available",
        "chance",
        available.tolist(),
        {"enough": np.where(short, 0.0, heights), "too few": np.where(short, heights, 0.0)},
        [Mark(f"required: {main.units}", main.units - 0.5)],
        percent=True,
        caption=f"The chance of too few is {percent(fleet.risks([main]).max())}.",
    )

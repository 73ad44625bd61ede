"""The figures of a fleet."""

from collections.abc import Mapping

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.figures import Bars, Lines, Mark, Series
from mdp_maint.core.wording import labelled, percent
from mdp_maint.models.fleet.baselines import Sized
from mdp_maint.models.fleet.curve import Step, gaps_in
from mdp_maint.models.fleet.distribution import number_down
from mdp_maint.models.fleet.schema import FleetModel
from mdp_maint.models.fleet.sizing import Fleet, Promise, Sizing
from mdp_maint.models.fleet.timeline import Timeline
from mdp_maint.models.fleet.words import asked, wish

MAX_RULES_DRAWN = 5
VISIBLE = 1e-5


def cost_against_confidence(
    sizing: Sizing, steps: list[Step], rules: Mapping[str, Sized], label: str, own: Fleet | None
) -> Lines:
    main, found = sizing.promises[0], [step for step in steps if step.fleet]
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
    x_label = f"confidence of {wish(main)}"
    return Lines(
        "Cost against confidence", x_label, label, series, marks, percent_x=True, caption=caption
    )


def over_time(model: FleetModel, sizing: Sizing, courses: Mapping[str, Timeline]) -> list[Lines]:
    """Return the confidence of each requirement, and the chance of a full yard, by period."""
    x_label, figures = labelled("periods from now", model.time_unit), []
    for need in sizing.needs:
        series = [Series(name, x, 1 - risks) for name, x, risks in _risks(courses, need)]
        marks = [Mark(f"required: {asked(need.confidence)}", need.confidence, "y")]
        title = "Confidence over time" + f": {need.units} required" * (len(sizing.needs) > 1)
        series = _with_checkpoints(sizing, series)
        figures.append(
            Lines(title, x_label, f"chance of {wish(need)}", series, marks, percent_y=True)
        )
    if model.yard is not None:
        berths, limit = Promise(model.yard.berths, 0.0, yard=True), model.yard.confidence
        series = _with_checkpoints(sizing, [Series(*each) for each in _risks(courses, berths)])
        marks = [] if limit is None else [Mark("allowed", 1 - limit, "y")]
        y_label = f"chance of more than {berths.units} in the yard"
        figures.append(Lines("Berths exceeded", x_label, y_label, series, marks, percent_y=True))
    return figures


def _risks(courses: Mapping[str, Timeline], promise: Promise) -> list[tuple[str, Ints, Floats]]:
    return [(name, c.periods, c.fleet.risks([promise])[0]) for name, c in courses.items()]


def _with_checkpoints(sizing: Sizing, series: list[Series]) -> list[Series]:
    x, y = np.asarray(series[0].x), np.asarray(series[0].y)
    checked = np.isin(x, sizing.checkpoints)
    return (
        series
        if checked.all()
        else [*series, Series("checkpoints", x[checked], y[checked], "points")]
    )


def units_available(sizing: Sizing, fleet: Fleet) -> Bars:
    main = sizing.promises[0]
    risks = fleet.risks([main])[0]
    worst = risks.argmax()
    chances = number_down(fleet.down[:, worst], fleet.counts)[::-1]
    seen = np.flatnonzero(chances >= VISIBLE)
    available = np.arange(seen[0], seen[-1] + 1)
    short = available < main.units
    return Bars(
        f"Units available at the worst checkpoint (period {sizing.checkpoints[worst]})",
        "units available",
        "chance",
        available.tolist(),
        {"enough": chances[available] * ~short, "too few": chances[available] * short},
        [Mark(f"required: {main.units}", main.units - 0.5)],
        percent=True,
        caption=f"The chance of too few is {percent(risks[worst])}.",
    )

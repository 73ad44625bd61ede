"""Eldred (1972): the figures for a single ship."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from mdp_maint.analysis.papers.published_figure import PublishedFigure
from mdp_maint.analysis.solve import evaluate, solve, thresholds
from mdp_maint.core.keys import value_at
from mdp_maint.core.model import Model
from mdp_maint.models.fleet.schema.groups import Group
from mdp_maint.models.fleet.schema.model import FleetModel
from mdp_maint.models.loading import load

IN_OVERHAUL_BY_AGE = {
    1: 0.1, 2: 0.09, 3: 0.091, 7: 0.181818, 8: 0.163636, 13: 0.250001, 15: 0.2325, 19: 0.30771,
    25: 0.357255, 29: 0.334828,
}  # fmt: skip
SINGLE_PRECISION = 2e-6
"""The thesis's pairs of probabilities sum to as little as 0.999997."""
SHIP_PRICE = 40
OVERHAUL_PRICE = 1.5
"""In $ million, for both kinds of overhaul: the price that gives chapter IV's fleet cost."""


def published_figures() -> list[PublishedFigure]:
    """Recompute the figures for the ship with two conditions, the destroyer and the fleet."""
    return [*_two_conditions(), *_destroyer(), *_fleet()]


def _two_conditions() -> Iterator[PublishedFigure]:
    ship = load("two_condition_ship")
    demand = evaluate(ship, rule="demand")
    in_yard = demand.metrics["in_yard_by_age"]
    overhauls = demand.metrics["unscheduled_overhauls"]
    cost = SHIP_PRICE + demand.objective
    yield PublishedFigure("Chapter II, overhauls in a life", 6.38, overhauls, 0.005)
    yield PublishedFigure("Chapter II, cost of a ship ($M)", 49.57, cost, 0.005)
    yield PublishedFigure("Chapter II, age most likely in overhaul", 25, int(in_yard.argmax()), 0)
    for age, share in IN_OVERHAUL_BY_AGE.items():
        name = f"Table 2, in overhaul at age {age}"
        yield PublishedFigure(name, share, in_yard[age], SINGLE_PRECISION)


def _destroyer() -> Iterator[PublishedFigure]:
    destroyer = load("destroyer")

    def overhauls(rule: str) -> tuple[float, float]:
        metrics = evaluate(destroyer, rule=rule).metrics
        return metrics["scheduled_overhauls"], metrics["unscheduled_overhauls"]

    on_demand, on_cycle = sum(overhauls("demand")), sum(overhauls("cycle-12"))
    yield PublishedFigure("Chapter III, overhauls on demand", 5.546, on_demand, 0.0005)
    yield PublishedFigure("Table 5, overhauls, 4-year cycle", 8.43, on_cycle, 0.005)
    scheduled, unscheduled = overhauls("cycle-30")
    yield PublishedFigure("Table 9, scheduled, 10-year cycle", 0.37, scheduled, 0.005)
    yield PublishedFigure("Table 9, unscheduled, 10-year cycle", 5.48, unscheduled, 0.005)
    planned, forced = _forward_recursion(destroyer, 30)
    avoided = _forward_recursion(destroyer, math.inf)[1] - forced
    yield PublishedFigure(
        "Chapter IV, break-even cost ratio",
        5.3,
        thresholds(destroyer).metrics["break_even"]["cycle-30"],
        1e-9,
        erratum="The ratio is worked from figures rounded to two decimals, as 0.37 / (5.55 - "
        f"5.48). Unrounded, the thesis's recursion gives {planned:.6f} / {avoided:.6f}.",
        corrected=planned / avoided,
    )


def _forward_recursion(ship: Model, cycle: float) -> tuple[float, float]:
    """Return the scheduled and unscheduled overhauls in a life, from the transition table alone."""
    life, (best, *_, worst) = value_at(ship, "life"), value_at(ship, "conditions")
    rows = value_at(ship, "transitions").to_rows()
    at_work: dict[int, dict[tuple[int, str], float]] = defaultdict(lambda: defaultdict(float))
    at_work[0][0, best] = 1.0
    scheduled = unscheduled = 0.0
    for age in range(life - 1):
        in_band = [row for row in rows if _covers(row, "age", age)]
        for (since, condition), probability in at_work[age].items():
            if since >= cycle - 1:
                scheduled += probability
                at_work[age + 2][1, best] += probability
                continue
            for row in in_band:
                if row["from"] != condition or not _covers(row, "since", since):
                    continue
                if row["to"] == worst:
                    unscheduled += probability * row["probability"]
                    at_work[age + 2][1, best] += probability * row["probability"]
                else:
                    at_work[age + 1][since + 1, row["to"]] += probability * row["probability"]
    return scheduled, unscheduled


def _covers(row: dict[str, Any], band: str, periods: int) -> bool:
    return bool(row.get(f"{band}_from", 0) <= periods <= row.get(f"{band}_to", math.inf))


def _fleet() -> Iterator[PublishedFigure]:
    """Yield the published fleet sizes and costs, each beside its recomputed value."""
    group = Group(cost=49.57, unavailability=(0.357255,))
    like_ships = solve(FleetModel(required=30, confidence=0.95, groups=(group,))).metrics
    confidence = like_ships["confidence_achieved"]
    yield PublishedFigure("Chapter II, ships for 30 at sea", 56, like_ships["size"], 0)
    yield PublishedFigure("Chapter II, their confidence", 0.963, confidence, 0.0005)
    prices = {"costs.scheduled": OVERHAUL_PRICE, "costs.unscheduled": OVERHAUL_PRICE}
    ship = load("destroyer", prices)
    mixed = load("destroyer_fleet", {f"groups.{position}.model": ship for position in range(5)})
    cycle = evaluate(mixed, rule="cycle-12")
    yield PublishedFigure("Chapter IV, ships under a 4-year cycle", 26, cycle.metrics["size"], 0)
    yield PublishedFigure("Chapter IV, their cost ($ billion)", 1.37, cycle.objective / 1000, 0.005)
    demand, longest = (cycle.baselines[name].metrics["size"] for name in ("demand", "cycle-30"))
    statement = "Chapter IV, a 10-year cycle needs no more or fewer ships than demand"
    yield PublishedFigure(statement, 0, longest - demand, 0, qualitative=True)

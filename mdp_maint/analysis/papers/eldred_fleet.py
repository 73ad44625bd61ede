"""Eldred (1972): the figures for a fleet."""

from mdp_maint.analysis.papers.claims import Claim
from mdp_maint.analysis.solve import evaluate, solve
from mdp_maint.models.fleet import FleetModel
from mdp_maint.models.fleet.schema.groups import Group
from mdp_maint.models.loading import load

OVERHAUL_PRICE = 1.5
"""In $ million, for both kinds of overhaul: the price that gives chapter IV's fleet cost."""


def claims() -> list[Claim]:
    """Return the published fleet sizes and costs, each beside its recomputed value."""
    group = Group(cost=49.57, unavailability=(0.357255,))
    like_ships = solve(FleetModel(required=30, confidence=0.95, groups=(group,))).metrics
    ship = load(
        "destroyer", {"costs.scheduled": OVERHAUL_PRICE, "costs.unscheduled": OVERHAUL_PRICE}
    )
    mixed = load("destroyer_fleet", {f"groups.{position}.model": ship for position in range(5)})
    cycle = evaluate(mixed, rule="cycle-12")
    demand, longest = (cycle.baselines[name].metrics["size"] for name in ("demand", "cycle-30"))
    return [
        Claim("Chapter II, ships for 30 at sea", 56, like_ships["size"], 0),
        Claim("Chapter II, their confidence", 0.963, like_ships["confidence_achieved"], 0.0005),
        Claim("Chapter IV, ships under a 4-year cycle", 26, cycle.metrics["size"], 0),
        Claim("Chapter IV, their cost ($ billion)", 1.37, cycle.objective / 1000, 0.005),
        Claim(
            "Chapter IV, a 10-year cycle needs no more or fewer ships than demand",
            0,
            longest - demand,
            0,
            qualitative=True,
        ),
    ]

"""Eldred (1972): the figures for a single ship."""

from mdp_maint.analysis.solve import evaluate
from mdp_maint.analysis.thresholds import thresholds
from mdp_maint.core.claims import Claim
from mdp_maint.files.model_files import load

IN_OVERHAUL_BY_AGE = {
    1: 0.1, 2: 0.09, 3: 0.091, 7: 0.181818, 8: 0.163636, 13: 0.250001, 15: 0.2325, 19: 0.30771,
    25: 0.357255, 29: 0.334828,
}  # fmt: skip
SINGLE_PRECISION = 2e-6
"""The thesis's pairs of probabilities sum to as little as 0.999997."""
SHIP_PRICE = 40


def claims() -> list[Claim]:
    return [*_two_conditions(), *_destroyer()]


def _two_conditions() -> list[Claim]:
    ship = load("two_condition_ship")
    demand = evaluate(ship, rule="demand")
    in_yard = demand.metrics["in_yard_by_age"]
    overhauls = demand.metrics["unscheduled_overhauls"]
    return [
        Claim("Chapter II, overhauls in a life", 6.38, overhauls, 0.005),
        Claim("Chapter II, cost of a ship ($M)", 49.57, SHIP_PRICE + demand.objective, 0.005),
        Claim("Chapter II, age most likely in overhaul", 25, int(in_yard.argmax()), 0),
        *(
            Claim(f"Table 2, in overhaul at age {age}", chance, in_yard[age], SINGLE_PRECISION)
            for age, chance in IN_OVERHAUL_BY_AGE.items()
        ),
    ]


def _destroyer() -> list[Claim]:
    destroyer = load("destroyer")

    def overhauls(rule: str) -> tuple[float, float]:
        metrics = evaluate(destroyer, rule=rule).metrics
        return metrics["scheduled_overhauls"], metrics["unscheduled_overhauls"]

    scheduled, unscheduled = overhauls("cycle-30")
    return [
        Claim("Chapter III, overhauls on demand", 5.546, sum(overhauls("demand")), 0.0005),
        Claim("Table 5, overhauls, 4-year cycle", 8.43, sum(overhauls("cycle-12")), 0.005),
        Claim("Table 9, scheduled, 10-year cycle", 0.37, scheduled, 0.005),
        Claim("Table 9, unscheduled, 10-year cycle", 5.48, unscheduled, 0.005),
        Claim(
            "Chapter IV, break-even cost ratio",
            5.3,
            thresholds(destroyer).metrics["break_even"]["cycle-30"],
            5e-7,
            erratum="The ratio is worked from figures rounded to two decimals, as 0.37 / (5.55 - "
            "5.48). The difference is really 0.0653, not 0.07.",
            corrected=5.706440,
        ),
    ]

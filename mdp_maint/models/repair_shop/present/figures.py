"""The figures of a repair-shop result."""

import numpy as np

from mdp_maint.core.arrays import Bools
from mdp_maint.core.figures import Figure, Lines, Map, Mark, Series
from mdp_maint.core.policy import Policy
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.wording import labelled
from mdp_maint.models.common.comparison import own_name
from mdp_maint.models.repair_shop.formulation.process import counts_of, decision_rates, in_shop
from mdp_maint.models.repair_shop.formulation.stations import GOOD_UP, SHOP, STATIONS, Shop
from mdp_maint.models.repair_shop.present.tables import transient_table
from mdp_maint.models.repair_shop.solve.evaluation import RepairShopOutcome

OBJECTIVE = "worth of the units up"
"""The label of the long-run reward rate."""


def figures(outcome: RepairShopOutcome) -> list[Figure]:
    """Return the policy's map, the control limits, the fixed shares and the fluid transient."""
    charts: list[Figure] = []
    if outcome.shop.rates.has_decisions:
        if outcome.shares is None and isinstance(outcome.policy, Policy):
            charts.append(_policy_map(outcome.policy, outcome.shop))
        if len(outcome.shop_limits) > 2:
            charts.append(_limit_chart(outcome))
        charts.append(_share_chart(outcome))
    return [*charts, _transient_chart(outcome)]


def _policy_map(policy: Policy, shop: Shop) -> Map:
    decided, upgraded = decision_rates(policy, shop)
    side = shop.units + 1
    cell = counts_of(policy.process)[GOOD_UP] * side + in_shop(policy.process)

    def anywhere(states: Bools) -> Bools:
        return (np.bincount(cell[states], minlength=side**2) > 0).reshape(side, side)

    releases, upgrades = anywhere(upgraded < decided * (1 - 1e-9)), anywhere(upgraded > 0)
    cells = np.select([releases & upgrades, upgrades, releases], [2.0, 1.0, 0.0], np.nan)
    return Map(
        "What to do with a Medium unit",
        "units in the shop, itself included",
        "Good units up",
        np.arange(1, side),
        np.arange(side - 1),
        {"": cells[:-1, 1:]},
        categories=("release", "upgrade", "depends on the other jobs in the shop"),
    )


def _limit_chart(outcome: RepairShopOutcome) -> Lines:
    limits = sorted(outcome.shop_limits)
    return Lines(
        "Upgrading only while at most k units are in the shop",
        "k",
        OBJECTIVE,
        [Series("shop limit", limits, [outcome.shop_limits[k] for k in limits], "points")],
        [Mark(own_name(outcome.status), outcome.objective, "y")],
        caption="The first point is never, and the last is always.",
    )


def _share_chart(outcome: RepairShopOutcome) -> Lines:
    x, rules = list(outcome.share_curve), outcome.share_curve.values()
    exact = [rule.objective for rule in rules]
    fluid = [rule.metrics["fluid"]["objective"] for rule in rules]
    marks = [Mark(own_name(outcome.status), outcome.objective, "y")]
    if outcome.status in UNPROVEN:
        marks.append(Mark("upper bound", outcome.bounds[1], "y"))
    return Lines(
        "Upgrading a fixed share",
        "share of Medium units upgraded",
        OBJECTIVE,
        [Series("queueing network (exact)", x, exact), Series("fluid model", x, fluid, "dashed")],
        marks,
        percent_x=True,
    )


def _transient_chart(outcome: RepairShopOutcome) -> Lines:
    transient = transient_table(outcome)
    columns = transient.columns
    curves = {
        "worth": columns["objective"],
        "Good up": columns["good_up"],
        "Medium up": columns["medium_up"],
        "in the shop": sum(columns[station] for station in list(STATIONS)[SHOP]),
    }
    series = [Series(name, columns["time"], counts) for name, counts in curves.items()]
    time = labelled("time", outcome.model.time_unit)
    return Lines(transient.title, time, "units", series, caption=transient.note)

"""The figures of a repair-shop result."""

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.figures import Figure, Lines, Map, Mark, Series
from mdp_maint.core.policy import Policy
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.table import Table
from mdp_maint.core.wording import labelled
from mdp_maint.models.common.comparison import own_name
from mdp_maint.models.repair_shop.answers import Answer
from mdp_maint.models.repair_shop.fluid import steady_counts
from mdp_maint.models.repair_shop.places import GOOD_UP, PLACES, SHOP, Shares, Shop, worth
from mdp_maint.models.repair_shop.process import counts_of, decision_rates, in_shop
from mdp_maint.models.repair_shop.queueing import mean_counts
from mdp_maint.models.repair_shop.schema import RepairShopModel, saturation_of
from mdp_maint.models.repair_shop.shop_limit import ShopLimit
from mdp_maint.models.repair_shop.words import OBJECTIVE

SHARES_DRAWN = 41


def figures(
    model: RepairShopModel, answer: Answer, simple: ShopLimit | None, transient: Table
) -> list[Figure]:
    charts: list[Figure] = []
    if answer.shop.rates.has_decisions:
        if isinstance(answer.policy, Policy):
            charts.append(_policy_map(answer.policy, answer.shop))
        if simple is not None and len(simple.tried) > 2:
            charts.append(_limits(answer, simple))
        charts.append(_shares(model, answer))
    return [*charts, _course(model, transient)]


def _policy_map(policy: Policy, shop: Shop) -> Map:
    decided, upgraded = decision_rates(policy, shop)
    side = shop.units + 1
    cell = counts_of(policy.process)[GOOD_UP] * side + in_shop(policy.process)

    def anywhere(states: Bools) -> Floats:
        return (np.bincount(cell[states], minlength=side**2) > 0).astype(float).reshape(side, side)

    releases, upgrades = anywhere(upgraded < decided * (1 - 1e-9)), anywhere(upgraded > 0)
    cells = np.where(releases + upgrades > 0, upgrades * (1 + releases), np.nan)
    return Map(
        "What to do with a Medium unit",
        "units in the shop, itself included",
        "Good units up",
        np.arange(1, side),
        np.arange(side - 1),
        {"": cells[:-1, 1:]},
        categories=("release", "upgrade", "depends on the other jobs in the shop"),
    )


def _limits(answer: Answer, simple: ShopLimit) -> Lines:
    rules = Series("shop limit", list(simple.tried), list(simple.tried.values()), "points")
    return Lines(
        "Upgrading only while at most k units are in the shop",
        "k",
        OBJECTIVE,
        [rules],
        [Mark(own_name(answer.status), answer.objective, "y")],
        caption="The first point is never, and the last is always.",
    )


def _shares(model: RepairShopModel, answer: Answer) -> Lines:
    shop, beta = answer.shop, model.medium_value
    x = np.linspace(0, 1, SHARES_DRAWN)
    shares = [Shares.of(share) for share in x.tolist()]
    exact = [worth(mean_counts(shop, each), beta) for each in shares]
    fluid = [worth(steady_counts(shop, each, saturation_of(model)), beta) for each in shares]
    marks = [Mark(own_name(answer.status), answer.objective, "y")]
    if answer.status in UNPROVEN:
        marks.append(Mark("upper bound", answer.bounds[1], "y"))
    return Lines(
        "Upgrading a fixed share",
        "share of Medium units upgraded",
        OBJECTIVE,
        [Series("queueing network (exact)", x, exact), Series("fluid model", x, fluid, "dashed")],
        marks,
        percent_x=True,
    )


def _course(model: RepairShopModel, transient: Table) -> Lines:
    columns = transient.columns
    curves = {
        "worth": columns["objective"],
        "Good up": columns["good_up"],
        "Medium up": columns["medium_up"],
        "in the shop": sum(columns[place] for place in list(PLACES)[SHOP]),
    }
    series = [Series(name, columns["time"], counts) for name, counts in curves.items()]
    time = labelled("time", model.time_unit)
    return Lines(transient.title, time, "units", series, caption=transient.note)

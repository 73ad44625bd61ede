"""The tables of a repair-shop result."""

from collections.abc import Mapping
from dataclasses import replace

from mdp_maint.core.table import Table
from mdp_maint.core.wording import listed, number
from mdp_maint.models.common.comparison import comparison_table, own_name
from mdp_maint.models.repair_shop.answers import Answer
from mdp_maint.models.repair_shop.fluid import steady_counts
from mdp_maint.models.repair_shop.places import PLACES, SHARE_COLUMNS, Shares
from mdp_maint.models.repair_shop.queueing import mean_counts
from mdp_maint.models.repair_shop.rules import fixed_rules, listed_shares
from mdp_maint.models.repair_shop.schema import RepairShopModel, saturation_of
from mdp_maint.models.repair_shop.shop_limit import ShopLimit
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.result import Result

COLUMNS = {
    "Good up": "good_up",
    "Medium up": "medium_up",
    "in shop": "in_shop",
    "upgraded": "upgrade_share",
}
FORMATS = dict.fromkeys(COLUMNS, ",.3f") | {"upgraded": ".0%", "gain": ".2%"}
MAX_RULES_IN_TABLE = 3


def comparison(model: RepairShopModel, result: Result, simple: ShopLimit | None) -> Table:
    """Return the result above the rules, with one row for the rules that say the same."""
    names: dict[Shares, list[str]] = {}
    for name, shares in fixed_rules(model).items():
        names.setdefault(shares, []).append(name)
    rules: Mapping[str, Baseline] = {name: result.baselines[name] for name, *_ in names.values()}
    if simple is not None:
        rules = {simple.name: Baseline(simple.objective), **rules}
    table = comparison_table(
        result.status,
        Baseline(result.objective, result.metrics),
        rules,
        label="worth",
        columns=COLUMNS,
        formats=FORMATS,
        maximise=True,
    )
    same = [f"Same as {name}: {listed(others)}." for name, *others in names.values() if others]
    worth = f"Worth is Good up + {number(model.medium_value)} x Medium up, in the long run."
    return replace(table, note=" ".join([worth, *same]))


def share_table(shares: Shares) -> Table:
    columns = {name: [share] for name, share in zip(SHARE_COLUMNS, shares, strict=True)}
    return Table("Shares of Medium units to upgrade", columns)


def places_table(model: RepairShopModel, answer: Answer) -> Table:
    """Return the seven counts for the result's policy, and by both views for fixed shares."""
    columns = {own_name(answer.status): answer.counts}
    for name, shares in list(listed_shares(model).items())[:MAX_RULES_IN_TABLE]:
        columns[f"{name}, queueing"] = mean_counts(answer.shop, shares)
        columns[f"{name}, fluid"] = steady_counts(answer.shop, shares, saturation_of(model))
    return Table(
        "Mean number at each place",
        {"place": list(PLACES.values()), **columns},
        formats=dict.fromkeys(columns, ",.4f"),
        note="The queueing network is exact; the fluid model is an approximation.",
    )

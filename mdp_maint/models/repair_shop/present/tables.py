"""The tables of a repair-shop result: baselines, mean counts, the transient and the policy."""

from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Ints, Labelled
from mdp_maint.core.policy import Policy
from mdp_maint.core.table import Table
from mdp_maint.core.wording import listed, number
from mdp_maint.models.common.bands import runs
from mdp_maint.models.common.comparison import comparison_table, own_name
from mdp_maint.models.repair_shop.baselines import listed_shares
from mdp_maint.models.repair_shop.formulation.process import ACTIONS, counts_of, in_shop
from mdp_maint.models.repair_shop.formulation.stations import (
    DECISION_STATIONS,
    GOOD_UP,
    MEDIUM_UP,
    SHOP,
    STATIONS,
    Shares,
)
from mdp_maint.models.repair_shop.solve.evaluation import RepairShopOutcome, share_table
from mdp_maint.results.baselines import Baseline

COLUMNS = {
    "Good up": "good_up",
    "Medium up": "medium_up",
    "in shop": "in_shop",
    "upgraded": "upgrade_share",
}
FORMATS = dict.fromkeys(COLUMNS, ",.3f") | {"upgraded": ".0%", "gain": ".2%"}
MAX_RULES_BY_STATION = 3
"""Each rule takes two columns, and more would not fit the page."""
ANY = -1
"""In a band, a count that does not matter."""


def baseline_table(outcome: RepairShopOutcome) -> Table:
    """Return the outcome above the rules, with one row for the rules that say the same."""
    names: dict[Shares, list[str]] = {}
    for name, shares in outcome.rules.items():
        names.setdefault(shares, []).append(name)
    rules = {name: outcome.baselines[name] for name, *_ in names.values()}
    if (simple := outcome.simple_rule) is not None:
        rules = {simple.name: Baseline(simple.objective), **rules}
    same = [f"Same as {name}: {listed(others)}." for name, *others in names.values() if others]
    key = f"Worth is Good up + {number(outcome.model.medium_value)} x Medium up, in the long run."
    note = " ".join([key, *same])
    return comparison_table(replace(outcome, baselines=rules), "worth", COLUMNS, FORMATS, note=note)


def station_table(outcome: RepairShopOutcome) -> Table:
    """Return the seven mean counts under the outcome's policy, and by both views for shares."""
    columns = {own_name(outcome.status): outcome.counts}
    for name in list(listed_shares(outcome.model))[:MAX_RULES_BY_STATION]:
        exact = outcome.baselines[name].metrics
        for view, counts in (("queueing", exact), ("fluid", exact["fluid"])):
            columns[f"{name}, {view}"] = np.array([counts[station] for station in STATIONS])
    return Table(
        "Mean number at each station",
        {"place": list(STATIONS.values()), **columns},
        formats=dict.fromkeys(columns, ",.4f"),
        note="The queueing network is exact; the fluid model is an approximation.",
    )


def transient_table(outcome: RepairShopOutcome) -> Table:
    """Return the fluid model's counts and reward rate over time."""
    time, counts, shares = outcome.trajectory
    reward = counts[GOOD_UP] + outcome.model.medium_value * counts[MEDIUM_UP]
    after_restoration, after_repair = (number(share, 3) for share in shares)
    return Table(
        "The fluid model over time",
        {"time": time, **dict(zip(STATIONS, counts, strict=True)), "objective": reward},
        note=f"At time 0 the share upgraded is {after_restoration} after restoration and "
        f"{after_repair} after repair. The fluid model is an approximation.",
    )


def compact_policy(outcome: RepairShopOutcome) -> Table | None:
    """Return a deterministic policy's bands, or the row of fixed shares; otherwise None."""
    policy = outcome.policy
    if isinstance(policy, Policy) and policy.weights is None and outcome.shop.rates.has_decisions:
        return _band_table(policy)
    return None if outcome.shares is None else share_table(outcome.shares)


def _band_table(policy: Policy) -> Table:
    """Return the bands of states that share an action, without the states that need none.

    Where the number in the shop alone decides, one row covers a range of it. Elsewhere a row gives
    what the shop holds and a range of the number of Good units up.
    """
    counts = counts_of(policy.process)
    states = np.flatnonzero(sum(counts[station] for station in DECISION_STATIONS))
    total, action = in_shop(policy.process)[states], policy.actions[states]
    uses = np.zeros((total.max() + 1, len(ACTIONS)), bool)
    uses[total, action] = True
    one_action = uses.sum(axis=1) == 1
    mixed = ~one_action[total]
    rows = np.hstack(
        [
            _bands_by_total(np.flatnonzero(one_action), uses.argmax(axis=1)),
            _bands_by_contents(total[mixed], [c[states[mixed]] for c in counts], action[mixed]),
        ]
    )
    *numbers, actions = rows[:, np.argsort(rows[0], kind="stable")]
    names = ["in_shop_from", "in_shop_to", *list(STATIONS)[SHOP], "good_up_from", "good_up_to"]
    cells = [np.where(column == ANY, np.array(None), column) for column in numbers]
    return Table(
        "The policy in bands",
        {**dict(zip(names, cells, strict=True)), "action": Labelled(actions, tuple(ACTIONS))[:]},
        note="A blank cell stands for any number. Counts include the unit being decided on.",
    )


def _bands_by_total(totals: Ints, action_at: Ints) -> Ints:
    action = action_at[totals]
    first, last = runs([action], along=totals)
    blank = np.full((len(STATIONS), len(first)), ANY)
    return np.vstack([totals[first], totals[last], blank, action[first]])


def _bands_by_contents(total: Ints, counts: list[Ints], action: Ints) -> Ints:
    keys = np.vstack([total, *counts[SHOP], counts[GOOD_UP], action])
    keys = keys[:, np.lexsort(keys[::-1])]
    first, last = runs([*keys[:-2], keys[-1]])
    return np.vstack([keys[0, first], keys[:-1, first], keys[-2:, last]])

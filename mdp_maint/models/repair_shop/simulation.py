"""Simulation of the fleet, from the model's rates and not from its matrices.

A run is the time average of the objective over one stretch of a long history, which starts after a
warm-up of the same length. A stretch is many settling times long, so runs are all but independent.
"""

import numpy as np

from mdp_maint.core.policy import Policy
from mdp_maint.core.progress import report_progress
from mdp_maint.core.wording import number
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.common.simulation import refuse_too_long
from mdp_maint.models.repair_shop.events import history
from mdp_maint.models.repair_shop.places import ALWAYS, NEVER, SHOP, Shares, Shop
from mdp_maint.models.repair_shop.queueing import mean_counts, pace, settling_time
from mdp_maint.models.repair_shop.rules import fixed_rules
from mdp_maint.models.repair_shop.schema import RepairShopModel, shop_of
from mdp_maint.results.result import Result

SETTLING_TIMES = 25


def simulate(model: RepairShopModel, result: Result, runs: int, seed: int) -> Samples:
    shop, rules = shop_of(model), fixed_rules(model)
    policies: dict[str, Shares | Policy] = {"optimal": result.internals.policy, **rules}
    distinct = list(dict.fromkeys(policies.values()))
    length = SETTLING_TIMES * max(settling_time(shop, shares) for shares in set(rules.values()))
    per_run = length * max(_events_per_time(shop, shares) for shares in (NEVER, ALWAYS))
    outlasting = "the fleet's slowest change"
    refuse_too_long(per_run * len(distinct), runs, model.limits.max_events, outlasting)
    keys = np.random.default_rng(seed).integers(2**63, size=runs + 1, dtype=np.uint64)
    outcomes = {}
    for done, policy in enumerate(distinct):
        report_progress("simulating", done / len(distinct))
        outcomes[policy] = history(shop, policy, length, keys)[1:] @ (1.0, model.medium_value)
    note = (
        f"A run is the mean over {number(length, 3)} units of time, and starts where the last one "
        "ended; the first follows a warm-up of that length."
    )
    return Samples({name: outcomes[policy] for name, policy in policies.items()}, notes=[note])


def _events_per_time(shop: Shop, shares: Shares) -> float:
    counts = mean_counts(shop, shares)
    counts[SHOP] *= pace(shop, shares)
    return float(counts @ shop.rates.moves(shares).sum(axis=1))

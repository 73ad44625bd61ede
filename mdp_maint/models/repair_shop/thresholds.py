"""The threshold rules of Gaver and Jacobs, against full optimisation.

Each rule always upgrades while `medium_value` is below its switch, and never does from there on.
"""

import math
from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.table import Table
from mdp_maint.core.wording import number
from mdp_maint.models.repair_shop import threshold_words
from mdp_maint.models.repair_shop.losses import Optima
from mdp_maint.models.repair_shop.queueing import static_switch
from mdp_maint.models.repair_shop.rules import published_thresholds
from mdp_maint.models.repair_shop.schema import RepairShopModel, shop_of
from mdp_maint.models.repair_shop.space import count_states
from mdp_maint.models.repair_shop.threshold_figures import figures
from mdp_maint.models.repair_shop.words import why_no_decision
from mdp_maint.results.findings import Findings
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile

MAX_SOLVES, STATES_IN_ALL = 24, 100_000
"""What the curve of losses may spend between the switch points, where each point is a solve."""


def thresholds(model: RepairShopModel, profile: Profile) -> Findings:
    shop, here = shop_of(model), model.medium_value
    switches = published_thresholds(shop.rates) | {"static_switch": static_switch(shop)}
    metrics: dict[str, Any] = {
        "medium_value": here,
        "medium_load": shop.rates.medium_load,
        "good_load": shop.rates.good_load,
        **switches,
    }
    if not shop.rates.has_decisions:
        unknown = ("always_optimal_up_to", "never_optimal_from", "disagreement", "max_loss_at")
        nothing = dict.fromkeys(unknown) | {"max_loss": 0.0, "loss_here": 0.0}
        headline = f"Every rule is optimal, since {why_no_decision(shop.rates)}."
        return Findings(headline=headline, metrics=metrics | nothing)

    optima = Optima(shop, model.limits.max_states, Clock(profile))
    rules = {name: _measure(optima, switch, here) for name, switch in switches.items()}
    curve = _curve(optima, switches, here)
    judged = "large_fleet" if shop.units > 1 else "single_unit_published"
    metrics["always_optimal_up_to"], metrics["never_optimal_from"] = optima.switches
    metrics |= {"rule": judged, **rules[judged], "rules": rules, "losses": curve.columns}
    return Findings(
        headline=threshold_words.verdict(optima, judged, switches[judged], here),
        notes=threshold_words.notes(optima, judged, switches),
        metrics=metrics,
        tables=[threshold_words.rule_table(switches, rules, optima.proven)],
        saved=[curve],
        warnings=_warnings(optima),
        details=lambda: Details(figures(model, optima, switches, profile)),
    )


def _measure(optima: Optima, switch: float, here: float) -> dict[str, Any]:
    worst = optima.worst_loss(switch)
    return {
        "disagreement": optima.disagreement(switch),
        "loss_here": optima.rule_loss(switch, here).at_least,
        "max_loss": worst.at_least,
        "max_loss_at": worst.medium_value,
        "max_loss_bound": worst.at_most,
    }


def _curve(optima: Optima, switches: dict[str, float], here: float) -> Table:
    """Return each rule's loss over the whole range, most finely where the optimum is neither."""
    low, high = optima.switches
    solves = min(MAX_SOLVES, STATES_IN_ALL // count_states(optima.shop))
    top = min(high, 1.0)
    between = np.linspace(low, top, solves + 2).tolist() if low < top else []
    grid = np.arange(101) / 100
    free = grid[(grid <= low) | (grid >= high)] if optima.fits else grid
    points = np.unique([0.0, 1.0, here, *free, *between, *switches.values()])
    x = points[points <= 1].tolist()
    losses = {
        name: [optima.rule_loss(switch, value).at_least for value in x]
        for name, switch in switches.items()
    }
    optimum = [optima.at(value)[0] for value in x]
    return Table("What each rule loses", {"medium_value": x, "objective": optimum, **losses})


def _warnings(optima: Optima) -> list[str]:
    if not optima.fits:
        return [
            f"The decision process has {number(count_states(optima.shop))} states and "
            f"limits.max_states is {optima.max_states:,}, so the optimum's switch points are not "
            "known. Losses are against the best fixed share; the true ones can be larger, up to "
            "max_loss_bound."
        ]
    warnings = []
    if any(map(math.isnan, optima.switches)):
        warnings.append("The solver could not prove both switch points within its limits.")
    if not optima.proven:
        warnings.append(
            "A solve was not proven optimal. Losses are against the best policy found; the true "
            "ones can be larger, up to max_loss_bound."
        )
    return warnings

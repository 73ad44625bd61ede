"""What the check of the threshold rules says."""

import math
from collections.abc import Mapping
from typing import Any

from mdp_maint.core.table import Table
from mdp_maint.core.wording import number, percent
from mdp_maint.models.repair_shop.losses import Optima
from mdp_maint.models.repair_shop.words import percent_at_most

RULES = {
    "large_fleet": "large fleet, a/b",
    "single_unit": "single unit, (1+a)/(1+b)",
    "single_unit_published": "as published, a/(1+b)",
    "static_switch": "better of never and always",
}
NEGLIGIBLE = 1e-3
"""A rule that loses less than this share is called safe: no rate is known so well."""


def verdict(optima: Optima, name: str, switch: float, here: float) -> str:
    loss = optima.rule_loss(switch, here)
    rule = "large-fleet rule" if name == "large_fleet" else "published single-unit rule"
    action = "always" if here < switch else "never"
    says = f"the {rule}: at medium_value = {number(here)} it says {action} upgrade"
    least, most = percent(loss.at_least), percent_at_most(loss.at_most)
    if loss.at_most == 0:
        return f"You may trust {says}, and that is optimal."
    if loss.at_most < NEGLIGIBLE:
        return f"You may trust {says}, which loses at most {most} of the optimum."
    if loss.at_most - loss.at_least <= 2 * optima.clock.profile.tolerance:
        return f"Do not rely on {says}, which loses {least} of the optimum."
    opening = "Do not rely on" if loss.at_least >= NEGLIGIBLE else "There is no proof here of"
    return f"{opening} {says}, which loses between {least} and {most} of the optimum."


def notes(optima: Optima, name: str, switches: Mapping[str, float]) -> list[str]:
    rates = optima.shop.rates
    found = [
        "A rule always upgrades while medium_value is below its switch, and never does above it. "
        f"Shop time per unit of time up is a = {number(rates.medium_load)} as Medium and "
        f"b = {number(rates.good_load)} as Good.",
        _truth(*optima.switches),
    ]
    if name == "single_unit_published":
        found.append(
            "The published rule leaves the time up as Medium out of the cycle length. Corrected, "
            f"it switches at {number(switches['single_unit'])}, and is optimal for one unit."
        )
    return list(filter(None, found))


def _truth(always_up_to: float, never_from: float) -> str:
    if math.isnan(always_up_to) or math.isnan(never_from):
        return ""
    if always_up_to >= 1:
        return "Against all policies, always upgrading is optimal at every medium_value."
    low, high = number(always_up_to), number(never_from)
    start = f"Against all policies, always is optimal up to {low}"
    if low == high:
        return f"{start}, and never from there on."
    if never_from > 1:
        return (
            f"{start}. Above that the best action depends on the state: even at 1, an upgrade "
            "sometimes pays."
        )
    return f"{start} and never from {high}; in between, the best action depends on the state."


def rule_table(
    switches: Mapping[str, float], rules: Mapping[str, Mapping[str, Any]], proven: bool
) -> Table:
    rows = []
    for name, rule in rules.items():
        row: dict[str, Any] = {"rule": RULES[name], "switch": switches[name]}
        if rule["disagreement"]:
            row["not optimal"] = " to ".join(number(end, 4) for end in rule["disagreement"])
        row |= {"loss here": rule["loss_here"], "worst loss": rule["max_loss"]}
        row["at"] = rule["max_loss_at"]
        rows.append(row if proven else row | {"worst at most": rule["max_loss_bound"]})
    formats = dict.fromkeys(("loss here", "worst loss", "worst at most"), ".2%") | {"at": ".4f"}
    return Table.from_rows("The rules over medium_value from 0 to 1", rows, formats=formats)

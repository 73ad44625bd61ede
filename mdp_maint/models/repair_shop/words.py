"""What a repair-shop result says in sentences."""

import math
from collections.abc import Mapping

import numpy as np

from mdp_maint.core.table import Table
from mdp_maint.core.wording import number, percent, supported
from mdp_maint.models.common.comparison import SHOWN, versus
from mdp_maint.models.repair_shop.answers import Answer
from mdp_maint.models.repair_shop.places import ALWAYS, NEVER, Rates, Shares
from mdp_maint.models.repair_shop.shop_limit import ShopLimit
from mdp_maint.results.baselines import Baseline, relative_saving

OBJECTIVE = "worth of the units up"


def decision(answer: Answer) -> str:
    if not answer.shop.rates.has_decisions:
        return "nothing to decide"
    if answer.shares is None:
        return "depends on the state"
    return {NEVER: "never upgrade", ALWAYS: "always upgrade"}.get(answer.shares, "a fixed share")


def share_words(shares: Shares) -> str:
    if shares == NEVER:
        return "Never upgrade: release every Medium unit as it is"
    if shares == ALWAYS:
        return "Upgrade every Medium unit that comes to the shop"
    after_restoration, after_repair = map(percent, shares)
    if shares.after_restoration == shares.after_repair:
        return f"Upgrade {after_repair} of the Medium units that come to the shop, at random"
    return (
        f"Upgrade {after_restoration} of Medium units after restoration and {after_repair} after "
        "repair, at random"
    )


def limit_words(most: int) -> str:
    if most == 1:
        return "Upgrade a Medium unit only if it is alone in the shop"
    return (
        f"Upgrade a Medium unit only while at most {most:,} units, itself included, are in the shop"
    )


def headline(
    answer: Answer,
    baselines: Mapping[str, Baseline],
    simple: ShopLimit | None,
    name: str,
    advice: str,
) -> str:
    # Fixed shares are measured exactly, whatever the bounds on the optimum.
    bounds = None if answer.shares is not None else answer.bounds
    worth = number(answer.objective) if bounds is None else supported(answer.objective, bounds)
    keeps = f"keeps the worth of {worth} Good units up"
    if not answer.shop.rates.has_decisions:
        return (
            f"There is nothing to decide: {why_no_decision(answer.shop.rates)}. The fleet {keeps}."
        )
    saving = versus(answer.objective, baselines, maximise=True, rivals="fixed share", bounds=bounds)
    outcome = f"{keeps}, and {saving}"
    if simple is None:
        advice = share_words(answer.shares) if answer.shares else advice
        named = f" ({name})" if name else ""
        return f"{advice}{named}. This {outcome}." if advice else f"This policy {outcome}."
    room = relative_saving(answer.bounds[1], answer.objective, maximise=True)
    proven = answer.status == "optimal" and not room > SHOWN
    if answer.shares is not None:
        proof = "no policy does better"
        if not proven:
            proof = f"no fixed share does better; no policy gains more than {percent_at_most(room)}"
        return f"{share_words(answer.shares)}. This {keeps}, and {proof}."
    ends = {0: NEVER, answer.shop.units: ALWAYS}
    advice = share_words(ends[simple.most]) if simple.most in ends else limit_words(simple.most)
    if not proven:
        loss = percent_at_most(relative_saving(simple.objective, answer.bounds[1]))
        return (
            f"{advice}. That comes within {loss} of the optimum. The best policy found {outcome}."
        )
    nearly = f"comes within {percent_at_most(simple.loss)} of" if simple.loss else "does as well as"
    return f"{advice}. That {nearly} the optimal policy, which {outcome}."


def why_no_decision(rates: Rates) -> str:
    if rates.good_to_medium == 0:
        return "no unit ever degrades to Medium"
    return "every unit ends as Medium, and never comes to the shop again"


def transient_notes(transient: Table) -> list[str]:
    time, value = transient.columns["time"], transient.columns["objective"]
    if np.isnan(value).any():
        return []
    lowest = int(np.argmin(value))
    dip = ""
    if value[lowest] < min(value[0], value[-1]) * (1 - 1e-4):
        dip = f", by way of {number(value[lowest], 4)} near time {number(time[lowest], 3)}"
    return [
        f"In the fluid model the worth goes from {number(value[0], 4)} to {number(value[-1], 4)} "
        f"at time {number(time[-1])}{dip}."
    ]


def percent_at_most(share: float) -> str:
    """Show a bound in per cent, rounded up to two digits and no finer than one in a million."""
    percents = max(100 * share, 1e-4)
    step = 10.0 ** (math.floor(math.log10(percents)) - 1)
    return f"{number(math.ceil(percents / step - 1e-9) * step)}%"

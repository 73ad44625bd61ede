"""The summary and the presentation of a repair-shop outcome, with their sentences."""

from dataclasses import asdict
from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.table import Table
from mdp_maint.core.wording import number, percent, percent_at_most, supported
from mdp_maint.models.common.assembly import Presentation, Summary
from mdp_maint.models.common.comparison import SHOWN, versus
from mdp_maint.models.repair_shop.baselines import baseline
from mdp_maint.models.repair_shop.formulation.stations import ALWAYS, NEVER, Shares, ShopRates
from mdp_maint.models.repair_shop.present import tables
from mdp_maint.models.repair_shop.present.figures import OBJECTIVE, figures
from mdp_maint.models.repair_shop.schema import RepairShopModel
from mdp_maint.models.repair_shop.solve.evaluation import RepairShopOutcome
from mdp_maint.results.baselines import relative_saving

VISIBLE_DIP = 1e-4
"""A relative dip in the transient that is smaller would not show in four digits."""


def summarise(model: RepairShopModel, outcome: RepairShopOutcome) -> Summary:
    """Name the objective, and the sort of policy in a few words."""
    if not outcome.shop.rates.has_decisions:
        return Summary(OBJECTIVE, "nothing to decide")
    decisions = {None: "depends on the state", NEVER: "never upgrade", ALWAYS: "always upgrade"}
    return Summary(OBJECTIVE, decisions.get(outcome.shares, "a fixed share"))


def present(model: RepairShopModel, outcome: RepairShopOutcome) -> Presentation:
    """Describe an outcome. Without a `[transient]` section, only a report follows the fluid."""
    if not outcome.has_objective:
        return Presentation()
    rates, bands = outcome.shop.rates, tables.compact_policy(outcome)
    metrics: dict[str, Any] = {"medium_load": rates.medium_load, "good_load": rates.good_load}
    if outcome.shares is not None:
        metrics["fluid"] = baseline(model, outcome.shares).metrics["fluid"]
    if outcome.simple_rule is not None:
        metrics["simple_rule"] = asdict(outcome.simple_rule)
    notes, warnings = [], []
    if model.transient is not None:
        transient = tables.transient_table(outcome)
        metrics["transient"] = transient.columns
        if len(failed := transient.columns["time"][np.isnan(transient.columns["objective"])]):
            warnings.append(
                f"The fluid model could not be integrated accurately from time {number(failed[0])} "
                "on, so the transient is blank there. Shorten transient.horizon."
            )
        else:
            notes.append(_transient_note(transient))

    def details() -> Details:
        return Details(figures(outcome), [tables.station_table(outcome), *filter(None, [bands])])

    return Presentation(
        headline=_headline(outcome),
        notes=notes,
        tables=[tables.baseline_table(outcome)],
        warnings=warnings,
        metrics=metrics,
        bands=bands,
        details=details,
    )


def why_no_decision(rates: ShopRates) -> str:
    """Return the clause that says why no Medium unit ever comes to the shop."""
    if rates.good_to_medium == 0:
        return "no unit ever degrades to Medium"
    return "every unit ends as Medium, and never comes to the shop again"


def _headline(outcome: RepairShopOutcome) -> str:
    objective, shares, simple = outcome.objective, outcome.shares, outcome.simple_rule
    # Fixed shares are measured exactly, whatever the bounds on the optimum.
    bounds = outcome.bounds if shares is None else None
    figure = number(objective) if bounds is None else supported(objective, bounds)
    keeps = f"keeps the worth of {figure} Good units up"
    if not (rates := outcome.shop.rates).has_decisions:
        return f"There is nothing to decide: {why_no_decision(rates)}. The fleet {keeps}."
    gain = versus(objective, outcome.baselines, maximise=True, rivals="fixed share", bounds=bounds)
    attains = f"{keeps}, and {gain}"
    if simple is None:
        if (rule := shares or outcome.most_in_shop) is None:
            return f"This policy {attains}."
        named = f" ({outcome.rule_name})" if outcome.rule_name else ""
        return f"{_instruction(rule)}{named}. This {attains}."
    gap = relative_saving(outcome.bounds[1], objective, maximise=True)
    proven = outcome.status == "optimal" and not gap > SHOWN
    if shares is not None:
        proof = "no policy does better"
        if not proven:
            proof = f"no fixed share does better; no policy gains more than {percent_at_most(gap)}"
        return f"{_instruction(shares)}. This {keeps}, and {proof}."
    ends = {"never": NEVER, "always": ALWAYS}
    advice = _instruction(ends.get(simple.name, simple.most_in_shop))
    if not proven:
        loss = percent_at_most(relative_saving(simple.objective, outcome.bounds[1]))
        found = f"The best policy found {attains}."
        return f"{advice}. That comes within {loss} of the optimum. {found}"
    nearly = f"comes within {percent_at_most(simple.loss)} of" if simple.loss else "does as well as"
    return f"{advice}. That {nearly} the optimal policy, which {attains}."


def _instruction(rule: Shares | int) -> str:
    """Put fixed shares, or a control limit, as an instruction to the shop."""
    if rule == 1:
        return "Upgrade a Medium unit only if it is alone in the shop"
    if isinstance(rule, int):
        most = f"at most {rule:,} units, itself included,"
        return f"Upgrade a Medium unit only while {most} are in the shop"
    if rule == NEVER:
        return "Never upgrade: release every Medium unit as it is"
    if rule == ALWAYS:
        return "Upgrade every Medium unit that comes to the shop"
    after_restoration, after_repair = map(percent, rule)
    if rule.after_restoration == rule.after_repair:
        return f"Upgrade {after_repair} of the Medium units that come to the shop, at random"
    return (
        f"Upgrade {after_restoration} of Medium units after restoration and {after_repair} after "
        "repair, at random"
    )


def _transient_note(transient: Table) -> str:
    time, value = transient.columns["time"], transient.columns["objective"]
    lowest = int(np.argmin(value))
    dip = ""
    if value[lowest] < min(value[0], value[-1]) * (1 - VISIBLE_DIP):
        dip = f", by way of {number(value[lowest], 4)} near time {number(time[lowest], 3)}"
    return (
        f"In the fluid model the worth goes from {number(value[0], 4)} to {number(value[-1], 4)} "
        f"at time {number(time[-1])}{dip}."
    )

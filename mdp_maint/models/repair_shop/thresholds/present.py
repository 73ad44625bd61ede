"""The check of the threshold rules as a result: its metrics, sentences, tables and figures."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.figures import Figure, Lines, Map, Mark, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, number, percent, percent_at_most
from mdp_maint.models.common.comparison import optimum_name
from mdp_maint.models.repair_shop.algorithms.product_form import static_switch
from mdp_maint.models.repair_shop.baselines import published_thresholds
from mdp_maint.models.repair_shop.formulation.process import count_states
from mdp_maint.models.repair_shop.formulation.stations import ALWAYS, NEVER
from mdp_maint.models.repair_shop.present.presentation import why_no_decision
from mdp_maint.models.repair_shop.schema import RepairShopModel, shop_of
from mdp_maint.models.repair_shop.thresholds.losses import (
    LARGEST_FLEET_SOLVED,
    FleetSizeStudy,
    ParametricOptimum,
    study_fleet_sizes,
)
from mdp_maint.results.thresholds import ThresholdResult
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile

VARIABLE = "medium_value"
RULES = {
    "large_fleet": "large fleet, a/b",
    "single_unit": "single unit, (1+a)/(1+b)",
    "single_unit_published": "as published, a/(1+b)",
    "static_switch": "better of never and always",
}
NEGLIGIBLE_LOSS = 1e-3
"""A rule that loses less than this share is called safe: no rate is known so well."""
MAP_COLUMNS = 400
"""About one for each pixel."""


def thresholds(model: RepairShopModel, profile: Profile) -> ThresholdResult:
    """Measure all four rules, and judge the one that the paper gives for this fleet size."""
    shop, here = shop_of(model), model.medium_value
    switches = published_thresholds(shop.rates) | {"static_switch": static_switch(shop)}
    judged = "large_fleet" if shop.units > 1 else "single_unit_published"
    loads = {"medium_load": shop.rates.medium_load, "good_load": shop.rates.good_load}
    metrics: dict[str, Any] = {VARIABLE: here, **loads, **switches}
    if not shop.rates.has_decisions:
        unknown = ("always_optimal_up_to", "never_optimal_from", "disagreement", "max_loss_at")
        return ThresholdResult(
            variable=VARIABLE,
            rule_threshold=switches[judged],
            loss=0.0,
            worst_loss=0.0,
            headline=f"Every rule is optimal, since {why_no_decision(shop.rates)}.",
            metrics=metrics | dict.fromkeys(unknown) | {"max_loss": 0.0, "loss_here": 0.0},
        )

    optimum = ParametricOptimum(model, Clock(profile))
    rules = {name: _rule_metrics(optimum, switch) for name, switch in switches.items()}
    curve = _loss_table(optimum, switches)
    metrics["always_optimal_up_to"], metrics["never_optimal_from"] = optimum.switches
    metrics |= {"rule": judged, **rules[judged], "rules": rules, "losses": curve.columns}
    return ThresholdResult(
        variable=VARIABLE,
        rule_threshold=switches[judged],
        optimal_threshold=optimum.switches[0],
        loss=rules[judged]["loss_here"],
        worst_loss=rules[judged]["max_loss"],
        headline=_verdict(optimum, judged, switches[judged]),
        notes=_notes(optimum, judged, switches),
        metrics=metrics,
        tables=[_rule_table(switches, rules, optimum.proven)],
        saved=[curve],
        warnings=_warnings(optimum),
        details=lambda: Details(_figures(optimum, switches, study_fleet_sizes(optimum))),
    )


def _rule_metrics(optimum: ParametricOptimum, switch: float) -> dict[str, Any]:
    worst = optimum.worst_loss(switch)
    return {
        "disagreement": optimum.disagreement(switch),
        "loss_here": optimum.rule_loss(switch, optimum.model.medium_value).at_least,
        "max_loss": worst.at_least,
        "max_loss_at": worst.medium_value,
        "max_loss_bound": worst.at_most,
    }


def _loss_table(optimum: ParametricOptimum, switches: Mapping[str, float]) -> Table:
    x = optimum.grid(switches.values())
    columns = {VARIABLE: x, "objective": [optimum.at(value)[0] for value in x]}
    for name, switch in switches.items():
        columns[name] = [optimum.rule_loss(switch, value).at_least for value in x]
    return Table("What each rule loses", columns)


def _rule_table(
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


def _verdict(optimum: ParametricOptimum, name: str, switch: float) -> str:
    here = optimum.model.medium_value
    loss = optimum.rule_loss(switch, here)
    rule = "large-fleet rule" if name == "large_fleet" else "published single-unit rule"
    action = "always" if here < switch else "never"
    says = f"the {rule}: at medium_value = {number(here)} it says {action} upgrade"
    least, most = percent(loss.at_least), percent_at_most(loss.at_most)
    if loss.at_most == 0:
        return f"You may trust {says}, and that is optimal."
    if loss.at_most < NEGLIGIBLE_LOSS:
        return f"You may trust {says}, which loses at most {most} of the optimum."
    if loss.at_most - loss.at_least <= 2 * optimum.clock.profile.tolerance:
        return f"Do not rely on {says}, which loses {least} of the optimum."
    opening = "Do not rely on" if loss.at_least >= NEGLIGIBLE_LOSS else "There is no proof here of"
    return f"{opening} {says}, which loses between {least} and {most} of the optimum."


def _notes(optimum: ParametricOptimum, name: str, switches: Mapping[str, float]) -> list[str]:
    rates = optimum.shop.rates
    notes = [
        "A rule always upgrades while medium_value is below its switch, and never does above it. "
        f"Shop time per unit of time up is a = {number(rates.medium_load)} as Medium and "
        f"b = {number(rates.good_load)} as Good."
    ]
    if not any(map(math.isnan, optimum.switches)):
        notes.append(_switch_note(*optimum.switches))
    if name == "single_unit_published":
        notes.append(
            "The published rule leaves the time up as Medium out of the cycle length. Corrected, "
            f"it switches at {number(switches['single_unit'])}, and is optimal for one unit."
        )
    return notes


def _switch_note(always_up_to: float, never_from: float) -> str:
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


def _warnings(optimum: ParametricOptimum) -> list[str]:
    if not optimum.fits:
        return [
            f"The decision process has {number(count_states(optimum.shop))} states and "
            f"limits.max_states is {optimum.model.limits.max_states:,}, so the optimum's switch "
            "points are not known. Losses are against the best fixed share; the true ones can be "
            "larger, up to max_loss_bound."
        ]
    warnings = []
    if any(map(math.isnan, optimum.switches)):
        warnings.append("The solver could not prove both switch points within its limits.")
    if not optimum.proven:
        warnings.append(
            "A solve was not proven optimal. Losses are against the best policy found; the true "
            "ones can be larger, up to max_loss_bound."
        )
    return warnings


def _figures(
    optimum: ParametricOptimum, switches: Mapping[str, float], sizes: FleetSizeStudy
) -> list[Figure]:
    model = optimum.model
    near = {name: switch for name, switch in switches.items() if name != "single_unit_published"}
    single = {name: switches[name] for name in ("single_unit_published", "single_unit")}
    charts: list[Figure] = [
        _loss_chart("What the rules lose", optimum, near),
        _loss_chart("What the single-unit rule loses as published", optimum, single),
    ]
    if sizes.optimal:
        charts.append(_map("The optimal policy", model, sizes.optimal, "depends on the state"))
        charts.append(_static_loss_chart(sizes))
    if model.units not in sizes.optimal or model.servers >= LARGEST_FLEET_SOLVED:
        charts.append(_map("The best fixed share", model, sizes.fixed, "upgrade a share"))
    return [*charts, _switch_chart(optimum, switches, sizes)]


def _window(points: Sequence[float]) -> tuple[float, float]:
    """Return the part of 0 to 1 that holds the points, with a margin."""
    inside = [min(max(point, 0.0), 1.0) for point in points if not math.isnan(point)]
    margin = max(0.25 * (max(inside) - min(inside)), 0.02)
    return max(min(inside) - margin, 0.0), min(max(inside) + margin, 1.0)


def _loss_chart(title: str, optimum: ParametricOptimum, switches: Mapping[str, float]) -> Lines:
    here = optimum.model.medium_value
    low, high = _window([*switches.values(), *optimum.switches, here])
    x = sorted(value for value in optimum.known if low - 0.01 <= value <= high + 0.01)
    series = []
    for name, switch in switches.items():
        # The switch is drawn from both sides, so that the jump there is upright.
        losses = [optimum.loss(ALWAYS, value) for value in x if value <= switch]
        losses += [optimum.loss(NEVER, value) for value in x if value >= switch]
        values = [loss.medium_value for loss in losses]
        series.append(Series(RULES[name], values, [loss.at_least for loss in losses]))
    lost = f"share of {optimum_name(optimum.proven)} lost"
    marks = [Mark("this model", here)]
    return Lines(title, VARIABLE, lost, series, marks, percent_y=True)


def _map(
    title: str, model: RepairShopModel, by_size: Mapping[int, tuple[float, float]], between: str
) -> Map:
    """Map up to where `always` is best, from where `never` is, and what lies ``between``."""
    ends = np.array(list(by_size.values()))
    x = np.linspace(*_window([*ends.ravel(), model.medium_value]), MAP_COLUMNS)
    cells = np.where(x <= ends[:, :1], 1.0, np.where(x >= ends[:, 1:], 0.0, 2.0))
    cells[np.isnan(ends).any(axis=1)] = np.nan
    return Map(
        f"{title}, by fleet size",
        VARIABLE,
        "units",
        x,
        list(by_size),
        {"": cells},
        categories=("never upgrade", "always upgrade", between),
        caption=f"With {counted(model.servers, 'server')}. The edges are solved for at each size.",
    )


def _static_loss_chart(sizes: FleetSizeStudy) -> Lines:
    """Show how much it matters, where the map says that the best action depends on the state."""
    curves = {"at the worst medium_value": sizes.worst_loss, "at this model's": sizes.loss_here}
    return Lines(
        "What ignoring the state loses, by fleet size",
        "units",
        "share of the optimum lost",
        [Series(name, list(losses), list(losses.values())) for name, losses in curves.items()],
        percent_y=True,
        caption="The loss of the better of never and always.",
    )


def _switch_chart(
    optimum: ParametricOptimum, switches: Mapping[str, float], sizes: FleetSizeStudy
) -> Lines:
    solved = sizes.optimal | {optimum.shop.units: optimum.switches}
    ends = np.array(list(solved.values()))
    ends[np.isinf(ends)] = np.nan
    series = [
        Series("never ties with always", list(sizes.static), list(sizes.static.values())),
        Series("always is optimal up to", list(solved), ends[:, 0], "points"),
        Series("never is optimal from", list(solved), ends[:, 1], "points"),
    ]
    limits = [name for name in ("single_unit", "large_fleet") if math.isfinite(switches[name])]
    marks = [Mark(RULES[name], switches[name], "y") for name in limits]
    return Lines("Switch points against fleet size", "units", VARIABLE, series, marks)

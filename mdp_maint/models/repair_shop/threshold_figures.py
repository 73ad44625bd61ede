"""The figures of the threshold check: losses, and the best policy by fleet size."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mdp_maint.core.figures import Figure, Lines, Map, Mark, Series
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.wording import counted
from mdp_maint.models.repair_shop.answers import of_shares
from mdp_maint.models.repair_shop.losses import Optima
from mdp_maint.models.repair_shop.optimum import optimum
from mdp_maint.models.repair_shop.places import ALWAYS, NEVER, Shop
from mdp_maint.models.repair_shop.queueing import indifference, static_switch
from mdp_maint.models.repair_shop.schema import RepairShopModel
from mdp_maint.models.repair_shop.space import count_states
from mdp_maint.models.repair_shop.switches import switch_points
from mdp_maint.models.repair_shop.threshold_words import RULES
from mdp_maint.results.baselines import relative_saving
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile

AXIS = "medium_value"
LARGEST_FLEET_SOLVED = 10
ROWS, COLUMNS = 60, 400

Switches = Mapping[int, tuple[float, float]]
"""By fleet size, up to where `always` is best and from where `never` is."""


def figures(
    model: RepairShopModel, optima: Optima, rules: Mapping[str, float], profile: Profile
) -> list[Figure]:
    solved = _solved_sizes(model, optima, Clock(profile))
    near = {name: switch for name, switch in rules.items() if name != "single_unit_published"}
    charts: list[Figure] = [
        _losses("What the rules lose", optima, near, model.medium_value),
        _losses(
            "What the single-unit rule loses as published",
            optima,
            {name: rules[name] for name in ("single_unit_published", "single_unit")},
            model.medium_value,
        ),
    ]
    if solved:
        charts.append(_map("The optimal policy", model, solved, "depends on the state"))
        charts.append(_gains(model, optima, list(solved), Clock(profile)))
    top = min(max(2 * model.units, 4 * model.servers, 20), model.limits.max_units)
    shops = {n: _sized(model, optima, n) for n in range(1, top + 1, math.ceil(top / ROWS))}
    if model.units not in solved or model.servers >= LARGEST_FLEET_SOLVED:
        fixed = {n: (indifference(s, 1.0), indifference(s, 0.0)) for n, s in shops.items()}
        charts.append(_map("The best fixed share", model, fixed, "upgrade a share"))
    static = {n: static_switch(shop) for n, shop in shops.items()}
    return [*charts, _by_size(solved | {model.units: optima.switches}, static, rules)]


def _sized(model: RepairShopModel, optima: Optima, units: int) -> Shop:
    return replace(optima.shop, units=units, servers=min(model.servers, units))


def _solved_sizes(
    model: RepairShopModel, optima: Optima, clock: Clock
) -> dict[int, tuple[float, float]]:
    solved = {}
    for units in range(1, LARGEST_FLEET_SOLVED + 1):
        shop = _sized(model, optima, units)
        if count_states(shop) > optima.max_states or clock.spent:
            break
        report_progress(f"switch points for {counted(units, 'unit')}")
        with listening(None):
            solved[units] = optima.switches if units == model.units else switch_points(shop, clock)
    return solved


def _window(points: Sequence[float]) -> tuple[float, float]:
    """Return the part of 0 to 1 that holds the points, with a margin."""
    inside = [min(max(point, 0.0), 1.0) for point in points if not math.isnan(point)]
    margin = max(0.25 * (max(inside) - min(inside)), 0.02)
    return max(min(inside) - margin, 0.0), min(max(inside) + margin, 1.0)


def _losses(title: str, optima: Optima, rules: Mapping[str, float], here: float) -> Lines:
    low, high = _window([*rules.values(), *optima.switches, here])
    x = sorted(value for value in optima.known if low - 0.01 <= value <= high + 0.01)
    series = []
    for name, switch in rules.items():
        # The switch is drawn from both sides, so that the jump there is upright.
        losses = [optima.loss(ALWAYS, value) for value in x if value <= switch]
        losses += [optima.loss(NEVER, value) for value in x if value >= switch]
        values = [loss.medium_value for loss in losses]
        series.append(Series(RULES[name], values, [loss.at_least for loss in losses]))
    against = "optimum" if optima.proven else "best policy found"
    marks = [Mark("this model", here)]
    return Lines(title, AXIS, f"share of the {against} lost", series, marks, percent_y=True)


def _map(title: str, model: RepairShopModel, switches: Switches, between: str) -> Map:
    ends = np.array(list(switches.values()))
    x = np.linspace(*_window([*ends.ravel(), model.medium_value]), COLUMNS)
    cells = np.where(x <= ends[:, :1], 1.0, np.where(x >= ends[:, 1:], 0.0, 2.0))
    cells[np.isnan(ends).any(axis=1)] = np.nan
    return Map(
        f"{title}, by fleet size",
        AXIS,
        "units",
        x,
        list(switches),
        {"": cells},
        categories=("never upgrade", "always upgrade", between),
        caption=f"With {counted(model.servers, 'server')}. The edges are solved for at each size.",
    )


def _gains(model: RepairShopModel, optima: Optima, sizes: list[int], clock: Clock) -> Lines:
    """Show how much it matters, where the map says that the best action depends on the state."""
    worst: list[float] = []
    here: list[float] = []
    for units in sizes:
        shop = _sized(model, optima, units)
        for losses, value in ((worst, min(static_switch(shop), 1.0)), (here, model.medium_value)):
            with listening(None):
                best = optimum(shop, value, optima.max_states, clock)
            rule = max(of_shares(shop, shares, value).objective for shares in (NEVER, ALWAYS))
            losses.append(
                relative_saving(rule, best.objective) if best.status == "optimal" else math.nan
            )
    return Lines(
        "What ignoring the state loses, by fleet size",
        "units",
        "share of the optimum lost",
        [Series("at the worst medium_value", sizes, worst), Series("at this model's", sizes, here)],
        percent_y=True,
        caption="The loss of the better of never and always.",
    )


def _by_size(solved: Switches, static: Mapping[int, float], rules: Mapping[str, float]) -> Lines:
    ends = np.array(list(solved.values()))
    ends[np.isinf(ends)] = np.nan
    series = [
        Series("never ties with always", list(static), list(static.values())),
        Series("always is optimal up to", list(solved), ends[:, 0], "points"),
        Series("never is optimal from", list(solved), ends[:, 1], "points"),
    ]
    limits = [name for name in ("single_unit", "large_fleet") if math.isfinite(rules[name])]
    marks = [Mark(RULES[name], rules[name], "y") for name in limits]
    return Lines("Switch points against fleet size", "units", AXIS, series, marks)

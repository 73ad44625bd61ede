"""The figures of an overhaul report."""

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.core.figures import Bars, Figure, Lines, Map, Mark, Series
from mdp_maint.models.common.comparison import own_name
from mdp_maint.models.common.unit_bands import Grid
from mdp_maint.models.overhaul.schema import OverhaulModel
from mdp_maint.results.baselines import best_baseline
from mdp_maint.results.result import Result
from mdp_maint.units.dynamics import FORCED
from mdp_maint.units.performance import rule_performance, rules_of

MAX_PANELS = 12
LOCKSTEP = 0.99
"""A rule with this chance of the yard at some age swings from 0 to 1, and hides other curves."""


def figures(model: OverhaulModel, result: Result, grid: Grid) -> list[Figure]:
    found: list[Figure] = [_policy_map(model, grid), _trade_off(result)]
    if model.life:
        found += [_yard_by_age(model, result), _overhaul_counts(result)]
    return found


def _periods(label: str, model: OverhaulModel) -> str:
    return f"{label} ({'periods of ' + model.time_unit if model.time_unit else 'periods'})"


def _policy_map(model: OverhaulModel, grid: Grid) -> Map:
    wear = grid.space.dynamics.wear
    cells = np.where(grid.cells < 0, np.nan, grid.cells.clip(max=FORCED))
    cells = cells[:, : _sinces_that_matter(grid.cells)]
    ages, sinces, modes = cells.shape
    names = [model.conditions[k] for k in wear.condition]
    categories = [*grid.labels[:FORCED], "at random"]
    since_label = "periods since overhaul"
    caption = "Blank states cannot be reached. The worst condition always forces an overhaul."
    if ages == 1:
        return Map(
            "What to do",
            since_label,
            "condition (0 is the best)" if modes == len(set(names)) else "stage of wear",
            np.arange(sinces),
            np.arange(modes),
            {"": cells[0].T},
            categories,
            caption=f"{caption} The last column stands for all later periods.",
        )
    if sinces < grid.cells.shape[1]:
        caption += " Nothing changes at longer times since overhaul than those shown."
    shown = np.unique(np.linspace(0, modes - 1, MAX_PANELS).round().astype(int))
    if len(shown) < modes:
        caption += f" {len(shown)} of {modes} panels are shown."
    panels = {
        names[m] + f", period {wear.held[m] + 1}" * (names.count(names[m]) > 1): cells[:, :, m].T
        for m in shown
    }
    x, y = np.arange(ages), np.arange(sinces)
    return Map(
        "What to do", _periods("age", model), since_label, x, y, panels, categories, "", caption
    )


def _sinces_that_matter(cells: Ints) -> int:
    """Return how many times since overhaul to draw, so that the last change has room to show."""
    longest = cells.shape[1] - 1 - (cells[:, ::-1] >= 0).argmax(axis=1, keepdims=True)
    differs = (cells >= 0) & (cells != np.take_along_axis(cells, longest, axis=1))
    last = int(np.flatnonzero(differs.any(axis=(0, 2))).max(initial=0))
    return max(12, last + last // 3 + 3)


def _trade_off(result: Result) -> Lines:
    def family(name: str, prefix: str) -> Series:
        members = {key: each for key, each in result.baselines.items() if key.startswith(prefix)}
        yard = [each.metrics["yard_share"] for each in members.values()]
        cost = [each.objective for each in members.values()]
        return Series(name, yard, cost, "points", labels=[k.removeprefix(prefix) for k in members])

    own = Series(own_name(result.status), [result.metrics["yard_share"]], [result.objective])
    return Lines(
        "Cost against time in the yard",
        "share of time in the yard",
        result.objective_label,
        [
            own,
            family("fixed cycles", "cycle-"),
            family("by condition", "condition-"),
            family("demand", "demand"),
        ],
        percent_x=True,
        caption="Lower and further left is better. costs.downtime puts a price on yard time.",
    )


def _yard_by_age(model: OverhaulModel, result: Result) -> Lines:
    chances = {own_name(result.status): result.metrics["in_yard_by_age"]}
    legible = {k: v for k, v in result.baselines.items() if v.metrics["peak_in_yard"] < LOCKSTEP}
    for name in filter(None, ("demand", best_baseline(legible))):
        chances[name] = rule_performance(model, rules_of(model)[name]).in_yard
    floor = model.constraints.min_availability
    return Lines(
        "Chance of being in the yard",
        _periods("age", model),
        "chance of being in the yard",
        [Series(name, np.arange(len(chance)), chance) for name, chance in chances.items()],
        marks=[] if floor is None else [Mark("most allowed", 1 - floor, "y")],
        percent_y=True,
    )


def _overhaul_counts(result: Result) -> Bars:
    chance = np.array(result.metrics["overhaul_count_distribution"])
    likely = np.flatnonzero(chance > 1e-4 * chance.max())
    return Bars(
        "Number of overhauls in a life",
        "overhauls, planned and forced",
        "chance",
        likely.tolist(),
        {"chance": chance[likely]},
        percent=True,
    )

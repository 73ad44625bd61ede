"""The figures of an overhaul report."""

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.core.figures import Bars, Figure, Lines, Map, Mark, Series
from mdp_maint.models.common.comparison import own_name
from mdp_maint.models.common.unit_bands import PolicyGrid
from mdp_maint.models.overhaul.schema import OverhaulModel
from mdp_maint.models.overhaul.solve import OverhaulOutcome
from mdp_maint.results.baselines import best_baseline
from mdp_maint.units.dynamics import FORCED

MAX_PANELS = 12
"""More panels of the policy map would be too small to read."""
MIN_SINCE_AXIS = 12
"""A policy that ignores the time since overhaul still gets an axis of it."""
VISIBLE_BAR = 1e-4
"""A bar lower than this share of the tallest would not show."""
LOCKSTEP = 0.99
"""A rule this likely to be in the yard at some age swings from 0 to 1, and hides other curves."""


def figures(outcome: OverhaulOutcome, grid: PolicyGrid, cost_label: str) -> list[Figure]:
    """Return the policy map, cost against yard time and, with a life, how that life unfolds."""
    found: list[Figure] = [_policy_map(outcome.model, grid), _trade_off(outcome, cost_label)]
    if outcome.model.life:
        found += [_yard_by_age(outcome), _overhaul_counts(outcome)]
    return found


def _age_label(model: OverhaulModel) -> str:
    return f"age (periods of {model.time_unit})" if model.time_unit else "age (periods)"


def _policy_map(model: OverhaulModel, grid: PolicyGrid) -> Map:
    wear = grid.space.dynamics.wear
    cells = np.where(grid.cells < 0, np.nan, grid.cells.clip(max=FORCED))
    cells = cells[:, : _since_axis_length(grid.cells)]
    ages, sinces, phases = cells.shape
    names = [model.conditions[k] for k in wear.condition]
    categories = [*grid.labels[:FORCED], "at random"]
    since_label = "periods since overhaul"
    caption = "Blank states cannot be reached. The worst condition always forces an overhaul."
    if ages == 1:
        y_label = "condition (0 is the best)" if phases == len(set(names)) else "stage of wear"
        axes = since_label, y_label, np.arange(sinces), np.arange(phases)
        caption += " The last column stands for all later periods."
        return Map("What to do", *axes, {"": cells[0].T}, categories, caption=caption)
    if sinces < grid.cells.shape[1]:
        caption += " Nothing changes at longer times since overhaul than those shown."
    shown = np.unique(np.linspace(0, phases - 1, MAX_PANELS).round().astype(int))
    if len(shown) < phases:
        caption += f" {len(shown)} of {phases} panels are shown."
    titles = [
        f"{name}, period {held + 1}" if names.count(name) > 1 else name
        for name, held in zip(names, wear.held, strict=True)
    ]
    panels = {titles[phase]: cells[:, :, phase].T for phase in shown}
    axes = _age_label(model), since_label, np.arange(ages), np.arange(sinces)
    return Map("What to do", *axes, panels, categories, caption=caption)


def _since_axis_length(cells: Ints) -> int:
    """Return how many times since overhaul to draw, so that the last change has room to show."""
    longest = cells.shape[1] - 1 - (cells[:, ::-1] >= 0).argmax(axis=1, keepdims=True)
    differs = (cells >= 0) & (cells != np.take_along_axis(cells, longest, axis=1))
    last = int(np.flatnonzero(differs.any(axis=(0, 2))).max(initial=0))
    return max(MIN_SINCE_AXIS, last + last // 3 + 3)


def _trade_off(outcome: OverhaulOutcome, cost_label: str) -> Lines:
    def family(name: str, prefix: str) -> Series:
        members = {key: each for key, each in outcome.baselines.items() if key.startswith(prefix)}
        yard = [each.metrics["yard_share"] for each in members.values()]
        cost = [each.objective for each in members.values()]
        return Series(name, yard, cost, "points", labels=[k.removeprefix(prefix) for k in members])

    families = {"fixed cycles": "cycle-", "by condition": "condition-", "demand": "demand"}
    own = Series(own_name(outcome.status), [outcome.metrics["yard_share"]], [outcome.objective])
    return Lines(
        "Cost against time in the yard",
        "share of time in the yard",
        cost_label,
        [own, *(family(name, prefix) for name, prefix in families.items())],
        percent_x=True,
        caption="Lower and further left is better. costs.downtime puts a price on yard time.",
    )


def _yard_by_age(outcome: OverhaulOutcome) -> Lines:
    assert outcome.performance is not None
    curves = {own_name(outcome.status): outcome.performance.in_yard}
    legible = {k: v for k, v in outcome.baselines.items() if v.metrics["peak_in_yard"] < LOCKSTEP}
    for name in filter(None, ("demand", best_baseline(legible))):
        curves[name] = outcome.in_yard_under(name)
    floor = outcome.model.constraints.min_availability
    return Lines(
        "Chance of being in the yard",
        _age_label(outcome.model),
        "chance of being in the yard",
        [Series(name, np.arange(len(curve)), curve) for name, curve in curves.items()],
        marks=[] if floor is None else [Mark("most allowed", 1 - floor, "y")],
        percent_y=True,
    )


def _overhaul_counts(outcome: OverhaulOutcome) -> Bars:
    distribution = outcome.overhaul_counts
    likely = np.flatnonzero(distribution > VISIBLE_BAR * distribution.max())
    return Bars(
        "Number of overhauls in a life",
        "overhauls, planned and forced",
        "chance",
        likely.tolist(),
        {"chance": distribution[likely]},
        percent=True,
    )

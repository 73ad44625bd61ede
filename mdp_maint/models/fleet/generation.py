"""The candidates for which the policy ``optimal`` stands. None of them acts before now.

They are every rule of thumb, and the policies that are best when a unit is charged for being in
the yard at a checkpoint. A unit in the yard must be covered by about one more unit, so prices that
add up to a unit's cost are of the right order. A ladder of even prices comes first. Later prices
are the duals of the fleet's linear relaxation, as in column generation. They are also averaged over
the rounds, because a policy made for one set of duals moves its overhauls to the checkpoints that
were free.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.timing import now
from mdp_maint.models.fleet.baselines import Procedure
from mdp_maint.models.fleet.options import age_of, generating, named, priced, ship_of
from mdp_maint.models.fleet.schema import FleetModel
from mdp_maint.models.fleet.search import Search
from mdp_maint.models.fleet.sizes import evenly_grown, reduced
from mdp_maint.models.fleet.sizing import FROM_NOW, Option, Sizing
from mdp_maint.solvers.profile import Profile
from mdp_maint.units.rules import rules

LADDER = (0.0, 1.0, 1000.0, 0.3, 3.0, 10.0)
"""The sum of the prices, as a multiple of a unit's cost. The most useful come first."""
ROUNDS = 4
SCALES = (1.0, 2.5)
ROUNDING = 1e-12
"""Options whose figures agree to this share are one option."""


def with_every_rule(model: FleetModel, sizing: Sizing, deadline: float) -> Sizing:
    """Add every condition rule and fixed cycle, from now. The best of them becomes a baseline."""
    ships = {group: ship_of(model, group) for group in generating(model)}
    offered = {g: rules(ship.conditions, range(1, ship.life or 0)) for g, ship in ships.items()}
    names = dict.fromkeys(name for own in offered.values() for name in own if name != "demand")
    ending = FROM_NOW if any(age_of(model, group) for group in ships) else ""
    added: list[Option] = []
    rivals: dict[str, Sequence[Option]] = {}
    costs: dict[str, float] = {}
    for name in sorted(names, key=lambda name: name.startswith("cycle")):
        if now() > deadline:
            break
        report_progress(f"evaluating {name}")
        with listening(None):
            own = {g: named(model, g, name, age_of(model, g)) for g in ships if name in offered[g]}
        added += own.values()
        options = [own.get(option.group, option) for option in sizing.rules["demand"]]
        fleet = Procedure(sizing, options).by_normal(sizing.needs).fleet
        if fleet.keeps(sizing.promises):
            rivals[name + ending], costs[name + ending] = options, fleet.cost
    best = {name: rivals[name] for name in sorted(costs, key=costs.__getitem__)[:1]}
    best = {name: options for name, options in best.items() if name not in sizing.rules}
    return replace(with_options(sizing, added), rules={**sizing.rules, **best})


def with_generated(model: FleetModel, sizing: Sizing, profile: Profile, deadline: float) -> Sizing:
    """Add the policies that are best at a ladder of prices, and at the relaxation's duals."""
    periods, unit_cost = len(sizing.checkpoints), float(sizing.cost.mean()) or 1.0
    even = np.full(periods, 1 / periods)

    def extended(prices: list[Floats]) -> Sizing:
        pairs = ((group, each) for each in prices for group in generating(model))
        return with_priced(model, sizing, pairs, deadline)

    sizing = extended([step * unit_cost * even for step in LADDER])
    shapes = [even]
    for _ in range(ROUNDS):
        prices = _prices(reduced(sizing), profile, deadline, max(LADDER) * unit_cost)
        if not prices.any():
            break
        shapes.append(prices / prices.sum())
        smooth = np.mean(shapes, axis=0) * prices.sum()
        sizing = extended([prices, *(k * smooth for k in SCALES)])
    return sizing


def with_priced(
    model: FleetModel, sizing: Sizing, prices: Iterable[tuple[int, Floats]], deadline: float
) -> Sizing:
    """Add, for each pair of a group and yard prices, the policy that is best at those prices."""
    added: list[Option] = []
    for group, each in prices:
        if now() > deadline:
            break
        report_progress(f"generating policies: {len(sizing.options) + len(added)} so far")
        # Short numbers, because a saved plan names its policy by them.
        rounded = [float(f"{price:.3g}") for price in each]
        with listening(None):
            added.append(priced(model, group, rounded, age_of(model, group)))
    return with_options(sizing, added)


def _prices(sizing: Sizing, profile: Profile, deadline: float, highest: float) -> Floats:
    """Return the relaxation's duals or, with no fleet in sight, high prices where risk is high."""
    if now() > deadline:
        return np.zeros(len(sizing.checkpoints))
    search = Search(sizing, profile, deadline).begin()
    if search.yard_prices.any() or search.best is not None:
        return search.yard_prices.clip(min=0)
    risks = evenly_grown(sizing).risks(sizing.promises).sum(axis=0)
    return np.asarray(highest * risks / max(risks.sum(), 1e-300))


def with_options(sizing: Sizing, added: Iterable[Option]) -> Sizing:
    """Add the options that are new. Of two that are alike, the earlier keeps its name."""
    by_group = [[sizing.options[j] for j in members] for members in sizing.members]
    for option in added:
        if not any(alike(option, other) for other in by_group[option.group]):
            by_group[option.group].append(option)
    return replace(sizing, options=[option for own in by_group for option in own])


def alike(one: Option, other: Option) -> bool:
    """Whether two options are of one group, and differ in cost and chances only by rounding."""
    if one.group != other.group or abs(one.cost - other.cost) > ROUNDING * other.cost:
        return False
    return bool((np.abs(one.down - other.down) <= ROUNDING * other.down).all())

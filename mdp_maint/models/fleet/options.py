"""From a model to its sizing problem: what a unit costs, and when it is away, under each policy."""

from collections.abc import Sequence

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.wording import number
from mdp_maint.models.fleet.schema import (
    GENERATED,
    FleetModel,
    checkpoints_of,
    key_of,
    names_of,
    policies_of,
    requirements_of,
)
from mdp_maint.models.fleet.sizing import Option, Promise, Sizing
from mdp_maint.models.overhaul.outlook import Outlook, policy_outlook, rule_outlook
from mdp_maint.models.overhaul.priced import solve_priced
from mdp_maint.models.overhaul.rules import Rule, find_rule
from mdp_maint.models.overhaul.schema import OverhaulModel, cycles_of


def sizing_of(model: FleetModel) -> Sizing:
    """Return the problem with the named policies. Those to be generated are added later."""
    largest, groups = model.limits.max_units, model.groups
    promises = [Promise(each.required, each.confidence) for each in requirements_of(model)]
    if model.yard is not None and model.yard.confidence is not None:
        promises.append(Promise(model.yard.berths, model.yard.confidence, yard=True))
    # One more than the limit keeps in sight that a larger fleet is possible.
    most = [largest + 1 if group.max is None else min(group.max, largest + 1) for group in groups]
    return Sizing(
        names=names_of(model),
        least=np.array([group.min for group in groups]),
        most=np.array(most),
        options=[
            named(model, g, name) for g in range(len(groups)) for name in rule_names(model, g)
        ],
        promises=promises,
        checkpoints=checkpoints_of(model),
        largest=largest,
    )


def rule_names(model: FleetModel, group: int) -> list[str]:
    """Return a group's named policies. Where policies are generated, ``demand`` is one of them."""
    names = policies_of(model, model.groups[group])
    fixed = [name for name in names if name != GENERATED]
    return list(dict.fromkeys(fixed + ["demand"] * (GENERATED in names))) or [""]


def named(model: FleetModel, group: int, policy: str) -> Option:
    given = model.groups[group]
    if given.model is None:
        down = np.zeros(len(checkpoints_of(model))) + np.array(given.unavailability)
        return Option(group, "", given.cost or 0.0, down)
    return _option(model, group, policy, rule_outlook(given.model, rule_of(given.model, policy)))


def priced(model: FleetModel, group: int, yard_prices: Sequence[float]) -> Option:
    """Return the option whose policy is best when a unit pays these prices for yard time."""
    outlook = policy_outlook(ship_of(model, group), priced_policy(model, group, yard_prices))
    return _option(model, group, GENERATED, outlook, tuple(yard_prices))


def priced_policy(model: FleetModel, group: int, yard_prices: Sequence[float]) -> Policy:
    ship = ship_of(model, group)
    by_age = np.zeros(ship.life or 0)
    by_age[ages_checked(model, group)] = yard_prices
    return solve_priced(ship, by_age).policy


def rule_of(ship: OverhaulModel, name: str) -> Rule:
    return find_rule(name, ship.conditions, cycles_of(ship))


def ship_of(model: FleetModel, group: int) -> OverhaulModel:
    ship = model.groups[group].model
    assert ship is not None
    return ship


def ages_checked(model: FleetModel, group: int) -> Ints:
    return np.array(checkpoints_of(model), np.int64) + (model.groups[group].age or 0)


def _option(
    model: FleetModel, group: int, policy: str, outlook: Outlook, prices: tuple[float, ...] = ()
) -> Option:
    cost = (model.groups[group].price or 0.0) + outlook.cost(ship_of(model, group))
    if cost < 0:
        problem = f"under {policy} a unit costs {number(cost)} in all, so more is always cheaper"
        raise InputError(key_of(model, group), problem, "leave income out of the unit's model")
    by_age = outlook.in_yard.clip(0, 1)
    return Option(group, policy, cost, by_age[ages_checked(model, group)], by_age, prices)

"""From a model to its sizing problem: what a unit costs, and when it is away, under each policy."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.wording import number
from mdp_maint.models.fleet.baselines import listed_rules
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
from mdp_maint.units.formulation import solve_priced, space_of
from mdp_maint.units.performance import Performance, policy_performance, rule_performance
from mdp_maint.units.rules import Rule, find_rule
from mdp_maint.units.schema import Costs, UnitModel, cycles_of


def sizing_of(model: FleetModel) -> Sizing:
    """Return the problem with the listed policies. The rest are added later."""
    largest, groups = model.limits.max_units, model.groups
    promises = [Promise(each.required, each.confidence) for each in requirements_of(model)]
    if model.yard is not None and model.yard.confidence is not None:
        promises.append(Promise(model.yard.berths, model.yard.confidence, yard=True))
    # One more than the limit keeps in sight that a larger fleet is possible.
    most = [largest + 1 if group.max is None else min(group.max, largest + 1) for group in groups]
    sizing = Sizing(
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
    return replace(sizing, rules=listed_rules(sizing))


def rule_names(model: FleetModel, group: int) -> list[str]:
    """Return a group's named policies. Where policies are generated, ``demand`` is one of them."""
    names = policies_of(model, model.groups[group])
    fixed = [name for name in names if name != GENERATED]
    return list(dict.fromkeys(fixed + ["demand"] * (GENERATED in names))) or [""]


def generating(model: FleetModel) -> list[int]:
    """Return the groups that may follow any policy."""
    return [g for g, group in enumerate(model.groups) if GENERATED in policies_of(model, group)]


def named(model: FleetModel, group: int, policy: str, from_age: int = 0) -> Option:
    """Return the option of following a named policy from the given age."""
    given = model.groups[group]
    if given.model is None:
        down = np.zeros(len(checkpoints_of(model))) + np.array(given.unavailability)
        return Option(group, "", given.cost or 0.0, down)
    if from_age:
        performance = policy_performance(given.model, _rule_policy(given.model, policy, from_age))
    else:
        performance = rule_performance(given.model, rule_of(given.model, policy))
    return replace(_option(model, group, policy, performance), from_age=from_age)


def priced(model: FleetModel, group: int, yard_prices: Sequence[float], from_age: int) -> Option:
    """Return the option that is best from the given age, when yard time has these prices."""
    ship = ship_of(model, group)
    policy = _priced_policy(ship, ages_checked(model, group), yard_prices, from_age)
    option = _option(model, group, GENERATED, policy_performance(ship, policy))
    return replace(option, yard_prices=tuple(yard_prices), from_age=from_age)


def least_in_yard(model: FleetModel, group: int, weights: Sequence[float]) -> Floats:
    """Return the chances by checkpoint whose weighted sum is least, at any cost from now on."""
    ship, ages = ship_of(model, group), ages_checked(model, group)
    free = ship.model_copy(update={"costs": Costs(scheduled=0, unscheduled=0), "repair": None})
    policy = _priced_policy(free, ages, weights, age_of(model, group))
    return policy_performance(ship, policy).in_yard.clip(0, 1)[ages]


def policy_of(model: FleetModel, option: Option) -> Policy:
    """Return what the units of an option do in each state, over their whole life."""
    ship, ages = ship_of(model, option.group), ages_checked(model, option.group)
    if option.yard_prices:
        return _priced_policy(ship, ages, option.yard_prices, option.from_age)
    return _rule_policy(ship, option.policy, option.from_age)


def _rule_policy(ship: UnitModel, name: str, from_age: int) -> Policy:
    space = space_of(ship)
    return _on_demand_until(from_age, ship, rule_of(ship, name).policy(space, space.process))


def _priced_policy(
    ship: UnitModel, ages: Ints, yard_prices: Sequence[float], from_age: int
) -> Policy:
    """Backward induction is optimal from every state, and so whatever the past has been."""
    by_age = np.zeros(ship.life or 0)
    by_age[ages] = yard_prices
    return _on_demand_until(from_age, ship, solve_priced(ship, by_age).policy)


def _on_demand_until(age: int, ship: UnitModel, policy: Policy) -> Policy:
    space = space_of(ship)
    on_demand = rule_of(ship, "demand").policy(space, space.process).choice
    return replace(policy, choice=np.where(space.age < age, on_demand, policy.choice))


def rule_of(ship: UnitModel, name: str) -> Rule:
    return find_rule(name, ship.conditions, cycles_of(ship))


def ship_of(model: FleetModel, group: int) -> UnitModel:
    ship = model.groups[group].model
    assert ship is not None
    return ship


def age_of(model: FleetModel, group: int) -> int:
    return model.groups[group].age or 0


def ages_checked(model: FleetModel, group: int) -> Ints:
    return np.array(checkpoints_of(model), np.int64) + age_of(model, group)


def _option(model: FleetModel, group: int, policy: str, performance: Performance) -> Option:
    cost = (model.groups[group].price or 0.0) + performance.cost(ship_of(model, group))
    if cost < 0:
        problem = f"under {policy} a unit costs {number(cost)} in all, so more is always cheaper"
        raise InputError(key_of(model, group), problem, "leave income out of the unit's model")
    by_age = performance.in_yard.clip(0, 1)
    return Option(group, policy, cost, by_age[ages_checked(model, group)], by_age)

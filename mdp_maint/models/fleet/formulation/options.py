"""From a model to its sizing problem: a unit's cost and unavailability under each policy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.wording import number
from mdp_maint.models.fleet.formulation.problem import (
    ChanceConstraint,
    Fleet,
    Option,
    SizingProblem,
)
from mdp_maint.models.fleet.schema.model import (
    GENERATED,
    FleetModel,
    Yard,
    checkpoints_of,
    key_of,
    names_of,
    policies_of,
    requirements_of,
)
from mdp_maint.units.formulation import solve_lagrangian, space_of
from mdp_maint.units.performance import Performance, policy_performance, rule_performance
from mdp_maint.units.rules import Rule, find_rule
from mdp_maint.units.schema import Costs, UnitModel, cycles_of

NORMAL = "normal"
"""The name of the thesis's sizing procedure where there are no policies to name it by."""


def sizing_problem(model: FleetModel) -> SizingProblem:
    """Return the problem with the listed policies. Generated ones are added later."""
    max_size, groups = model.limits.max_units, model.groups
    constraints = [ChanceConstraint(r.required, r.confidence) for r in requirements_of(model)]
    if model.yard is not None and model.yard.confidence is not None:
        constraints.append(berth_constraint(model.yard))
    offered = [
        {name: rule_option(model, group, name) for name in rule_names(model, group)}
        for group in range(len(groups))
    ]
    # Each listed policy is a baseline, in which a group without it follows its first.
    names = dict.fromkeys(name for own in offered for name in own if name) or [NORMAL]
    rules = {name: [own.get(name, next(iter(own.values()))) for own in offered] for name in names}
    # One more than the limit keeps in sight that a larger fleet is possible.
    most = [max_size + 1 if group.max is None else min(group.max, max_size + 1) for group in groups]
    return SizingProblem(
        names=names_of(model),
        min_units=np.array([group.min for group in groups]),
        max_units=np.array(most),
        options=[option for own in offered for option in own.values()],
        constraints=constraints,
        checkpoints=checkpoints_of(model),
        max_size=max_size,
        rules=rules,
    )


def berth_constraint(yard: Yard) -> ChanceConstraint:
    """Return the constraint that the berths suffice. Without a confidence, any fleet meets it."""
    return ChanceConstraint(yard.berths, yard.confidence or 0.0, yard=True)


def rule_names(model: FleetModel, group: int) -> list[str]:
    """Return a group's named policies. Where policies are generated, ``demand`` is one of them."""
    names = policies_of(model, model.groups[group])
    fixed = [name for name in names if name != GENERATED]
    return list(dict.fromkeys([*fixed, "demand"] if GENERATED in names else fixed)) or [""]


def free_groups(model: FleetModel) -> list[int]:
    """Return the groups that list ``optimal``, and so are free to follow any policy."""
    return [g for g, group in enumerate(model.groups) if GENERATED in policies_of(model, group)]


def rule_option(model: FleetModel, group: int, policy: str, from_age: int = 0) -> Option:
    """Return the option of following a named policy from the given age."""
    given = model.groups[group]
    if given.model is None:
        unavailability = np.zeros(len(checkpoints_of(model))) + np.array(given.unavailability)
        return Option(group, "", given.cost or 0.0, unavailability)
    if from_age:
        performance = policy_performance(given.model, _rule_policy(given.model, policy, from_age))
    else:
        performance = rule_performance(given.model, rule_of(given.model, policy))
    return replace(_option(model, group, policy, performance), from_age=from_age)


def priced_option(model: FleetModel, group: int, prices: Sequence[float], from_age: int) -> Option:
    """Return the option that is best from the given age, when yard time has these prices."""
    unit = unit_model(model, group)
    policy = _priced_policy(unit, ages_checked(model, group), prices, from_age)
    option = _option(model, group, GENERATED, policy_performance(unit, policy))
    return replace(option, yard_prices=tuple(prices), from_age=from_age)


def least_unavailability(model: FleetModel, group: int, weights: Sequence[float]) -> Floats:
    """Return the unavailability by checkpoint whose weighted sum is least, at any cost from now."""
    unit, ages = unit_model(model, group), ages_checked(model, group)
    free = unit.model_copy(update={"costs": Costs(scheduled=0, unscheduled=0), "repair": None})
    policy = _priced_policy(free, ages, weights, age_of(model, group))
    return policy_performance(unit, policy).in_yard.clip(0, 1)[ages]


def policy_of(model: FleetModel, option: Option) -> Policy:
    """Return what the units of an option do in each state, over their whole life."""
    unit, ages = unit_model(model, option.group), ages_checked(model, option.group)
    if option.yard_prices:
        return _priced_policy(unit, ages, option.yard_prices, option.from_age)
    return _rule_policy(unit, option.policy, option.from_age)


def _rule_policy(unit: UnitModel, name: str, from_age: int) -> Policy:
    space = space_of(unit)
    return _on_demand_until(from_age, unit, rule_of(unit, name).policy(space, space.process))


def _priced_policy(unit: UnitModel, ages: Ints, prices: Sequence[float], from_age: int) -> Policy:
    """Backward induction is optimal from every state, and so whatever the past has been."""
    by_age = np.zeros(unit.life or 0)
    by_age[ages] = prices
    return _on_demand_until(from_age, unit, solve_lagrangian(unit, by_age).policy)


def _on_demand_until(age: int, unit: UnitModel, policy: Policy) -> Policy:
    space = space_of(unit)
    on_demand = rule_of(unit, "demand").policy(space, space.process).choice
    return replace(policy, choice=np.where(space.age < age, on_demand, policy.choice))


def _option(model: FleetModel, group: int, policy: str, performance: Performance) -> Option:
    cost = (model.groups[group].price or 0.0) + performance.cost(unit_model(model, group))
    if cost < 0:
        problem = f"under {policy} a unit costs {number(cost)} in all, so more is always cheaper"
        raise InputError(key_of(model, group), problem, "leave income out of the unit's model")
    by_age = performance.in_yard.clip(0, 1)
    return Option(group, policy, cost, by_age[ages_checked(model, group)], by_age)


def rule_of(unit: UnitModel, name: str) -> Rule:
    """Look up one of a unit's rules of thumb."""
    return find_rule(name, unit.conditions, cycles_of(unit))


def unit_model(model: FleetModel, group: int) -> UnitModel:
    """Return the overhaul model of a group that is known to have one."""
    unit = model.groups[group].model
    assert unit is not None
    return unit


def age_of(model: FleetModel, group: int) -> int:
    """Return the age of a group's units now, which is 0 if not given."""
    return model.groups[group].age or 0


def ages_checked(model: FleetModel, group: int) -> Ints:
    """Return the age of a group's units at each checkpoint."""
    return np.array(checkpoints_of(model), np.int64) + age_of(model, group)


@dataclass(frozen=True, eq=False)
class Timeline:
    """A fleet whose unavailability is given at ``periods``, in place of the checkpoints."""

    periods: Ints
    fleet: Fleet


def timeline_of(model: FleetModel, fleet: Fleet) -> Timeline:
    """Fill in the periods between the checkpoints, if every group's unavailability is known."""
    checked = np.array(checkpoints_of(model))
    if any(option.by_age is None for option in fleet.options):
        return Timeline(checked, fleet)
    periods = np.arange(checked[0], checked[-1] + 1)
    options = [
        replace(option, unavailability=np.asarray(option.by_age)[age_of(model, group) + periods])
        for group, option in enumerate(fleet.options)
    ]
    return Timeline(periods, Fleet(options, fleet.counts))

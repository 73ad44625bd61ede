"""What can be wrong with a fleet model across its keys."""

from collections import Counter
from itertools import pairwise

from mdp_maint.core.errors import Faults, InputError, refuse_oversize, suggest
from mdp_maint.core.spelling import plain
from mdp_maint.core.wording import counted, listed
from mdp_maint.models.fleet.groups import Group
from mdp_maint.models.fleet.schema import (
    GENERATED,
    FleetModel,
    checkpoints_of,
    key_of,
    names_of,
    policies_of,
    requirements_of,
)
from mdp_maint.units.rules import find_rule, rules
from mdp_maint.units.schema import UnitModel, cycles_of


def check(model: FleetModel, faults: Faults) -> None:
    _requirements(model, faults)
    _checkpoints(model, faults)
    _size(model)
    for name, uses in Counter(plain(name) for name in names_of(model)).items():
        if uses > 1 or not name:
            faults.add("groups", f"the name {name!r} is blank or repeated", "give each its own")
    for g, group in enumerate(model.groups):
        key = key_of(model, g)
        if group.max is not None and group.min > group.max:
            problem = f"min is {group.min} and max is {group.max}"
            faults.add(key, problem, "lower min or raise max")
        if group.model is None:
            _given_group(model, group, key, faults)
        else:
            _modelled_group(model, group, group.model, key, faults)
    _ships(model, faults)


def _requirements(model: FleetModel, faults: Faults) -> None:
    given = {"required": model.required, "confidence": model.confidence}
    missing = [key for key, value in given.items() if value is None]
    if len(missing) == 1 or not model.requirements:
        for key in missing:
            faults.add(
                key, "this key is missing", "give both, as in required = 20, confidence = 0.95"
            )


def _checkpoints(model: FleetModel, faults: Faults) -> None:
    if model.checkpoints is not None and model.horizon is not None:
        faults.add("horizon", "checkpoints are given too", "keep one of the two")
    if any(later <= earlier for earlier, later in pairwise(model.checkpoints or ())):
        problem = f"found {listed([str(t) for t in checkpoints_of(model)])}"
        faults.add("checkpoints", problem, "give each period once, in rising order")
    modelled = any(group.model is not None for group in model.groups)
    if modelled and model.checkpoints is None and model.horizon is None:
        remedy = "add horizon = H to check periods 0 to H, or list the checkpoints"
        faults.add("horizon", "a group with a model needs periods to check", remedy)


def _size(model: FleetModel) -> None:
    limits, periods = model.limits, len(checkpoints_of(model))
    units = max([sum(g.min for g in model.groups), *(r.required for r in requirements_of(model))])
    refuse_oversize("groups", len(model.groups), limits.max_groups, "groups", "limits.max_groups")
    place = "checkpoints" if model.horizon is None else "horizon"
    refuse_oversize(place, periods, limits.max_checkpoints, "checkpoints", "limits.max_checkpoints")
    refuse_oversize("required and min", units, limits.max_units, "units", "limits.max_units")


def _given_group(model: FleetModel, group: Group, key: str, faults: Faults) -> None:
    remedy = "give either cost and unavailability, or model, age and price"
    for name in ("cost", "unavailability"):
        if getattr(group, name) is None:
            faults.add(f"{key}.{name}", "this key is missing", remedy)
    for name in ("age", "price", "policies"):
        if getattr(group, name) is not None:
            faults.add(f"{key}.{name}", "this key needs a model", remedy)
    periods, found = len(checkpoints_of(model)), len(group.unavailability or (0,))
    if found not in (1, periods):
        which = "" if model.horizon is None else f" (periods 0 to {model.horizon})"
        problem = f"found {found} chances for {counted(periods, 'checkpoint')}{which}"
        faults.add(f"{key}.unavailability", problem, "give one for each, or one for all")


def _modelled_group(
    model: FleetModel, group: Group, ship: UnitModel, key: str, faults: Faults
) -> None:
    for name in ("cost", "unavailability"):
        if getattr(group, name) is not None:
            faults.add(f"{key}.{name}", "the group's model decides this", "remove one of the two")
    if group.price is None:
        faults.add(f"{key}.price", "this key is missing", "add the price of one unit")
    age, last = group.age or 0, max(checkpoints_of(model))
    if ship.life is None:
        faults.add(f"{key}.model", "this model has no life", "set its life")
    elif age + last >= ship.life:
        problem = f"units of age {age} reach the end of their life of {ship.life} by period {last}"
        left = ship.life - 1 - age
        remedy = f"lower the age, or check no period after {left}" if left >= 0 else "lower the age"
        faults.add(f"{key}.age", problem, remedy)
    for name in policies_of(model, group):
        if name != GENERATED:
            with faults.collecting():
                check_rule(name, ship, f"{key}.policies" if group.policies else "policies")


def is_rule(name: str, ship: UnitModel) -> bool:
    try:
        find_rule(name, ship.conditions, cycles_of(ship))
    except InputError:
        return False
    return True


def check_rule(name: str, ship: UnitModel, place: str) -> None:
    if not is_rule(name, ship):
        remedy = suggest(name, [*rules(ship.conditions, cycles_of(ship)), GENERATED])
        raise InputError(place, f"{ship.name or 'the model'} has no policy {name!r}", remedy)


def _ships(model: FleetModel, faults: Faults) -> None:
    ships = [group.model for group in model.groups if group.model is not None]
    warnings = [text for ship in ships for text in ship.warnings]
    for label in ("time_unit", "cost_unit"):
        units = sorted({getattr(each, label) for each in (model, *ships)} - {""})
        if len(units) > 1:
            found = listed([repr(unit) for unit in units])
            warnings.append(f"The models differ in {label} ({found}), and nothing is converted.")
    if any(limit is not None for ship in ships for _, limit in ship.constraints):
        warnings.append("The constraints in a unit's own model play no part in a fleet.")
    faults.warnings += dict.fromkeys(warnings)

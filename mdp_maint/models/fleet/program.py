"""The Pyomo model: a relaxation of the exact problem, which the search tightens with cuts.

Variables
---------
units[group, policy]
    How many units the group has under that policy.
follows[group, policy]
    1 for the one policy that the group follows.
has_size[n]
    1 if the fleet has ``n`` units in all.
improves[cut, level]
    1 for a way in which the fleet is better than one that was rejected.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.fleet.cuts import DominanceCut, WeightCut
from mdp_maint.models.fleet.sizing import Fleet, Sizing
from mdp_maint.solvers.bridge import linear


def build(
    sizing: Sizing,
    sizes: Ints,
    weight_cuts: Sequence[WeightCut],
    dominance_cuts: Sequence[DominanceCut] = (),
    *,
    relaxed: bool = False,
) -> Any:
    """Return the program over fleets of the given total sizes; if ``relaxed``, in fractions."""
    import pyomo.core as pyo

    whole = pyo.NonNegativeReals if relaxed else pyo.NonNegativeIntegers
    flag = pyo.UnitInterval if relaxed else pyo.Binary
    keys = _option_keys(sizing)
    most = dict(zip(keys, sizing.most[sizing.group].tolist(), strict=True))
    model = pyo.ConcreteModel("fleet")
    model.units = pyo.Var(keys, domain=whole, bounds=lambda _, *key: (0, most[key]))
    model.follows = pyo.Var(keys, domain=flag)
    model.has_size = pyo.Var(sizes.tolist(), domain=flag)
    ways = [(c, way) for c, cut in enumerate(dominance_cuts) for way in range(len(cut.levels))]
    model.improves = pyo.Var(ways, domain=flag)
    model.cost = pyo.Objective(expr=linear(sizing.cost, model.units.values()))
    add_one_policy(model, sizing)
    add_group_limits(model, sizing)
    if sizing.unsplit is not None:
        add_split_group_limits(model, sizing.unsplit)
    add_fleet_size(model, sizes)
    model.availability = _rows(_weight_rows(model, sizing, sizes, weight_cuts, yard=False))
    model.berths = _rows(_weight_rows(model, sizing, sizes, weight_cuts, yard=True))
    add_dominance(model, sizing, dominance_cuts)
    return model


def add_one_policy(model: Any, sizing: Sizing) -> None:
    """Each group follows one policy."""
    follows = list(model.follows.values())
    model.one_policy = _rows(
        {
            name: linear(np.ones(len(members)), [follows[j] for j in members]) == 1
            for name, members in zip(sizing.names, sizing.members, strict=True)
        }
    )


def add_group_limits(model: Any, sizing: Sizing) -> None:
    """A group has from ``min`` to ``max`` units under its policy, and none under another."""
    least, most = {}, {}
    for key, group in zip(model.units, sizing.group, strict=True):
        pair = model.units[key], model.follows[key]
        least[key] = linear([1, -sizing.least[group]], pair) >= 0
        most[key] = linear([1, -sizing.most[group]], pair) <= 0
    model.group_min, model.group_max = _rows(least), _rows(most)


def add_split_group_limits(model: Any, unsplit: Sizing) -> None:
    """The parts of a split group have from ``min`` to ``max`` units between them."""
    units, least, most = list(model.units.values()), {}, {}
    for group, parts in enumerate(unsplit.members):
        total = linear(np.ones(len(parts)), [units[j] for j in parts])
        least[group] = total >= int(unsplit.least[group])
        most[group] = total <= int(unsplit.most[group])
    model.split_min, model.split_max = _rows(least), _rows(most)


def add_fleet_size(model: Any, sizes: Ints) -> None:
    """One size is flagged, and the units add up to it."""
    units, flags = list(model.units.values()), list(model.has_size.values())
    # Counting from the smallest size keeps the coefficients small.
    total = linear([*np.ones(len(units)), *(sizes[0] - sizes)], units + flags)
    model.fleet_size = _rows(
        {"one": linear(np.ones(len(flags)), flags) == 1, "total": total == int(sizes[0])}
    )


def _weight_rows(
    model: Any, sizing: Sizing, sizes: Ints, cuts: Sequence[WeightCut], *, yard: bool
) -> dict[Any, Any]:
    """The chance constraints on units available, or on berths. Keyed by checkpoint and number."""
    variables, rows = [*model.units.values(), *model.has_size.values()], {}
    for number, cut in enumerate(cuts):
        if cut.promise.yard == yard:
            limits = cut.limits(sizes)
            terms = linear([*cut.weights(sizing), *(limits[0] - limits)], variables)
            rows[sizing.checkpoints[cut.checkpoint], number] = terms <= float(limits[0])
    return rows


def add_dominance(model: Any, sizing: Sizing, cuts: Sequence[DominanceCut]) -> None:
    """The fleet improves in at least one way on each that was rejected."""
    units, some_way, that_way = list(model.units.values()), {}, {}
    for c, cut in enumerate(cuts):
        flags = [model.improves[c, way] for way in range(len(cut.levels))]
        some_way[c] = linear(np.ones(len(flags)), flags) >= 1
        sign = -1 if cut.promise.yard else 1
        for way, counted in enumerate(cut.counted(sizing)):
            floor, need = _lowest(sizing, sign * counted), sign * int(cut.had[way]) + 1
            terms = linear([*(sign * counted), min(floor - need, 0)], [*units, flags[way]])
            that_way[c, way] = terms >= floor
    model.dominance, model.improvement = _rows(some_way), _rows(that_way)


def _lowest(sizing: Sizing, coefficients: Ints) -> int:
    """Return the least that a weighted sum of the units can be."""
    worst = coefficients[sizing.best_by_group(-coefficients.astype(float))]
    return int(worst @ np.where(worst > 0, sizing.least, sizing.most))


def _rows(rows: dict[Any, Any]) -> Any:
    from pyomo.core import Constraint

    return Constraint(list(rows), rule=rows)


def _option_keys(sizing: Sizing) -> list[tuple[str, str]]:
    """Name each option by its group and policy, numbering a group's generated policies."""
    seen: Counter[int] = Counter()
    keys = []
    for option in sizing.options:
        seen[option.group] += bool(option.yard_prices)
        ending = f"-{seen[option.group]}" if option.yard_prices else ""
        name = option.policy if option.yard_prices else option.label.replace(" ", "-")
        keys.append((sizing.names[option.group], (name or "given") + ending))
    return keys


def values(variable: Any) -> Floats:
    return np.array([each.value for each in variable.values()], float)


def fleet_in(model: Any, sizing: Sizing) -> Fleet:
    """Return the fleet in a solved program, rounded if it is fractional."""
    units = values(model.units)
    counts = np.diff(np.bincount(sizing.group, units).cumsum().round(), prepend=0).astype(int)
    chosen = sizing.best_by_group(units + 1e-3 * values(model.follows))
    return sizing.fleet(chosen, counts.clip(sizing.least, sizing.most))


def start_from(model: Any, sizing: Sizing, fleet: Fleet, cuts: Sequence[DominanceCut]) -> None:
    """Put a fleet into the program's variables."""
    units, chosen = sizing.units(fleet), set(sizing.chosen(fleet).tolist())
    for j, key in enumerate(model.units):
        model.units[key].value, model.follows[key].value = int(units[j]), int(j in chosen)
    for size, flag in model.has_size.items():
        flag.value = int(size == fleet.size)
    for c, cut in enumerate(cuts):
        gained = (cut.counted(sizing) @ units - cut.had) * (-1 if cut.promise.yard else 1)
        for way, gain in enumerate(gained):
            model.improves[c, way].value = int(gain > 0)

"""The integer program in Pyomo: a relaxation of the exact problem, which cuts tighten.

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
from mdp_maint.models.common.programs import named_rows, total
from mdp_maint.models.fleet.formulation.cuts import DominanceCut, KnapsackCut
from mdp_maint.models.fleet.formulation.problem import Fleet, SizingProblem
from mdp_maint.solvers.bridge import linear


def build(
    problem: SizingProblem,
    sizes: Ints,
    breakpoints: Ints,
    knapsack_cuts: Sequence[KnapsackCut],
    dominance_cuts: Sequence[DominanceCut] = (),
    *,
    relaxed: bool = False,
) -> Any:
    """Return the program over fleets of the given total sizes; if ``relaxed``, in fractions.

    The knapsack cuts are tightest at the sizes in ``breakpoints``.
    """
    import pyomo.core as pyo

    counts = pyo.NonNegativeReals if relaxed else pyo.NonNegativeIntegers
    flag = pyo.UnitInterval if relaxed else pyo.Binary
    keys = _option_keys(problem)
    most = dict(zip(keys, problem.max_units[problem.group].tolist(), strict=True))
    model = pyo.ConcreteModel("fleet")
    model.units = pyo.Var(keys, domain=counts, bounds=lambda _, *key: (0, most[key]))
    model.follows = pyo.Var(keys, domain=flag)
    model.has_size = pyo.Var(sizes.tolist(), domain=flag)
    ways = [(c, way) for c, cut in enumerate(dominance_cuts) for way in range(len(cut.levels))]
    model.improves = pyo.Var(ways, domain=flag)
    model.cost = pyo.Objective(expr=linear(problem.cost, model.units.values()))
    add_one_policy(model, problem)
    add_group_limits(model, problem)
    if problem.unsplit is not None:
        add_split_group_limits(model, problem.unsplit)
    add_fleet_size(model, sizes)
    add_knapsack_cuts(model, problem, sizes, breakpoints, knapsack_cuts)
    add_dominance_cuts(model, problem, dominance_cuts)
    return model


def add_one_policy(model: Any, problem: SizingProblem) -> None:
    """Each group follows one policy."""
    follows = list(model.follows.values())
    rows = {
        name: total([follows[j] for j in members]) == 1
        for name, members in zip(problem.names, problem.members, strict=True)
    }
    model.one_policy = named_rows(rows)


def add_group_limits(model: Any, problem: SizingProblem) -> None:
    """A group has from ``min`` to ``max`` units under its policy, and none under another."""
    least, most = {}, {}
    for key, group in zip(model.units, problem.group, strict=True):
        pair = model.units[key], model.follows[key]
        least[key] = linear([1, -problem.min_units[group]], pair) >= 0
        most[key] = linear([1, -problem.max_units[group]], pair) <= 0
    model.group_min, model.group_max = named_rows(least), named_rows(most)


def add_split_group_limits(model: Any, unsplit: SizingProblem) -> None:
    """The parts of a split group have from ``min`` to ``max`` units between them."""
    units, least, most = list(model.units.values()), {}, {}
    for group, parts in enumerate(unsplit.members):
        count = total([units[j] for j in parts])
        least[group] = count >= int(unsplit.min_units[group])
        most[group] = count <= int(unsplit.max_units[group])
    model.split_min, model.split_max = named_rows(least), named_rows(most)


def add_fleet_size(model: Any, sizes: Ints) -> None:
    """One size is flagged, and the units add up to it."""
    units, flags = list(model.units.values()), list(model.has_size.values())
    # Counting from the smallest size keeps the coefficients small.
    counted = linear([*np.ones(len(units)), *(sizes[0] - sizes)], units + flags)
    model.fleet_size = named_rows({"one": total(flags) == 1, "total": counted == int(sizes[0])})


def add_knapsack_cuts(
    model: Any, problem: SizingProblem, sizes: Ints, breakpoints: Ints, cuts: Sequence[KnapsackCut]
) -> None:
    """The chance constraints on units available and on berths, by checkpoint and cut number."""
    variables = [*model.units.values(), *model.has_size.values()]
    availability: dict[Any, Any] = {}
    berths: dict[Any, Any] = {}
    for number, cut in enumerate(cuts):
        rhs, rows = cut.rhs(sizes, breakpoints), berths if cut.constraint.yard else availability
        terms = linear([*cut.weights(problem), *(rhs[0] - rhs)], variables)
        rows[problem.checkpoints[cut.checkpoint], number] = terms <= float(rhs[0])
    model.availability, model.berths = named_rows(availability), named_rows(berths)


def add_dominance_cuts(model: Any, problem: SizingProblem, cuts: Sequence[DominanceCut]) -> None:
    """The fleet improves in at least one way on each that was rejected (a big-M disjunction)."""
    units, some_way, that_way = list(model.units.values()), {}, {}
    for c, cut in enumerate(cuts):
        flags = [model.improves[c, way] for way in range(len(cut.levels))]
        some_way[c] = total(flags) >= 1
        for way, (coefficients, rhs) in enumerate(zip(*cut.disjuncts(problem), strict=True)):
            floor = _lowest(problem, coefficients)
            terms = linear([*coefficients, min(floor - int(rhs), 0)], [*units, flags[way]])
            that_way[c, way] = terms >= floor
    model.dominance, model.improvement = named_rows(some_way), named_rows(that_way)


def _lowest(problem: SizingProblem, coefficients: Ints) -> int:
    """Return the least that a weighted sum of the units can be."""
    worst = problem.min_by_group(coefficients.astype(float))
    return int(worst @ np.where(worst > 0, problem.min_units, problem.max_units))


def _option_keys(problem: SizingProblem) -> list[tuple[str, str]]:
    """Name each option by its group and policy, numbering a group's generated policies."""
    generated, keys = Counter[int](), []
    for option in problem.options:
        name = option.label.replace(" ", "-") or "given"
        if option.yard_prices:
            generated[option.group] += 1
            name = f"{option.policy}-{generated[option.group]}"
        keys.append((problem.names[option.group], name))
    return keys


def values(variable: Any) -> Floats:
    """Return the values of an indexed variable, in the order of its index."""
    return np.array([each.value for each in variable.values()], float)


def fleet_in(model: Any, problem: SizingProblem) -> Fleet:
    """Return the fleet in a solved program, rounded if it is fractional."""
    units = values(model.units)
    counts = np.diff(np.bincount(problem.group, units).cumsum().round(), prepend=0).astype(int)
    # ``follows`` only breaks ties, as in a group without units.
    chosen = problem.argmin_by_group(-units - 1e-3 * values(model.follows))
    return problem.fleet(chosen, counts.clip(problem.min_units, problem.max_units))


def start_from(
    model: Any, problem: SizingProblem, fleet: Fleet, cuts: Sequence[DominanceCut]
) -> None:
    """Put a fleet into the program's variables, as a warm start."""
    units, chosen = problem.units(fleet), set(problem.chosen(fleet).tolist())
    for j, key in enumerate(model.units):
        model.units[key].value, model.follows[key].value = int(units[j]), int(j in chosen)
    for size, flag in model.has_size.items():
        flag.value = int(size == fleet.size)
    for c, cut in enumerate(cuts):
        coefficients, rhs = cut.disjuncts(problem)
        for way, holds in enumerate(coefficients @ units >= rhs):
            model.improves[c, way].value = int(holds)

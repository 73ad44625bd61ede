"""The long-run average, with any number of closed classes.

Every policy ends up in an end component, within which all states share one best gain. If there is
only one, that is the gain of every state. Otherwise each is solved alone, and choosing where to
settle is a problem of total cost, in which settling costs the gain (Ashok and others, 2017).
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.solvers.dynamic.bellman import Point, advantages
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.end_components import Choices, EndComponents, end_components
from mdp_maint.solvers.dynamic.graph import Graph, Index, Structure, as_index, components
from mdp_maint.solvers.dynamic.instantaneous import timed_choices
from mdp_maint.solvers.dynamic.merging import Merger, guess_for
from mdp_maint.solvers.dynamic.regular import by_renewals, solve_regular
from mdp_maint.solvers.dynamic.system import EPSILON, Answer, Guess, System, at


def solve_average(system: System, guess: Guess, effort: Effort) -> Answer:
    # Bounds that meet prove a common gain, so the sweeps need not wait for the analysis.
    point, before = Point.of(system, guess), effort.iterations
    if by_renewals(point, effort):
        return point.answer()
    if effort.iterations > before:
        guess = Guess(point.choice)
    structure = system.structure
    if len(structure.find(components).cycles) == 1 or structure.find(end_components).size == 1:
        return solve_regular(system, guess, effort, sweep=False)
    return _solve_multichain(system, structure.find(end_components), guess, effort)


class Settled(NamedTuple):
    """The best that can be done by staying in each end component."""

    choice: Index
    bias: Floats
    """Like ``choice``, per state."""
    gain: Floats
    doubt: Floats
    """Per component, how far the optimum and the policy can be from ``gain``."""


def settle(system: System, ends: EndComponents, guess: Guess, effort: Effort) -> Settled:
    choice, bias = system.graph.first.copy(), np.zeros(system.graph.n_states)
    gain, doubt = np.zeros(ends.size), np.zeros(ends.size)
    lasting = timed_choices(system, ends.inner)
    timed = np.bincount(ends.label[lasting.owner], minlength=ends.size) > 0
    # This is the answer for a component of one state, of which there can be very many.
    lasting.best((system.cost * system.scale)[lasting.number], choice)
    states = np.unique(lasting.owner)
    gain[ends.label[states]] = system.cost[choice[states]] / at(system.weight, choice[states])
    doubt[:] = 4 * EPSILON * np.abs(gain)
    for number, states, kept, part in parts(system, ends):
        if not timed[number]:
            continue
        found = solve_regular(part, guess_for(part, kept, guess), effort)
        choice[states], bias[states] = kept.number[found.choice], found.bias
        gain[number] = found.values[0]
        doubt[number] = max(found.high - gain[number], gain[number] - found.low)
    # Where no time can pass there is no settling, and a gain above all the others says so.
    gain[~timed] = 2 * np.abs(gain).max() + 1
    return Settled(choice, bias, gain, doubt)


def parts(system: System, ends: EndComponents) -> Iterator[tuple[int, Ints, Choices, System]]:
    """Yield the components of more than one state: number, states, choices and system."""
    numbers = np.arange(ends.size + 1)
    states = np.argsort(ends.label, kind="stable")
    state_edges = np.searchsorted(ends.label[states], numbers)
    order = np.argsort(ends.label[ends.inner.owner], kind="stable")
    choice_edges = np.searchsorted(ends.label[ends.inner.owner[order]], numbers)
    local = np.zeros(len(states), int)
    for number in np.flatnonzero(np.diff(state_edges) > 1).tolist():
        members = states[state_edges[number] : state_edges[number + 1]]
        own = order[choice_edges[number] : choice_edges[number + 1]]
        kept = Choices(ends.inner.number[own], ends.inner.owner[own])
        local[members] = np.arange(len(members))
        part = system.part(kept.number, local[kept.owner], local, len(members))
        yield number, members, kept, replace(part, start=0)


def _solve_multichain(system: System, ends: EndComponents, guess: Guess, effort: Effort) -> Answer:
    tolerance, effort.tolerance = effort.tolerance, effort.tolerance / 1000
    settled, merger = settle(system, ends, guess, effort), Merger.of(system.graph, ends)
    choosing, origin = _with_settling(merger.merged(system), ends.size)

    def paying(amounts: Floats) -> System:
        cost = np.zeros(len(origin))
        cost[origin < 0] = amounts
        return choosing.costing(cost)

    methods = effort.methods.copy()
    found = solve_regular(paying(settled.gain), Guess(), effort)
    effort.tolerance, effort.methods = tolerance, methods or effort.methods
    doubt = float(settled.doubt.max())
    low, high = found.low - doubt, found.high + doubt
    if tolerance * abs(found.low) / 100 < doubt < np.inf:
        # The component that is least certain may be one that is seldom or never reached.
        aside = replace(effort.aside(), tolerance=tolerance / 1000)
        cheapest, costliest = (paying(settled.gain + way * settled.doubt) for way in (-1, 1))
        low = max(low, solve_regular(cheapest, Guess(found.choice), aside).low)
        high = min(high, solve_regular(costliest.following(found.choice), Guess(), aside).high)
    taken, choice = origin[found.choice[:-1]], settled.choice
    merger.unmerged(taken[taken >= 0], choice)
    gains, stays = found.values[merger.label], (taken < 0)[merger.label]
    bias = _bias(system, choice, gains, np.where(stays, settled.bias, 0.0), stays, effort)
    low = max(low, float((settled.gain - settled.doubt).min()))
    high = min(high, float((settled.gain + settled.doubt).max()))
    return Answer(choice, gains, low, high, bias)


def _with_settling(merged: System, count: int) -> tuple[System, Ints]:
    """Give each of the first states a choice that leads to a new goal, ahead of its others.

    Also returns, for each choice, which it was before, or -1.
    """
    graph, n = merged.graph, merged.graph.n_states
    places = graph.first[:count].astype(int)
    origin = np.insert(np.arange(len(graph.post)), places, -1)
    edges = np.append(0, np.cumsum(graph.end - graph.first + (np.arange(n) < count)))
    settling = Graph(
        as_index(edges),
        as_index(np.append(edges[1:], edges[-1])),
        np.insert(graph.post, places, graph.n_rows),
        as_index(np.append(graph.row_start, len(graph.target) + 1)),
        as_index(np.append(graph.target, n)),
        np.append(graph.chance, 1.0),
    )
    free = np.zeros(len(origin))
    return System(Structure(settling), free, np.ones(1), np.zeros(1), None, merged.start), origin


def _bias(
    system: System, choice: Index, gains: Floats, known: Floats, stays: Bools, effort: Effort
) -> Floats:
    """Extend the bias to the states that the policy leaves for good."""
    chain = system.following(choice)
    cost = advantages(chain, 0.0, known)[0] - gains * chain.weight
    graph = chain.graph._replace(end=chain.graph.first + ~stays)
    passing = replace(chain, structure=Structure(graph), cost=cost, time=None)
    return known + solve_regular(passing, Guess(), effort.aside()).values

"""The long-run average cost of a multichain model, by decomposition into end components.

Every policy ends up in a maximal end component, within which all states share one optimal gain. If
there is only one, that is the gain of every state. Otherwise each is solved alone, and choosing
where to stay is a stochastic shortest path on their quotient, in which staying costs the gain
(Ashok and others, 2017). The bounds are those of that problem, widened by the errors of the gains.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.bellman import Iterate, advantages
from mdp_maint.solvers.dynamic.end_components import EndComponents, Quotient, end_components
from mdp_maint.solvers.dynamic.graph import Choices, Graph, Index, Structure, as_index, components
from mdp_maint.solvers.dynamic.system import EPSILON, System, SystemSolution, WarmStart, select
from mdp_maint.solvers.dynamic.unichain_ssp import solve_unichain_ssp, try_renewal_sweeps

TOLERANCE_DIVISOR = 1000
"""Subproblems are solved this much more closely, as their errors add up and gains may cancel."""


def solve_average(system: System, warm: WarmStart, budget: SolverBudget) -> SystemSolution:
    """Return the optimal gain of each state, with a policy and its bias."""
    # Bounds that meet prove a common gain, so the sweeps need not wait for the analysis.
    iterate, before = Iterate.of(system, warm), budget.iterations
    if try_renewal_sweeps(iterate, budget):
        return iterate.solution()
    if budget.iterations > before:
        warm = WarmStart(iterate.choice)
    structure = system.structure
    if len(structure.cached(components).cycles) == 1 or structure.cached(end_components).size == 1:
        return solve_unichain_ssp(system, warm, budget, sweep=False)
    return _solve_multichain(system, structure.cached(end_components), warm, budget)


class ComponentGains(NamedTuple):
    """The optimum of staying for ever in each end component."""

    choice: Index
    bias: Floats
    """Like ``choice``, per state."""
    gain: Floats
    error: Floats
    """Per component, how far the optimum and the policy can be from ``gain``."""


def component_gains(
    system: System, ends: EndComponents, warm: WarmStart, budget: SolverBudget
) -> ComponentGains:
    """Solve each end component alone, as a communicating model."""
    choice, bias = system.graph.first.copy(), np.zeros(system.graph.n_states)
    gain, error = np.zeros(ends.size), np.zeros(ends.size)
    timed_choices = ends.inner.where(system.timed(ends.inner))
    timed = np.bincount(ends.label[timed_choices.owner], minlength=ends.size) > 0
    # This is the answer for a component of one state, of which there can be very many.
    timed_choices.best((system.cost * system.scale)[timed_choices.number], choice)
    states = np.unique(timed_choices.owner)
    gain[ends.label[states]] = system.cost[choice[states]] / select(system.weight, choice[states])
    error[:] = 4 * EPSILON * np.abs(gain)
    for number, states, kept, part in component_systems(system, ends):
        if not timed[number]:
            continue
        found = solve_unichain_ssp(part, warm.restricted(part, kept), budget)
        choice[states], bias[states] = kept.number[found.choice], found.bias
        gain[number] = found.values[0]
        error[number] = max(found.high - gain[number], gain[number] - found.low)
    # Where no time can pass there is no staying, and a gain above all the others says so.
    gain[~timed] = 2 * np.abs(gain).max() + 1
    return ComponentGains(choice, bias, gain, error)


def component_systems(
    system: System, ends: EndComponents
) -> Iterator[tuple[int, Ints, Choices, System]]:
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
        part = system.subsystem(kept.number, local[kept.owner], local, len(members))
        yield number, members, kept, replace(part, start=0)


def _solve_multichain(
    system: System, ends: EndComponents, warm: WarmStart, budget: SolverBudget
) -> SystemSolution:
    tolerance, budget.tolerance = budget.tolerance, budget.tolerance / TOLERANCE_DIVISOR
    inside, quotient = component_gains(system, ends, warm, budget), Quotient.of(system.graph, ends)
    choosing, origin = _with_staying(quotient.collapse(system), ends.size)

    def with_gains(amounts: Floats) -> System:
        cost = np.zeros(len(origin))
        cost[origin < 0] = amounts
        return choosing.with_costs(cost)

    methods = budget.methods.copy()
    found = solve_unichain_ssp(with_gains(inside.gain), WarmStart(), budget)
    budget.tolerance, budget.methods = tolerance, methods or budget.methods
    error = float(inside.error.max())
    low, high = found.low - error, found.high + error
    if tolerance * abs(found.low) / 100 < error < np.inf:
        # The component that is least certain may be one that is seldom or never reached.
        auxiliary = budget.auxiliary(tolerance / TOLERANCE_DIVISOR)
        cheapest, costliest = (with_gains(inside.gain + way * inside.error) for way in (-1, 1))
        low = max(low, solve_unichain_ssp(cheapest, WarmStart(found.choice), auxiliary).low)
        chain = costliest.chain_of(found.choice)
        high = min(high, solve_unichain_ssp(chain, WarmStart(), auxiliary).high)
    taken, choice = origin[found.choice[:-1]], inside.choice
    quotient.lift(taken[taken >= 0], choice)
    gains, stays = found.values[quotient.label], (taken < 0)[quotient.label]
    bias = _bias(system, choice, gains, np.where(stays, inside.bias, 0.0), stays, budget)
    low = max(low, float((inside.gain - inside.error).min()))
    high = min(high, float((inside.gain + inside.error).max()))
    return SystemSolution(choice, gains, low, high, bias)


def _with_staying(collapsed: System, count: int) -> tuple[System, Ints]:
    """Give each of the first states a choice that leads to a new goal, ahead of its others.

    Also returns, for each choice, which it was before, or -1.
    """
    graph, n = collapsed.graph, collapsed.graph.n_states
    places = graph.first[:count].astype(int)
    origin = np.insert(np.arange(len(graph.post)), places, -1)
    edges = np.append(0, np.cumsum(graph.end - graph.first + np.where(np.arange(n) < count, 1, 0)))
    staying = Graph(
        as_index(edges),
        as_index(np.append(edges[1:], edges[-1])),
        np.insert(graph.post, places, graph.n_rows),
        as_index(np.append(graph.row_start, len(graph.target) + 1)),
        as_index(np.append(graph.target, n)),
        np.append(graph.probability, 1.0),
    )
    free = np.zeros(len(origin))
    return System(Structure(staying), free, np.ones(1), np.zeros(1), None, collapsed.start), origin


def _bias(
    system: System, choice: Index, gains: Floats, known: Floats, stays: Bools, budget: SolverBudget
) -> Floats:
    """Extend the bias to the states that the policy leaves for good."""
    chain = system.chain_of(choice)
    cost = advantages(chain, 0.0, known)[0] - gains * chain.weight
    passing = chain.stopped_outside(~stays).with_costs(cost)
    return known + solve_unichain_ssp(passing, WarmStart(), budget.auxiliary()).values

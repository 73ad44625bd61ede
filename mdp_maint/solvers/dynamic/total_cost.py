"""The total cost to a goal over proper policies, by reduction to a stochastic shortest path.

A cycle of negative cost makes the total unbounded. End components of no cost are collapsed into one
state each (de Alfaro, 1997), after which going round for ever is never as good as leaving, and
`unichain_ssp` applies. The bounds are its bounds, widened by the rounding of any potential shaping.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.average_cost import component_gains
from mdp_maint.solvers.dynamic.bellman import advantages
from mdp_maint.solvers.dynamic.end_components import EndComponents, Quotient, end_components
from mdp_maint.solvers.dynamic.graph import Choices
from mdp_maint.solvers.dynamic.system import EPSILON, System, SystemSolution, WarmStart
from mdp_maint.solvers.dynamic.unichain_ssp import solve_unichain_ssp

Solver: TypeAlias = Callable[[System, WarmStart, SolverBudget], SystemSolution]


class UnboundedError(Exception):
    """From ``state`` a policy can gain as much as it likes before it heads for the goal."""

    def __init__(self, state: int) -> None:
        self.state = state


def solve_total(system: System, warm: WarmStart, budget: SolverBudget) -> SystemSolution:
    """Solve a system in which a goal can be reached from every state."""
    choices = system.graph.choices()
    cost = system.cost[choices.number]
    if cost.min(initial=1.0) > 0 or not system.structure.cached(end_components).size:
        found = solve_unichain_ssp(system, warm, budget)
    else:
        found = without_free_cycles(system, choices, solve_unichain_ssp, warm, budget)
    return found._replace(
        low=max(found.low, 0.0) if (cost >= 0).all() else found.low,
        high=min(found.high, 0.0) if (cost <= 0).all() else found.high,
    )


def without_free_cycles(
    system: System, choices: Choices, solve: Solver, warm: WarmStart, budget: SolverBudget
) -> SystemSolution:
    """Collapse the free cycles among ``choices``, which have no weight, and solve the rest."""
    potential, shaped = _shape_costs(system, end_components(system.graph, choices))
    free = end_components(system.graph, choices.where(shaped.cost[choices.number] == 0))
    warm = WarmStart(warm.choice) if potential.any() else warm
    found = _solve_quotient(shaped, free, solve, warm, budget)
    if found.bias is not None:
        return found._replace(bias=found.bias + potential)
    shift = float(potential[system.start])
    error = 4 * EPSILON * float(np.abs(potential).max())
    low, high = found.low + shift - error, found.high + shift + error
    return SystemSolution(found.choice, found.values + potential, low, high)


def _solve_quotient(
    system: System, free: EndComponents, solve: Solver, warm: WarmStart, budget: SolverBudget
) -> SystemSolution:
    if not free.size:
        return solve(system, warm, budget)
    quotient = Quotient.of(system.graph, free)
    collapsed, choice = quotient.collapse(system), system.graph.first.copy()
    found = solve(collapsed, warm.restricted(collapsed, quotient.kept), budget)
    quotient.lift(found.choice[collapsed.non_goal], choice)
    bias = None if found.bias is None else found.bias[quotient.label]
    return found._replace(choice=choice, values=found.values[quotient.label], bias=bias)


def _shape_costs(system: System, ends: EndComponents) -> tuple[Floats, System]:
    """Potential shaping: where costs cancel round a cycle, move them so that each step is free.

    Adding ``E[potential(next)] - potential(here)`` to each cost lowers every total by the potential
    at its start (Ng, Harada and Russell, 1999). The potential is the bias of staying in the cycle.
    A cycle whose mean cost cannot be told from 0 in floating point counts as free.
    """
    potential = np.zeros(system.graph.n_states)
    if system.cost[ends.inner.number].min(initial=0.0) >= 0:
        return potential, system
    exact = SolverBudget.unlimited(EPSILON)
    inside = component_gains(replace(system, time=np.ones(1)), ends, WarmStart(), exact)
    for number in np.flatnonzero(inside.gain + inside.error < 0)[:1]:
        raise UnboundedError(int(np.argmax(ends.label == number)))
    zero_mean = (ends.label >= 0) & (inside.gain <= inside.error)[ends.label]
    if not zero_mean.any():
        return potential, system
    potential[zero_mean] = inside.bias[zero_mean]
    cost, error = advantages(system, 0.0, potential)
    inner, owner = ends.inner.where(zero_mean[ends.inner.owner])
    rounding = 16 * EPSILON * np.abs(potential).max()
    noise = error[inner] + 2 * inside.error[ends.label[owner]] + rounding
    cost[inner[cost[inner] <= noise]] = 0.0
    return potential, system.with_costs(cost)

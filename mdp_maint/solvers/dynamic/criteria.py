"""Sets aside the states of infinite value, and sends the rest to the solver for its criterion.

A choice is set aside if its cost is infinite, or it risks the goal, or after it time may never
pass. Choices that take no time, as in a Markov automaton, need care only where they form a cycle. A
policy that stays in one is *Zeno*: it stops the clock, and so has neither an average nor a
discounted value. Only the other policies count.
"""

from dataclasses import replace

import numpy as np

from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.average_cost import solve_average
from mdp_maint.solvers.dynamic.backward_induction import is_acyclic
from mdp_maint.solvers.dynamic.end_components import (
    almost_sure_choices,
    end_components,
    safe_choices,
)
from mdp_maint.solvers.dynamic.error_bounds import bounded_by_signs
from mdp_maint.solvers.dynamic.graph import Choices, Graph, Structure
from mdp_maint.solvers.dynamic.system import System, SystemSolution, WarmStart
from mdp_maint.solvers.dynamic.total_cost import UnboundedError, solve_total, without_free_cycles
from mdp_maint.solvers.dynamic.unichain_ssp import solve_unichain_ssp
from mdp_maint.solvers.transformations import discount_as_stopping


def finite_choices(system: System) -> Choices | None:
    """Return the choices that keep the objective finite, or ``None`` if all do."""
    graph, structure = system.graph, system.structure
    must_arrive = system.time is None and not system.discounted and not is_acyclic(system)
    may_be_zeno = zeno_choices(system) is not None
    if system.cost.max() < np.inf:
        if not must_arrive and not may_be_zeno:
            return None
        choices = structure.cached(almost_sure_choices) if must_arrive else graph.choices()
    else:
        choices = graph.choices()
        choices = choices.where(system.cost[choices.number] < np.inf)
        stuck = system.non_goal & ~choices.owners(graph.n_states)
        choices = safe_choices(graph, choices, stuck)
        if must_arrive:
            choices = _almost_sure_among(graph, choices)
    if may_be_zeno:
        choices = non_zeno(system, choices)
    return None if len(choices.number) == (graph.end - graph.first).sum() else choices


def solve_system(system: System, warm: WarmStart, budget: SolverBudget) -> SystemSolution:
    """Return the optimal policy of any system without a horizon, with its values and bounds."""
    found = _where_finite(system, warm, budget)
    low, high = bounded_by_signs(system, found.choice, found.low, found.high)
    return found._replace(low=low, high=high)


def _where_finite(system: System, warm: WarmStart, budget: SolverBudget) -> SystemSolution:
    kept = finite_choices(system)
    if kept is None:
        return _by_criterion(system, warm, budget)
    n = system.graph.n_states
    finite = ~system.non_goal | kept.owners(n)
    choice, values = system.graph.first.copy(), np.where(finite, 0.0, np.inf)
    low = high = float(values[system.start])
    bias = None if system.time is None else np.zeros(n)
    if len(kept.number):
        label = np.cumsum(finite) - 1
        part = system.subsystem(kept.number, label[kept.owner], label, int(finite.sum()))
        try:
            found = _by_criterion(part, warm.restricted(part, kept), budget)
        except UnboundedError as error:
            raise UnboundedError(int(np.flatnonzero(finite)[error.state])) from None
        choice[finite & system.non_goal] = kept.number[found.choice[part.non_goal]]
        values[finite] = found.values
        if bias is not None:
            bias[finite] = found.bias
        if finite[system.start]:
            low, high = found.low, found.high
    return SystemSolution(choice, values, low, high, bias)


def _by_criterion(system: System, warm: WarmStart, budget: SolverBudget) -> SystemSolution:
    zeno = zeno_choices(system)
    if system.time is not None and zeno is not None:
        return without_free_cycles(system, zeno, solve_average, warm, budget)
    if system.time is not None:
        return solve_average(system, warm, budget)
    if zeno is not None:
        found = solve_total(as_total_cost(system), WarmStart(), budget)
        return found._replace(choice=found.choice[:-1], values=found.values[:-1])
    if system.discounted or is_acyclic(system):
        return solve_unichain_ssp(system, warm, budget)
    return solve_total(system, warm, budget)


def zeno_choices(system: System) -> Choices | None:
    """Return the choices with which a policy can stop the clock, if any can and it matters."""
    if system.has_weights or not (system.discounted or system.time is not None):
        return None
    choices = system.graph.choices()
    inner = end_components(system.graph, choices.where(~system.timed(choices))).inner
    return inner if len(inner.number) else None


def non_zeno(system: System, choices: Choices) -> Choices:
    """Return those of ``choices`` after which time can still be made to pass, with certainty."""
    if system.time is None:
        return _almost_sure_among(as_total_cost(system).graph, choices)
    graph, ends = system.graph, end_components(system.graph, choices)
    timed = np.isin(ends.label, ends.label[ends.inner.owner[system.timed(ends.inner)]])
    safe = timed.copy()
    outside = choices.where(~timed[choices.owner])
    stuck = ~choices.owners(graph.n_states)
    safe[_almost_sure_among(graph, outside).owner] = True
    return safe_choices(graph, choices, stuck | ~safe)


def _almost_sure_among(graph: Graph, choices: Choices) -> Choices:
    """Return those of ``choices`` that, with no others, keep a goal reachable almost surely."""
    sure = almost_sure_choices(graph.subgraph(choices))
    return Choices(choices.number[sure.number], sure.owner)


def as_total_cost(system: System) -> System:
    """Return a discounted system as one of total cost, whose discount leads to a new goal."""
    graph, choices = system.graph, np.arange(len(system.cost))
    first, end = (np.append(edges, len(choices)) for edges in (graph.first, graph.end))
    rows = discount_as_stopping(graph.choice_rows, system.factor, system.stopping)
    structure = Structure(Graph.of(first, end, choices, rows))
    return replace(system, structure=structure, factor=np.ones(1), stopping=np.zeros(1))

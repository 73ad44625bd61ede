"""Backward induction (Puterman, 1994, section 4.5), over a horizon or an acyclic graph.

One pass in reverse topological order gives every state its optimal value and choice. It is exact
but for rounding, and each value carries a running bound on that error along with it.
"""

from collections.abc import Callable

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.compiled import kernel
from mdp_maint.core.progress import report_progress
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.graph import Graph, Index, components
from mdp_maint.solvers.dynamic.system import EPSILON, System, SystemSolution

METHOD = "backward induction"
TIE_TOLERANCE = 1e-14
"""A later choice must win by this share, or else rounding would decide ties."""


def is_acyclic(system: System) -> bool:
    """Whether no policy can visit a state twice, so that every one reaches a goal."""
    return system.has_goal and not len(system.structure.cached(components).cycles)


def solve_acyclic(system: System, budget: SolverBudget) -> SystemSolution:
    """Return the optimum of an acyclic system, in a single pass."""
    graph, order = system.graph, system.structure.cached(components).order
    value, error = (np.zeros(graph.n_states + graph.n_rows) for _ in range(2))
    choice = graph.first.copy()
    _induct(graph, system.cost, system.factor, order, value, error, choice)
    budget.record_method(METHOD)
    budget.count_iteration(METHOD)
    return SystemSolution(choice, value[: graph.n_states], *_enclosure(value, error, system.start))


def solve_horizon(
    system_at: Callable[[int], System], terminal: Floats, choice: Index, budget: SolverBudget
) -> SystemSolution:
    """Return the optimum over a horizon, filling ``choice``, a row per step, from the last back."""
    horizon, n = choice.shape
    value, error, order = terminal.copy(), np.zeros(n), np.zeros(0, np.uint32)
    budget.record_method(METHOD)
    for step in reversed(range(horizon)):
        system = system_at(step)
        graph = system.graph
        if len(order) != (nodes := n + graph.n_rows):
            # With all rows before all states, the states' old values are read before they go.
            order = np.roll(np.arange(nodes, dtype=np.uint32), -n)
            value, error = np.resize(value, nodes), np.resize(error, nodes)
        choice[step] = graph.first
        _induct(graph, system.cost, system.factor, order, value, error, choice[step])
        budget.iterations += 1
        report_progress(METHOD, 1 - step / horizon)
        if step and budget.exhausted():
            choice[:step] = choice[step]
            return SystemSolution(choice, value[:n], -np.inf, np.inf)
    return SystemSolution(choice, value[:n], *_enclosure(value, error, system_at(0).start))


def _enclosure(value: Floats, error: Floats, state: int) -> tuple[float, float]:
    middle = float(value[state])
    radius = float(error[state]) if np.isfinite(middle) else 0.0
    return middle - radius, middle + radius


@kernel
def _induct(
    graph: Graph,
    cost: Floats,
    factor: Floats,
    order: Index,
    value: Floats,
    error: Floats,
    choice: Index,
) -> None:
    """Give each node in turn its best value, within ``error`` of the optimum and of the policy."""
    first, end, post, row_start, target, probability = graph
    n, varies, discount = len(first), len(factor) > 1, factor[0]
    row_value, row_error = value[n:], error[n:]
    for node in order:
        if node >= n:
            row, total, size, mass, inherited = np.uint32(node - n), 0.0, 0.0, 0.0, 0.0
            begin, stop = row_start[row], row_start[np.uint32(row + 1)]
            for entry in range(begin, stop):
                term = probability[entry] * value[target[entry]]
                total, size, mass = total + term, size + abs(term), mass + probability[entry]
                inherited += probability[entry] * error[target[entry]]
            precision = abs(mass - 1) + EPSILON * (stop - begin + 4)
            value[node], error[node] = total, inherited + precision * (size + inherited)
        elif first[node] < end[node]:
            best, to_beat, lowest, own = np.inf, np.inf, np.inf, 0.0
            for c in range(first[node], end[node]):
                discount = factor[c] if varies else discount
                q = cost[c] + discount * row_value[post[c]]
                inherited = discount * row_error[post[c]] + 4 * EPSILON * abs(cost[c])
                if q - inherited < lowest:
                    lowest = q - inherited
                if q < to_beat:
                    best, to_beat, own, choice[node] = q, q - TIE_TOLERANCE * abs(q), inherited, c
            value[node], error[node] = best, max(own, best - lowest)

"""Backward induction, over a horizon or over a graph without cycles.

It is exact but for rounding, and each value carries a bound on that along with it.
"""

from collections.abc import Callable

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.compiled import kernel
from mdp_maint.core.progress import report_progress
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.graph import Graph, Index, components
from mdp_maint.solvers.dynamic.system import EPSILON, Answer, System

METHOD = "backward induction"
TIE = 1e-14
"""A later choice must win by this share, or else rounding would decide ties."""


def is_acyclic(system: System) -> bool:
    return system.has_goal and not len(system.structure.find(components).cycles)


def solve_acyclic(system: System, effort: Effort) -> Answer:
    graph, order = system.graph, system.structure.find(components).order
    value, error = (np.zeros(graph.n_states + graph.n_rows) for _ in range(2))
    choice = graph.first.copy()
    _induct(graph, system.cost, system.factor, order, value, error, choice)
    effort.using(METHOD)
    effort.count(METHOD)
    return Answer(choice, value[: graph.n_states], *_enclosure(value, error, system.start))


def solve_horizon(
    system_at: Callable[[int], System], terminal: Floats, choice: Index, effort: Effort
) -> Answer:
    """Fill ``choice``, which has a row per step, from the last step back."""
    horizon, n = choice.shape
    value, error, order = terminal.copy(), np.zeros(n), np.zeros(0, np.uint32)
    effort.using(METHOD)
    for step in reversed(range(horizon)):
        system = system_at(step)
        graph = system.graph
        if len(order) != (nodes := n + graph.n_rows):
            # With all rows before all states, the states' old values are read before they go.
            order = np.roll(np.arange(nodes, dtype=np.uint32), -n)
            value, error = np.resize(value, nodes), np.resize(error, nodes)
        choice[step] = graph.first
        _induct(graph, system.cost, system.factor, order, value, error, choice[step])
        effort.iterations += 1
        report_progress(METHOD, 1 - step / horizon)
        if step and effort.spent():
            choice[:step] = choice[step]
            return Answer(choice, value[:n], -np.inf, np.inf)
    return Answer(choice, value[:n], *_enclosure(value, error, system_at(0).start))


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
    first, end, post, row_start, target, chance = graph
    n, varies, discount = len(first), len(factor) > 1, factor[0]
    row_value, row_error = value[n:], error[n:]
    for node in order:
        if node >= n:
            row, total, size, mass, doubt = np.uint32(node - n), 0.0, 0.0, 0.0, 0.0
            begin, stop = row_start[row], row_start[np.uint32(row + 1)]
            for entry in range(begin, stop):
                term = chance[entry] * value[target[entry]]
                total, size, mass = total + term, size + abs(term), mass + chance[entry]
                doubt += chance[entry] * error[target[entry]]
            precision = abs(mass - 1) + EPSILON * (stop - begin + 4)
            value[node], error[node] = total, doubt + precision * (size + doubt)
        elif first[node] < end[node]:
            best, to_beat, lowest, own = np.inf, np.inf, np.inf, 0.0
            for c in range(first[node], end[node]):
                discount = factor[c] if varies else discount
                q = cost[c] + discount * row_value[post[c]]
                doubt = discount * row_error[post[c]] + 4 * EPSILON * abs(cost[c])
                if q - doubt < lowest:
                    lowest = q - doubt
                if q < to_beat:
                    best, to_beat, own, choice[node] = q, q - TIE * abs(q), doubt, c
            value[node], error[node] = best, max(own, best - lowest)

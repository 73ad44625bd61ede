"""Bounds at 0 from the signs of the costs, which rounding cannot blur."""

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.dynamic.end_components import all_choices, end_components, reachable
from mdp_maint.solvers.dynamic.graph import Graph, Index
from mdp_maint.solvers.dynamic.system import System

UNDERFLOW = 1e-280
"""Below this, rounding errors are no longer relative, so a bound cannot be told from 0."""


def bounded_by_signs(system: System, choice: Index, low: float, high: float) -> tuple[float, float]:
    """Narrow bounds around 0, where no cost is negative or none of the policy's is positive."""
    if 0 < abs(low) < UNDERFLOW or 0 < abs(high) < UNDERFLOW:
        low, high = min(low, -UNDERFLOW), max(high, UNDERFLOW)
    if low < 0 <= high and (counted_costs(system, system.graph) >= 0).all():
        low = 0.0
    if low <= 0 < high and (counted_costs(system, system.graph.holding(choice)) <= 0).all():
        high = 0.0
    return low, high


def counted_costs(system: System, graph: Graph) -> Floats:
    """Return the costs of those of the graph's choices that can count in the objective."""
    choices = all_choices(graph) if system.time is None else end_components(graph).inner
    return system.cost[choices.number[reachable(graph, system.start)[choices.owner]]]

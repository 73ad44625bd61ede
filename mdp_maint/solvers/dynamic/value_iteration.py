"""Value iteration, which stops when the bounds from its residual have met.

Steps of different durations are made alike by moving each state in proportion to its advantage
per unit of time (Schweitzer, 1971). Under the average criterion the move is also cut short, as if
every state could stay where it is, so that a periodic chain converges too.
"""

import math

from mdp_maint.solvers.dynamic.bellman import EARLIEST, Point
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.system import EPSILON

METHOD = "value iteration"
DAMPING = 0.7
REVIEW_EVERY = 250
MAX_SWEEPS_AHEAD = 10_000


def iterate_values(point: Point, effort: Effort) -> bool:
    """Return whether it converged; if not, a limit was reached or the pace was hopeless."""
    system, before, widest, sweeps = point.system, math.inf, 0.0, 0
    stride = (1.0 if system.time is None else DAMPING) / system.widest_scale
    effort.using(METHOD)
    while True:
        step, sweeps = point.step(EARLIEST), sweeps + 1
        effort.count(METHOD, point.low, point.high)
        middle = 0.0 if system.has_goal else (step.least + step.most) / 2
        width = max(step.most - middle, middle - step.least)
        wanted = effort.tolerance * abs(point.objective + middle) / 2
        if not system.has_weights:
            wanted = effort.tolerance * (system.smallest_cost or 1e-3 * step.largest) / 4
        # An optimum of 0 meets no relative tolerance, and would be approached until underflow.
        widest = max(widest, width)
        wanted = max(wanted, step.noise * system.widest_scale, EPSILON * widest)
        if width <= wanted or point.gap <= effort.tolerance:
            return True
        if effort.spent():
            return False
        if sweeps % REVIEW_EVERY == 0:
            if width * min(width / before, 1.0) ** (MAX_SWEEPS_AHEAD / REVIEW_EVERY) > wanted:
                return False
            before = width
        point.move(stride * (point.residual - middle), middle)

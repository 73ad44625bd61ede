"""Policy iteration, as Newton's method: each policy is evaluated only as closely as is useful.

Without a discount a policy's equations must have one solution. So towards a goal every policy is
kept sure to arrive, and under the average criterion it is kept to one closed class.
"""

import math
import zlib
from collections import Counter
from collections.abc import Callable

import numpy as np

from mdp_maint.solvers.dynamic.bellman import EARLIEST, HOLD, INCUMBENT, Point, Step
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.graph import components
from mdp_maint.solvers.dynamic.linear import Equations, Tactics
from mdp_maint.solvers.dynamic.reach import all_choices, distances, lead_to
from mdp_maint.solvers.dynamic.system import at

METHOD = "policy iteration"
ROUGH = 0.03
"""The share of the residual that an evaluation leaves while the policy is still changing."""
CLOSE = 1e-5
FINEST = 1e-11


def iterate_policies(
    point: Point, step: Step, tactics: Tactics, effort: Effort, excess: Callable[[Step], float]
) -> None:
    """Go on from ``step`` for as long as rounding and the limits allow progress.

    ``excess`` says how many times too large the residual is; at 1 the work is done.
    """
    system, equations = point.system, None
    met: Counter[int] = Counter()
    rough, narrowest, idle = ROUGH, math.inf, 0
    while not effort.spent():
        if equations is None or step.changed:
            if make_regular(point):
                point.step(HOLD)
            equations = Equations(system.following(point.choice), tactics)
        policy = zlib.crc32(point.choice.data)
        if step.changed and met[policy]:
            rough = max(rough**2, FINEST)
        met[policy] += 1
        side = point.residual / at(system.scale, point.choice)
        needed = min(0.2 / max(excess(step), 1.0), 0.1)
        reduction = max(rough if step.changed else min(rough, CLOSE), needed * (rough / ROUGH))
        change, gain = equations.solve(side, reduction, effort)
        if not np.abs(change).max() + abs(gain) < 1e290:
            return
        point.move(change, gain)
        step = point.step(EARLIEST if system.discounted else INCUMBENT)
        effort.count(METHOD, point.low, point.high)
        width = max(step.most, 0.0) - min(step.least, 0.0)
        noise = step.noise * system.widest_scale + step.precision * abs(point.gain)
        idle = 0 if width < narrowest / 2 else idle + 1
        narrowest = min(narrowest, width)
        if idle and idle % 4 == 0:
            rough = max(rough / 10, FINEST)
        at_floor = width <= noise and not step.changed
        if excess(step) <= 1 or at_floor or (idle > 2 and width <= 100 * noise) or met[policy] > 7:
            return


def make_regular(point: Point) -> bool:
    """Reroute the states that keep the policy's equations singular; say if there were any."""
    system, choice = point.system, point.choice
    if system.discounted:
        return False
    graph, chain = system.graph, system.graph.holding(choice)
    found = components(chain)
    if found.cycles[:, 2].sum() <= (not system.has_goal):
        return False
    wanted = ~system.live
    if not system.has_goal:
        # A class that holds an improved choice has a lower gain than the last policy had.
        label = found.labels(chain, closed=True)[: graph.n_states]
        recurs = label >= 0
        mean = np.bincount(label[recurs], point.residual[recurs]) / np.bincount(label[recurs])
        wanted = label == mean.argmin()
    arrives = distances(graph, all_choices(chain), wanted)[: graph.n_states] >= 0
    lead_to(graph, all_choices(graph), arrives, choice)
    return True

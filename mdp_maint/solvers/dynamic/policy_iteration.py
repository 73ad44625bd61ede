"""Policy iteration, as Newton's method: each policy is evaluated only as closely as is useful.

Without a discount a policy's equations must have one solution. So towards a goal every policy is
kept sure to arrive, and under the average criterion it is kept to one closed class.
"""

import math
import zlib
from collections import Counter
from collections.abc import Callable

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.dynamic.bellman import EARLIEST, HOLD, INCUMBENT, Point, Step
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.end_components import all_choices, distances, end_components, lead_to
from mdp_maint.solvers.dynamic.graph import Index, components
from mdp_maint.solvers.dynamic.linear import Equations, Tactics
from mdp_maint.solvers.dynamic.system import System, at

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
    return make_proper(point.system, point.choice, point.residual)


def make_proper(system: System, choice: Index, residual: Floats) -> bool:
    """Make a policy proper, or unichain, in place; say if it was not.

    Of several closed classes the one with the least mean ``residual`` is kept: a class that holds
    an improved choice has a lower gain than the last policy had.
    """
    if system.discounted:
        return False
    graph, chain = system.graph, system.graph.holding(choice)
    found, wanted = components(chain), ~system.live
    if found.cycles[:, 2].sum() <= (not system.has_goal and system.has_weights):
        return False
    if not system.has_goal:
        label = found.labels(chain, closed=True)[: graph.n_states]
        recurs = label >= 0
        timed = np.unique(label[recurs & (at(system.weight, choice) > 0)])
        if not len(timed):
            _let_time_pass(system, choice)
            return True
        if label.max() == 0:
            return False
        mean = np.bincount(label[recurs], residual[recurs]) / np.bincount(label[recurs])
        wanted = label == timed[mean[timed].argmin()]
    arrives = distances(graph, all_choices(chain), wanted)[: graph.n_states] >= 0
    lead_to(graph, all_choices(graph), arrives, choice)
    return True


def _let_time_pass(system: System, choice: Index) -> None:
    """Lead every state to one choice that takes time and can be made again and again."""
    graph, inner = system.graph, system.structure.find(end_components).inner
    lasting = int(system.weight[inner.number].argmax())
    choice[inner.owner[lasting]] = inner.number[lasting]
    lead_to(graph, all_choices(graph), np.arange(graph.n_states) == inner.owner[lasting], choice)

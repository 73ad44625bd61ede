"""Bounds for when the greatest residual says too little.

That happens where steps are free or take no time, where durations differ by many orders, and where
the start state is worth far less than others. Taking the advantages as costs gives a second system
whose value is exactly the error of the first answer, for every policy. Its numbers are tiny, so
solving it resolves what rounding hid, and each residual counts only as often as its state is met.

For the lower bound its costs are lowered by their rounding error and a margin. Its solution is
accepted only if it leaves no advantage below 0. The upper bound is the same for the policy's own
chain with the costs negated.
"""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.solvers.dynamic.bellman import HOLD, Point, advantages
from mdp_maint.solvers.dynamic.effort import Effort, within
from mdp_maint.solvers.dynamic.graph import Index
from mdp_maint.solvers.dynamic.linear import Tactics
from mdp_maint.solvers.dynamic.policy_iteration import iterate_policies, make_regular
from mdp_maint.solvers.dynamic.system import EPSILON, Guess, System

MARGINS = (1e-4, 1e-10, 1e-1)
"""As shares of the greatest residual: the usual one, a tight one, and one that is easy to meet."""


def correct(point: Point, tactics: Tactics, effort: Effort) -> None:
    """Narrow the bounds of ``point``, and mend its values and policy if they were at fault."""
    system = point.system
    if within(point.low, point.high, effort.tolerance):
        return
    if make_regular(point):
        point.step(HOLD)
    for margin in MARGINS:
        if within(point.low, point.high, effort.tolerance) or effort.out_of_time():
            return
        report_progress("narrowing the bounds")
        advantage, error = advantages(system, point.gain, point.values)
        shifted = system.costing(advantage - error)
        size = float((np.abs(advantage) + error)[point.choice[system.live]].max())
        least, lower = _least(shifted, point.choice, margin * size, tactics, effort)
        point.low = max(point.low, _sum(point.objective, least, -1))
        for choice in (point.choice, lower.choice):
            chain = system.costing(-advantage - error).following(choice)
            most, upper = _least(chain, chain.graph.first, margin * size, tactics, effort)
            if (high := _sum(point.objective, -most, 1)) < point.high:
                point.high, point.choice = high, choice
            if within(point.low, point.high, effort.tolerance) or (choice == lower.choice).all():
                break
        if math.isfinite(least + most) and np.array_equal(choice, point.choice):
            point.move((lower.values - upper.values) / 2, (lower.gain - upper.gain) / 2)


def _sum(value: float, change: float, outwards: int) -> float:
    return value + change + outwards * 2 * EPSILON * (abs(value) + abs(change))


def _least(
    system: System, choice: Index, margin: float, tactics: Tactics, effort: Effort
) -> tuple[float, Point]:
    """Return a proven lower bound on the value of a system, and the point that proves it."""
    cost: Floats = system.cost - margin
    point = Point.of(system.costing(cost), Guess(choice))
    allowed = margin * float(system.scale.min()) / 4 or 1e-300
    with listening(None):
        first = point.step(HOLD)
        iterate_policies(
            point,
            first,
            tactics,
            effort.aside(),
            lambda step: max(-step.least, step.most) / allowed,
        )
    make_regular(point)
    advantage, error = advantages(system, point.gain, point.values)
    return point.objective if (advantage >= error).all() else -math.inf, point

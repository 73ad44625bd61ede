"""Solves a system whose optimal equations have one solution.

It is discounted; or a goal can be reached from everywhere and every cycle has a cost; or all states
have one optimal gain. `total` and `average` bring other systems to these.
"""

from dataclasses import replace

import numpy as np

from mdp_maint.solvers.dynamic import policy_iteration
from mdp_maint.solvers.dynamic.bellman import EARLIEST, HOLD, Point
from mdp_maint.solvers.dynamic.correction import correct
from mdp_maint.solvers.dynamic.effort import Effort, within
from mdp_maint.solvers.dynamic.graph import components
from mdp_maint.solvers.dynamic.induction import is_acyclic, solve_acyclic
from mdp_maint.solvers.dynamic.linear import MOST_DENSE, Tactics
from mdp_maint.solvers.dynamic.policy_iteration import iterate_policies, make_regular
from mdp_maint.solvers.dynamic.renewals import renewals, sweep_renewals
from mdp_maint.solvers.dynamic.system import Answer, Guess, System
from mdp_maint.solvers.dynamic.value_iteration import iterate_values

CHEAP_ENTRIES = 50_000
"""A system this small is solved to the last digit, whatever the tolerance."""
EXACT = 1e-18
SLIGHT_DISCOUNT = 1e-7


def by_renewals(point: Point, effort: Effort) -> bool:
    """Try the sweeps if the method is open and the structure suits; say whether they succeeded."""
    system = point.system
    if effort.method != "auto" or system.graph.n_states <= MOST_DENSE:
        return False
    found = system.structure.find(renewals)
    if found is None or not found.sweeps_well or not (system.has_goal or len(found.cut)):
        return False
    return sweep_renewals(point, found, effort)


def solve_regular(system: System, guess: Guess, effort: Effort, sweep: bool = True) -> Answer:
    if not system.live.any():
        return Answer(system.graph.first.copy(), np.zeros(system.graph.n_states), 0.0, 0.0)
    if effort.method != "policy-iteration" and is_acyclic(system):
        return solve_acyclic(system, effort)
    point, before = Point.of(system, guess), effort.iterations
    if sweep and by_renewals(point, effort):
        return point.answer()
    converged = effort.method == "value-iteration" and iterate_values(point, effort)
    if not converged and not (effort.methods and effort.stopped):
        effort.using(policy_iteration.METHOD)
    tactics = tactics_for(system)
    has_policy = guess.choice is not None or effort.iterations > before
    # After value iteration this evaluates its policy, so that the objective is what that attains.
    _finish(point, has_policy, tactics, effort.aside() if converged else effort)
    if not system.discounted and _in_doubt(point, effort):
        # A policy that takes 1e20 steps to arrive cannot be evaluated, nor so improved upon.
        loss = SLIGHT_DISCOUNT * np.ones(1)
        softer = replace(system, factor=1 - loss, loss=loss, time=None)
        if system.time is not None:
            loss = SLIGHT_DISCOUNT * system.time / system.time.max()
            softer = replace(softer, factor=1 - loss, loss=loss)
        again = Point.of(system, Guess(solve_regular(softer, Guess(), effort.aside()).choice))
        _finish(again, True, tactics, effort)
        low, point = max(point.low, again.low), again if again.high <= point.high else point
        point.low = low
    if not system.live[system.start]:
        point.low = point.high = 0.0
    return point.answer()


def _in_doubt(point: Point, effort: Effort) -> bool:
    system = point.system
    if within(point.low, point.high, effort.tolerance) or not system.live[system.start]:
        return False
    size = np.abs(system.cost * system.scale)[point.choice[system.live]].max()
    return not point.high - point.low <= 1e-12 * size and not effort.spent()


def tactics_for(system: System) -> Tactics:
    n = system.graph.n_states
    if n <= MOST_DENSE:
        return Tactics()
    if is_acyclic(system):
        order = system.structure.find(components).order
        return Tactics(order[order < n])
    found = system.structure.find(renewals)
    return Tactics(None if found is None else found.states)


def _finish(point: Point, has_policy: bool, tactics: Tactics, effort: Effort) -> None:
    graph = point.system.graph
    aim = effort.tolerance / 10 if len(graph.target) + len(graph.post) > CHEAP_ENTRIES else EXACT
    first = point.step(HOLD if has_policy else EARLIEST)
    if (graph.end - graph.first).max() > 1:
        first = first._replace(changed=1)
    iterate_policies(point, first, tactics, effort, lambda _: point.gap / aim)
    if not effort.stopped and not point.system.discounted:
        kept, high = point.choice.copy(), point.high
        if point.step(EARLIEST).changed and not within(point.low, point.high, effort.tolerance):
            point.choice, point.high = kept, high
    if point.system.has_goal and make_regular(point):
        point.step(HOLD)
    if not effort.stopped:
        correct(point, tactics, effort)

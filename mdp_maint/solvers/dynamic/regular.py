"""Solves a system whose optimal equations have one solution.

It is discounted; or a goal can be reached from everywhere and every cycle has a cost; or all states
have one optimal gain. `total` and `average` bring other systems to these.
"""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.solvers.dynamic import policy_iteration, stiff
from mdp_maint.solvers.dynamic.bellman import EARLIEST, HOLD, Point, Step
from mdp_maint.solvers.dynamic.correction import correct
from mdp_maint.solvers.dynamic.effort import Effort, within
from mdp_maint.solvers.dynamic.graph import components
from mdp_maint.solvers.dynamic.induction import is_acyclic, solve_acyclic
from mdp_maint.solvers.dynamic.linear import MAX_DENSE, Tactics
from mdp_maint.solvers.dynamic.policy_iteration import iterate_policies, make_regular
from mdp_maint.solvers.dynamic.renewals import renewals, sweep_renewals
from mdp_maint.solvers.dynamic.signs import bounded_by_signs
from mdp_maint.solvers.dynamic.system import Answer, Guess, System
from mdp_maint.solvers.dynamic.value_iteration import iterate_values

CHEAP_ENTRIES = 50_000
"""A system this small is solved to the last digit, whatever the tolerance."""
EXACT = 1e-18
SLIGHT_DISCOUNT = 1e-7
STIFF = 1e11
"""Values this many times a cost leave it about four digits."""
ROUGH = 1e-6
"""A relative error above which an answer counts as wrong, and not merely as imprecise."""


def by_renewals(point: Point, effort: Effort) -> bool:
    """Try the sweeps if the method is open and the structure suits; say whether they succeeded."""
    system = point.system
    if effort.method != "auto" or system.graph.n_states <= MAX_DENSE:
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
    return _certified(point, tactics, effort)


def _certified(point: Point, tactics: Tactics, effort: Effort) -> Answer:
    """Return the answer, after mending it and its bounds if rounding has kept them apart."""
    system = point.system
    if not system.live[system.start]:
        point.low = point.high = 0.0
    unsure = not _is_tight(point, effort) if system.live[system.start] else point.gap > ROUGH
    if effort.stopped or not unsure:
        return point.answer()
    as_stiff_first = system.graph.n_states <= stiff.MAX_ELIMINATED_FIRST or _looks_stiff(point)
    if as_stiff_first and (found := _as_stiff(point, effort)):
        return found
    correct(point, tactics, effort)
    if not as_stiff_first and _in_doubt(point, effort):
        return _as_stiff(point, effort) or _from_discounted(point, tactics, effort)
    return _from_discounted(point, tactics, effort)


def _is_tight(point: Point, effort: Effort) -> bool:
    return within(point.low, point.high, effort.tolerance)


def _is_roughly_known(point: Point) -> bool:
    """Whether the bounds are close beside the objective or, if that cancels to 0, the costs."""
    system, low, high = point.system, point.low, point.high
    costs = np.abs(system.cost * system.scale)[point.choice[system.live]]
    return bool(high - low <= ROUGH * (costs.max() if low < 0 < high else min(abs(low), abs(high))))


def _looks_stiff(point: Point) -> bool:
    """Whether the values are so large that a step's cost is all but lost in their rounding."""
    return not np.abs(point.values).max() <= STIFF * np.abs(point.system.cost).max()


def _as_stiff(point: Point, effort: Effort) -> Answer | None:
    system = point.system
    found = stiff.solve_stiff(system, point.choice, effort)
    if found is None:
        return None
    value = float(found.values[system.start])
    if not math.isclose(value, point.objective, rel_tol=max(effort.tolerance, ROUGH), abs_tol=0):
        effort.using(stiff.METHOD)
    still_holds = np.array_equal(found.choice, point.choice) or not system.live[system.start]
    high = min(found.high, point.high) if still_holds else found.high
    return found._replace(low=max(found.low, point.low), high=high)


def _from_discounted(point: Point, tactics: Tactics, effort: Effort) -> Answer:
    """If in doubt, begin again from the optimum under a slight discount.

    A policy that takes 1e20 steps to arrive cannot be evaluated in floats, nor so improved upon.
    """
    system = point.system
    if system.discounted or not _in_doubt(point, effort) or _is_roughly_known(point):
        return point.answer()
    loss = SLIGHT_DISCOUNT * np.ones(1)
    if system.time is not None and system.has_weights:
        loss = SLIGHT_DISCOUNT * system.time / system.time.max()
    softer = replace(system, factor=1 - loss, loss=loss, time=None)
    again = Point.of(system, Guess(solve_regular(softer, Guess(), effort.aside()).choice))
    _finish(again, True, tactics, effort)
    if not effort.stopped:
        correct(again, tactics, effort)
    best = again if again.high <= point.high else point
    best.low = max(point.low, again.low)
    return best.answer()


def _in_doubt(point: Point, effort: Effort) -> bool:
    """Whether the bounds are too wide, even after the signs of the costs have settled a 0."""
    point.low, point.high = bounded_by_signs(point.system, point.choice, point.low, point.high)
    return not _is_tight(point, effort) and not effort.spent()


def tactics_for(system: System) -> Tactics:
    n = system.graph.n_states
    if n <= MAX_DENSE:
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
    hopeless = STIFF * float(np.abs(point.system.cost).max())

    def excess(step: Step) -> float:
        return 0.0 if step.largest > hopeless else point.gap / aim

    iterate_policies(point, first, tactics, effort, excess)
    if not effort.stopped and not point.system.discounted:
        kept, high = point.choice.copy(), point.high
        if point.step(EARLIEST).changed and not within(point.low, point.high, effort.tolerance):
            point.choice, point.high = kept, high
    if point.system.has_goal and make_regular(point):
        point.step(HOLD)

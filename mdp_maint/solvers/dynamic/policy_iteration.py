"""Policy iteration (Howard, 1960), as an inexact Newton method.

It alternates evaluating a policy with improving it, which is Newton's method on the optimality
equations (Puterman and Brumelle, 1979). Each evaluation leaves a share of the residual, the
*forcing term* (Dembo, Eisenstat and Steihaug, 1982), that shrinks as the policy settles. It stops
when the caller's test is met, the residual is down to rounding, or policies keep recurring. The
error bound is that of the last backup, as in `bellman`.

Without a discount a policy's equations must have one solution. So towards a goal every policy is
kept proper (sure to arrive), and under the average criterion it is kept unichain.
"""

import math
import zlib
from collections import Counter
from collections.abc import Callable

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.bellman import NO_CHANGE, TIES_FIRST, TIES_KEPT, Backup, Iterate
from mdp_maint.solvers.dynamic.end_components import end_components, lead_to, redirect
from mdp_maint.solvers.dynamic.graph import Index, components
from mdp_maint.solvers.dynamic.policy_evaluation import LinearSolverState, PolicyEquations
from mdp_maint.solvers.dynamic.system import System, select

METHOD = "policy iteration"
LOOSE_FORCING = 0.03
"""While the policy is still changing, a closer evaluation would be wasted."""
TIGHT_FORCING = 1e-5
"""Once it has stopped changing, one or two evaluations should reach the tolerance."""
MIN_FORCING = 1e-11
"""A Krylov method seldom cuts a residual further, in double precision."""
STALLED_ITERATIONS = 4
"""After each run of this many that have not halved the residual, evaluation is made closer."""
MAX_POLICY_VISITS = 7
"""A policy that comes back more often than this does so through rounding."""
DIVERGED = 1e290
"""Larger values would overflow in the next backup."""


def iterate_policies(
    iterate: Iterate,
    backup: Backup,
    linear: LinearSolverState,
    budget: SolverBudget,
    residual_ratio: Callable[[Backup], float],
) -> None:
    """Go on from ``backup`` for as long as rounding and the limits allow progress.

    ``residual_ratio`` says how many times too large the residual is; at 1 the work is done.
    """
    system, equations = iterate.system, None
    times_met: Counter[int] = Counter()
    forcing, narrowest, stalled = LOOSE_FORCING, math.inf, 0
    while not budget.exhausted():
        if equations is None or backup.changed:
            restore_proper(iterate)
            equations = PolicyEquations(system.chain_of(iterate.choice), linear)
        policy = zlib.crc32(iterate.choice.data)
        if backup.changed and times_met[policy]:
            forcing = max(forcing**2, MIN_FORCING)
        times_met[policy] += 1
        rhs = iterate.residual / select(system.scale, iterate.choice)
        needed = min(0.2 / max(residual_ratio(backup), 1.0), 0.1)
        useful = forcing if backup.changed else min(forcing, TIGHT_FORCING)
        reduction = max(useful, needed * (forcing / LOOSE_FORCING))
        change, gain = equations.solve(rhs, reduction, budget)
        if not np.abs(change).max() + abs(gain) < DIVERGED:
            return
        iterate.move(change, gain)
        backup = iterate.backup(TIES_FIRST if system.discounted else TIES_KEPT)
        budget.count_iteration(METHOD, iterate.low, iterate.high)
        width = max(backup.max_residual, 0.0) - min(backup.min_residual, 0.0)
        noise = backup.rounding * system.max_scale + backup.precision * abs(iterate.gain)
        stalled = 0 if width < narrowest / 2 else stalled + 1
        narrowest = min(narrowest, width)
        if stalled and stalled % STALLED_ITERATIONS == 0:
            forcing = max(forcing / 10, MIN_FORCING)
        at_floor = width <= noise and not backup.changed
        near_floor = stalled > 2 and width <= 100 * noise
        cycling = times_met[policy] > MAX_POLICY_VISITS
        if residual_ratio(backup) <= 1 or at_floor or near_floor or cycling:
            return


def restore_proper(iterate: Iterate) -> None:
    """Make the iterate's policy proper, and renew its residual if that changed the policy."""
    if make_proper(iterate.system, iterate.choice, iterate.residual):
        iterate.backup(NO_CHANGE)


def make_proper(system: System, choice: Index, residual: Floats) -> bool:
    """Make a policy proper, or unichain, in place; say if it was not.

    Of several closed classes the one with the least mean ``residual`` is kept: a class that holds
    an improved choice has a lower gain than the last policy had.
    """
    if system.discounted:
        return False
    graph, chain = system.graph, system.graph.under(choice)
    found, targets = components(chain), ~system.non_goal
    closed_classes_allowed = 1 if not system.has_goal and system.has_weights else 0
    if found.cycles[:, 2].sum() <= closed_classes_allowed:
        return False
    if not system.has_goal:
        label = found.labels(chain, closed=True)[: graph.n_states]
        recurs = label >= 0
        timed = np.unique(label[recurs & (select(system.weight, choice) > 0)])
        if not len(timed):
            _let_time_pass(system, choice)
            return True
        if label.max() == 0:
            return False
        mean = np.bincount(label[recurs], residual[recurs]) / np.bincount(label[recurs])
        targets = label == timed[mean[timed].argmin()]
    redirect(graph, choice, targets)
    return True


def _let_time_pass(system: System, choice: Index) -> None:
    """Lead every state to one choice that takes time and can be made again and again."""
    graph, inner = system.graph, system.structure.cached(end_components).inner
    longest = int(system.weight[inner.number].argmax())
    choice[inner.owner[longest]] = inner.number[longest]
    lead_to(graph, graph.choices(), np.arange(graph.n_states) == inner.owner[longest], choice)

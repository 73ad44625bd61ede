"""The values of a Medium unit at which `always` and `never` stop being optimal.

A policy is optimal if none of the decisions that it meets in the long run is worth reversing. What
an upgrade gains over a release is a difference of two relative values, and for a given policy that
is a line in `medium_value`. So a switch point is the first root among these lines, and two
evaluations give them all. Comparing long-run values instead would miss a switch in a state that a
busy shop visits once in a billion times.

`always` meets every decision. `never` meets only those in an all-Medium fleet, but what an upgrade
would gain there depends on acting well afterwards. So the other decisions are improved at the
latest root, which can only raise it, until they settle.
"""

import math
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.models.repair_shop.places import DECIDING, MEDIUM_UP, UPGRADING, Shop
from mdp_maint.models.repair_shop.process import build, counts_of, upgrading_given, valued
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.evaluate import evaluate_policy
from mdp_maint.solvers.solution import Solution

FINE = 1e-10
"""The tolerance asked of each evaluation."""
NOISE = 1e-9
"""Values of a Medium unit that are this close are not told apart."""
MAX_ROUNDS = 50


class UnsettledError(Exception):
    """An evaluation stopped at a limit, so the switch point is not known."""


def switch_points(shop: Shop, clock: Clock) -> tuple[float, float]:
    """Return up to where `always` is optimal, and from where `never` is.

    Like a rule's switch, either may lie above 1. It is NaN if the solver's limits keep it unknown.
    """
    gains = _Gains(build(shop, 1.0), clock)
    points = []
    for find in (_always_up_to, _never_from):
        try:
            points.append(find(gains))
        except UnsettledError:
            points.append(math.nan)
    return points[0], points[1]


@dataclass
class _Gains:
    """What an upgrade gains over a release, for each way in which the other units can stand."""

    process: DecisionProcess
    clock: Clock
    latest: tuple[Solution | None, Solution | None] = (None, None)
    policies: int = 0

    def at_ends(self, upgrade: Bools) -> tuple[Floats, Floats]:
        """Return the gains under a policy, for a Medium unit worth 0 and worth 1."""
        self.policies += 1
        report_progress(f"switch points: policy {self.policies}")
        choice = upgrading_given(self.process, upgrade).choice
        # Good up alone is worth 0 under `never`, which no relative tolerance could be met on.
        every, medium = self.latest = (
            self._evaluate(Policy(valued(self.process, 1.0, 1.0), choice), self.latest[0]),
            self._evaluate(Policy(valued(self.process, 0.0, 1.0), choice), self.latest[1]),
        )
        return self._gain(every) - self._gain(medium), self._gain(every)

    def _evaluate(self, policy: Policy, previous: Solution | None) -> Solution:
        profile = self.clock.left(tolerance=FINE, method="auto")
        with listening(None):
            solution = evaluate_policy(policy, Average(), profile, previous)
        low, high = solution.bounds
        if not high - low <= max(self.clock.profile.tolerance, FINE) * low:
            raise UnsettledError
        return solution

    def _gain(self, solution: Solution) -> Floats:
        counts, bias = counts_of(self.process), np.asarray(solution.bias)
        gain: Floats = bias[counts[UPGRADING] > 0] - bias[counts[MEDIUM_UP] > 0]
        return gain

    def others_all_medium(self) -> Bools:
        counts = counts_of(self.process)
        medium = sum(counts[place] for place in (MEDIUM_UP, *DECIDING))
        return np.asarray(medium == sum(counts))[counts[MEDIUM_UP] > 0]


def _always_up_to(gains: _Gains) -> float:
    at_0, at_1 = gains.at_ends(np.ones_like(gains.others_all_medium()))
    if at_0.min() < 0:
        return 0.0
    return float(_roots(at_0, at_1).min(initial=math.inf))


def _never_from(gains: _Gains) -> float:
    met = gains.others_all_medium()
    upgrade = np.zeros_like(met)
    for _ in range(MAX_ROUNDS):
        at_0, at_1 = gains.at_ends(upgrade)
        noise = NOISE * np.abs(at_0 - at_1)
        if ((at_1 >= at_0) & (at_1 > 0))[met].any():
            return math.inf
        root = float(_roots(at_0[met], at_1[met]).max(initial=0.0))
        gain = at_0 + root * (at_1 - at_0)
        improved = np.where(np.abs(gain) > noise, gain > 0, upgrade) & ~met
        if np.array_equal(improved, upgrade):
            return root
        upgrade = improved
    raise UnsettledError


def _roots(at_0: Floats, at_1: Floats) -> Floats:
    """Return where each falling line crosses 0."""
    falling = at_0 > at_1
    roots: Floats = at_0[falling] / (at_0 - at_1)[falling]
    return roots

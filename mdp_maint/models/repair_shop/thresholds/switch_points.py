"""The values of a Medium unit at which `always` and `never` stop being optimal.

The method is parametric policy iteration. A policy is optimal if no decision in its recurrent class
is improved by reversing it. The advantage of an upgrade over a release is a difference of two
relative values, and for a given policy that is linear in `medium_value`. So a switch point is the
first root among these lines, and two evaluations give them all. Comparing gains instead would miss
a switch in a state that a busy shop visits once in a billion times.

`always` meets every decision. `never` meets only those in an all-Medium fleet, but the advantage of
an upgrade there depends on acting well afterwards. So the other decisions are improved at the
latest root, which can only raise it, until none changes.
"""

import math
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.models.repair_shop.formulation.process import (
    build_process,
    counts_of,
    upgrading_given,
    with_rewards,
)
from mdp_maint.models.repair_shop.formulation.stations import (
    DECISION_STATIONS,
    MEDIUM_UP,
    UPGRADING,
    Shop,
)
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.evaluate import evaluate_policy
from mdp_maint.solvers.solution import Solution

EVALUATION_TOLERANCE = 1e-10
"""Tighter than a solve's, since a root comes from small differences of relative values."""
RESOLUTION = 1e-9
"""Values of a Medium unit that are this close are not told apart: ten times that tolerance."""
MAX_IMPROVEMENTS = 50
"""Policy iteration takes a handful of steps, so this many means that rounding makes it cycle."""


class _NotConvergedError(Exception):
    """An evaluation or the improvement stopped at a limit, so the switch point is not known."""


def switch_points(shop: Shop, clock: Clock) -> tuple[float, float]:
    """Return up to where `always` is optimal, and from where `never` is.

    Like a rule's switch, either may lie above 1. It is NaN if the solver's limits keep it unknown.
    """
    advantages = _Advantages(build_process(shop, 1.0), clock)
    points = []
    for find in (_always_up_to, _never_from):
        try:
            points.append(find(advantages))
        except _NotConvergedError:
            points.append(math.nan)
    return points[0], points[1]


@dataclass
class _Advantages:
    """The advantage of an upgrade over a release, for each way to place the other units."""

    process: DecisionProcess
    clock: Clock
    latest: tuple[Solution | None, Solution | None] = (None, None)
    policies: int = 0

    def at_ends(self, upgrade: Bools) -> tuple[Floats, Floats]:
        """Return the advantages under a policy, at a `medium_value` of 0 and of 1."""
        self.policies += 1
        report_progress(f"switch points: policy {self.policies}")
        choice = upgrading_given(self.process, upgrade).choice
        # Good up alone earns 0 under `never`, which no relative tolerance could be met on.
        every, medium = self.latest = (
            self._evaluate(Policy(with_rewards(self.process, 1.0, 1.0), choice), self.latest[0]),
            self._evaluate(Policy(with_rewards(self.process, 0.0, 1.0), choice), self.latest[1]),
        )
        return self._advantage(every) - self._advantage(medium), self._advantage(every)

    def others_all_medium(self) -> Bools:
        """Return which decisions `never` meets in the long run."""
        counts = counts_of(self.process)
        medium = sum(counts[station] for station in (MEDIUM_UP, *DECISION_STATIONS))
        return np.asarray(medium == sum(counts))[counts[MEDIUM_UP] > 0]

    def _evaluate(self, policy: Policy, previous: Solution | None) -> Solution:
        profile = self.clock.left(tolerance=EVALUATION_TOLERANCE, method="auto")
        with listening(None):
            solution = evaluate_policy(policy, Average(), profile, previous)
        low, high = solution.bounds
        if not high - low <= max(self.clock.profile.tolerance, EVALUATION_TOLERANCE) * low:
            raise _NotConvergedError
        return solution

    def _advantage(self, solution: Solution) -> Floats:
        counts, bias = counts_of(self.process), np.asarray(solution.bias)
        advantage: Floats = bias[counts[UPGRADING] > 0] - bias[counts[MEDIUM_UP] > 0]
        return advantage


def _always_up_to(advantages: _Advantages) -> float:
    at_0, at_1 = advantages.at_ends(np.ones_like(advantages.others_all_medium()))
    if at_0.min() < 0:
        return 0.0
    return float(_roots(at_0, at_1).min(initial=math.inf))


def _never_from(advantages: _Advantages) -> float:
    recurrent = advantages.others_all_medium()
    upgrade = np.zeros_like(recurrent)
    for _ in range(MAX_IMPROVEMENTS):
        at_0, at_1 = advantages.at_ends(upgrade)
        if ((at_1 >= at_0) & (at_1 > 0))[recurrent].any():
            return math.inf
        root = float(_roots(at_0[recurrent], at_1[recurrent]).max(initial=0.0))
        advantage = at_0 + root * (at_1 - at_0)
        decisive = np.abs(advantage) > RESOLUTION * np.abs(at_0 - at_1)
        improved = np.where(decisive, advantage > 0, upgrade) & ~recurrent
        if np.array_equal(improved, upgrade):
            return root
        upgrade = improved
    raise _NotConvergedError


def _roots(at_0: Floats, at_1: Floats) -> Floats:
    """Return where each falling line crosses 0."""
    falling = at_0 > at_1
    roots: Floats = at_0[falling] / (at_0 - at_1)[falling]
    return roots

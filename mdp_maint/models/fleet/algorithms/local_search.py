"""Primal heuristics: a greedy first fleet, and local search from any fleet to a feasible one.

A move adds a unit, removes one, does both, or changes a group's policy. The normal approximation,
shifted to agree with the exact risks of the present fleet, screens the moves for an exact check.
The search stops at a local optimum, after `MAX_MOVES` moves, or at the time limit. It proves no
bound: a fleet that it returns is feasible, and may not be optimal.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.fleet.formulation.distribution import moments, z_scores
from mdp_maint.models.fleet.formulation.problem import RELATIVE_ERROR, Fleet, SizingProblem
from mdp_maint.solvers.clock import Clock

MAX_MOVES = 200
"""Ends a search that the approximation leads in circles."""
SCREENED_CHECKPOINTS = 30
"""A move is screened on only this many of the tightest checkpoints, to save time."""
EXACT_CHECKS = 6
"""The moves that get the exact check at each step, which costs far more than screening."""
VARIANCE_FLOOR = 1e-2
"""Added to the variance, so that a fleet whose count is certain still has a slack."""
FAR_TAIL = 3
"""Past this slack in units the exact z-score is clipped, and says less than the approximation."""
LEAST_SHARE = 1e-3
"""A move must close this share of the shortfall, and is charged this share of a unit's cost, so
that free moves are ranked too."""
TOLERATED_SHORTFALL = 0.01
"""In units. A move that the approximation rejects by less may still pass the exact check."""


def evenly_grown(problem: SizingProblem) -> Fleet:
    """Grow all groups in step, each under its safest policy, until enough units are available."""
    chosen = problem.argmin_by_group(problem.unavailability.max(axis=1))
    room = problem.max_units - problem.min_units

    def grown(extra: int) -> Fleet:
        shares = room.cumsum() * extra // max(room.sum(), 1)
        return problem.fleet(chosen, problem.min_units + np.diff(shares, prepend=0))

    extras = range(min(int(room.sum()), problem.max_size - int(problem.min_units.sum())))
    return grown(bisect_left(extras, True, key=lambda n: grown(n).meets(problem.requirements)))


def local_optimum(problem: SizingProblem, fleet: Fleet, clock: Clock) -> Fleet | None:
    """Return a nearby feasible fleet that no single move makes cheaper, if one is found."""
    feasible = fleet.meets(problem.constraints)
    for _ in clock.until_spent(range(MAX_MOVES)):
        moves = _Neighbourhood.of(problem, fleet)
        moved = moves.cheaper() if feasible else moves.safer()
        if moved is None:
            break
        fleet, feasible = moved, feasible or moved.meets(problem.constraints)
    return fleet if feasible else None


def break_ties(problem: SizingProblem, fleet: Fleet, clock: Clock) -> Fleet:
    """Make moves that cost nothing, for as long as they lower the worst ratio of risk to level."""

    def risk_ratio(fleet: Fleet) -> float:
        return float((fleet.risks(problem.constraints).max(axis=1) / problem.risk_levels).max())

    for _ in range(MAX_MOVES):
        best = min([fleet, *_Neighbourhood.of(problem, fleet).free_swaps()], key=risk_ratio)
        if best is fleet or clock.spent:
            break
        fleet = best
    return fleet


@dataclass(frozen=True, eq=False)
class _Neighbourhood:
    """The moves from a fleet. Each takes units from one option to another; -1 is none."""

    problem: SizingProblem
    fleet: Fleet
    source: Ints
    target: Ints
    cost_change: Floats
    slack: Floats
    """By constraint, move and checkpoint, about how many units the fleet would have to spare."""
    shortfall_now: float

    @property
    def shortfall(self) -> Floats:
        return np.asarray((-self.slack).clip(min=0).sum(axis=(0, 2)))

    @classmethod
    def of(cls, problem: SizingProblem, fleet: Fleet) -> "_Neighbourhood":
        source, target, units = _moves(problem, fleet)

        def change(by_option: Floats) -> Floats:
            padded = np.vstack([by_option, np.zeros(by_option.shape[1])])
            return np.asarray(units[:, None] * (padded[target] - padded[source]))

        mean, variance = moments(fleet.counts, fleet.unavailability)
        z = z_scores(fleet.risks(problem.constraints)) - z_scores(problem.risk_levels)[:, None]
        exact = z * np.sqrt(variance + VARIANCE_FLOOR)
        normal = problem.normal_slack(fleet.size, mean, variance)
        shift = np.where((np.abs(normal) > FAR_TAIL) & (normal * exact > 0), 0.0, exact - normal)
        tightest = np.argsort((normal + shift).min(axis=0))[:SCREENED_CHECKPOINTS]
        q, shift = problem.unavailability[:, tightest], shift[:, tightest]
        slack = shift[:, None] + problem.normal_slack(
            fleet.size + change(np.ones((len(q), 1))),
            mean[tightest] + change(q),
            variance[tightest] + change(q * (1 - q)),
        )
        cost_change = change(problem.cost[:, None])[:, 0]
        shortfall = float((-normal[:, tightest] - shift).clip(min=0).sum())
        return cls(problem, fleet, source, target, cost_change, slack, shortfall)

    def safer(self) -> Fleet | None:
        """Make the move that does most for its cost to close the shortfall."""
        gain = self.shortfall_now - self.shortfall
        useful = np.flatnonzero(gain > LEAST_SHARE * self.shortfall_now)
        if not len(useful):
            return None
        cost = self.cost_change[useful].clip(min=0) + LEAST_SHARE * self.problem.cost.max() + 1e-300
        return self._after(useful[(cost / gain[useful]).argmin()])

    def cheaper(self) -> Fleet | None:
        """Make the move that saves most, among those that pass the exact check."""
        saves = self.cost_change < -RELATIVE_ERROR * self.fleet.cost
        likely = np.flatnonzero(saves & (self.shortfall < TOLERATED_SHORTFALL))
        tried = map(self._after, likely[self.cost_change[likely].argsort()[:EXACT_CHECKS]])
        return next((fleet for fleet in tried if fleet.meets(self.problem.constraints)), None)

    def free_swaps(self) -> list[Fleet]:
        """Return the likeliest to be safer, of the swaps between groups of equal cost."""
        group = self.problem.group
        swaps = (self.source >= 0) & (self.target >= 0) & (group[self.source] != group[self.target])
        free = np.flatnonzero(swaps & (self.cost_change == 0))
        order = (-self.slack[:, free].min(axis=(0, 2))).argsort()
        return [self._after(move) for move in free[order[:EXACT_CHECKS]]]

    def _after(self, move: int) -> Fleet:
        problem, source, target = self.problem, self.source[move], self.target[move]
        options, counts = list(self.fleet.options), self.fleet.counts.copy()
        if source >= 0:
            counts[problem.group[source]] -= 1
        if target >= 0:
            counts[problem.group[target]] += 1
            options[problem.group[target]] = problem.options[target]
        return Fleet(options, counts)


def _moves(problem: SizingProblem, fleet: Fleet) -> tuple[Ints, Ints, Ints]:
    """Return each move's source, target and units: first single units, then changes of policy."""
    chosen = problem.chosen(fleet)
    sources = np.append(chosen[fleet.counts > problem.min_units], -1)
    targets = np.append(chosen[fleet.counts < problem.max_units], -1)
    source, target = (each.ravel() for each in np.meshgrid(sources, targets))
    allowed = (source >= 0) | (fleet.size < problem.max_size)
    if (unsplit := problem.unsplit) is not None:
        # A last entry stands for "none", which can always give and take.
        whole, totals = np.append(unsplit.group, -1), np.bincount(unsplit.group, fleet.counts)
        gives = np.append(totals > unsplit.min_units, True)[whole[source]]
        takes = np.append(totals < unsplit.max_units, True)[whole[target]]
        allowed &= (gives & takes) | (whole[source] == whole[target])
    return (
        np.concatenate([source[allowed], chosen[problem.group]]),
        np.concatenate([target[allowed], np.arange(len(problem.options))]),
        np.concatenate([np.ones(allowed.sum(), int), fleet.counts[problem.group]]),
    )

"""Separation: finding the cuts that a point or a fleet violates, and keeping them in a pool."""

import math
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.progress import listening
from mdp_maint.models.fleet.formulation import cuts, program
from mdp_maint.models.fleet.formulation.distribution import moments
from mdp_maint.models.fleet.formulation.problem import Fleet, SizingProblem
from mdp_maint.solvers.bridge import ProgramSolution, solve_program
from mdp_maint.solvers.clock import Clock

LP_TOLERANCE = 1e-7
"""A tenth of the usual tolerance, so that a relaxation's bound can close the gap."""
CUTS_PER_ROUND = 20
"""Only the tightest checkpoints are separated, which keeps the program small."""
MIN_POINT_VIOLATION = 5e-3
"""A cut that a fractional point violates by less does not repay another linear program."""
MIN_FLEET_VIOLATION = 1e-5
"""A cut that a fleet violates by less could pass within the solver's feasibility tolerance."""
WIDE_CUT_DEPTH = 0.8
"""A cut that also bears on the options not in use saves rounds: it is preferred if it has this
share of the depth."""
MAX_LOG_CURVATURE, GRID_POINTS, REFINEMENTS = 7.0, 14, 4
"""``log(1 + curvature)`` is sought within plus or minus the first, and found to about 0.004."""


@dataclass(frozen=True, eq=False)
class CutPool:
    """The cuts found so far for one problem, and the program that they define."""

    problem: SizingProblem
    clock: Clock
    knapsack: list[cuts.KnapsackCut] = field(default_factory=list)
    dominance: list[cuts.DominanceCut] = field(default_factory=list)

    def program(self, sizes: Ints, breakpoints: Ints, *, relaxed: bool = False) -> Any:
        """Return the program over ``sizes``. Its cuts are tightest at the ``breakpoints``."""
        dominance = () if relaxed else self.dominance
        return program.build(
            self.problem, sizes, breakpoints, self.knapsack, dominance, relaxed=relaxed
        )

    def solve(self, model: Any, tolerance: float = LP_TOLERANCE, **how: bool) -> ProgramSolution:
        """Solve a program in the time that is left."""
        profile = self.clock.left(tolerance=tolerance, max_iterations=None)
        with listening(None):
            return solve_program(model, profile, **how)

    def yard_prices(self, model: Any, solved: ProgramSolution) -> Floats:
        """Return, by checkpoint, a relaxation's shadow price of one unit in the yard."""
        prices = np.zeros(len(self.problem.checkpoints))
        for (_, number), row in (*model.availability.items(), *model.berths.items()):
            prices[self.knapsack[number].checkpoint] -= solved.duals.get(row, 0.0)
        return prices

    def separate_point(self, model: Any, sizes: Ints, breakpoints: Ints) -> bool:
        """Add cuts that the solution of a relaxation violates, and say whether there were any."""
        problem, known = self.problem, len(self.knapsack)
        units, flags = program.values(model.units), program.values(model.has_size)
        size = float(units.sum())
        slack = problem.normal_slack(size, *moments(units, problem.unavailability))
        nearest = int(breakpoints[np.abs(breakpoints - size).argmin()])
        for row, checkpoint in self.clock.until_spent(_tightest(slack)):
            cut = self._deepest_cut(row, checkpoint, units, nearest)
            activity = cut.weights(problem) @ units
            # Most candidates fail this first test, which needs no further breakpoints.
            if activity * nearest < cut.rhs_at(nearest) * size:
                continue
            if activity - cut.rhs(sizes, breakpoints) @ flags > MIN_POINT_VIOLATION:
                self.knapsack.append(cut)
        return len(self.knapsack) > known

    def separate_fleet(self, fleet: Fleet) -> bool:
        """If a fleet is infeasible, add cuts that exclude it; say whether it was."""
        problem, known = self.problem, len(self.knapsack)
        risks, units = fleet.risks(problem.constraints), problem.units(fleet)
        levels = problem.risk_levels[:, None]
        violated = _tightest(np.where(risks > levels, levels / risks.clip(min=1e-300), math.inf))
        for row, checkpoint in violated:
            cut = self._deepest_cut(row, checkpoint, units, fleet.size)
            if cut.weights(problem) @ units - cut.rhs_at(fleet.size) > MIN_FLEET_VIOLATION:
                self.knapsack.append(cut)
        if violated and len(self.knapsack) == known:
            row, checkpoint = violated[0]
            self.dominance.append(cuts.DominanceCut(problem.constraints[row], checkpoint, fleet))
        return bool(violated)

    def add_supporting_cuts(self, fleet: Fleet) -> None:
        """Add a cut for every constraint and checkpoint, each as tight as it can be at a fleet."""
        problem, units = self.problem, self.problem.units(fleet)
        for row, t in product(range(len(problem.constraints)), range(len(problem.checkpoints))):
            self.knapsack.append(self._deepest_cut(row, t, units, fleet.size))

    def _deepest_cut(self, row: int, checkpoint: int, units: Floats, size: int) -> cuts.KnapsackCut:
        """Return the cut that ``units``, by option and scaled to ``size`` in all, violates most."""
        constraint, q = self.problem.constraints[row], self.problem.unavailability[:, checkpoint]
        low, used = 0.0 if constraint.yard else float(q.min()), units > 1e-9
        scaled = units[used] * size / max(units.sum(), 1e-9)
        found = []
        for high in sorted({float(q[used].max(initial=low)), float(q.max())}):
            fleets = cuts.extremal_fleets(constraint, size, low, high)
            curvature, depth = _deepest_curvature(fleets, scaled, q[used])
            found.append((depth, cuts.KnapsackCut(constraint, checkpoint, low, high, curvature)))
        (narrow_depth, narrow), (wide_depth, wide) = found[0], found[-1]
        return wide if wide_depth > WIDE_CUT_DEPTH * narrow_depth > 0 else narrow


def _deepest_curvature(
    fleets: cuts.ExtremalFleets, units: Floats, unavailability: Floats
) -> tuple[float, float]:
    """Grid search: return the best curvature, and the cut's depth in expected units in the yard.

    Each grid is one vectorised call, which is faster than SciPy's `minimize_scalar` point by point.
    """
    mean = units @ unavailability / max(fleets.size, 1)
    centre, reach = 0.0, MAX_LOG_CURVATURE
    for _ in range(REFINEMENTS):
        logs = centre + reach * np.linspace(-1, 1, GRID_POINTS)
        logs = logs.clip(-MAX_LOG_CURVATURE, MAX_LOG_CURVATURE)
        curvatures = np.expm1(np.where(np.abs(logs) < 1e-6, 1e-6, logs))  # never 0
        activity = cuts.weight(unavailability, curvatures[:, None]) @ units
        depths = (activity - fleets.max_weight(curvatures)) * (1 + curvatures * mean)
        best = depths.argmax()
        centre, reach = logs[best], reach * 2 / (GRID_POINTS - 1)
    return float(curvatures[best]), float(depths[best])


def _tightest(slack: Floats) -> list[tuple[int, int]]:
    """Return the constraints and checkpoints of least slack, leaving out any infinite slack."""
    order = slack.argsort(axis=None)[:CUTS_PER_ROUND].tolist()
    return [divmod(flat, slack.shape[1]) for flat in order if slack.flat[flat] < math.inf]

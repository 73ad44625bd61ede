"""The program together with the cuts that have been found for it."""

import math
from itertools import product
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.progress import listening
from mdp_maint.core.timing import now
from mdp_maint.models.fleet import normal, program
from mdp_maint.models.fleet.cuts import DominanceCut, WeightCut, deepest_cut
from mdp_maint.models.fleet.sizing import Fleet, Sizing
from mdp_maint.solvers.bridge import ProgramSolution, solve_program
from mdp_maint.solvers.profile import Profile

CUTS_A_ROUND = 20
WORTH_A_LINEAR_ROUND = 5e-3
NOTICED_BY_THE_SOLVER = 1e-5
"""Both are amounts by which a point breaks a cut."""


class Master:
    def __init__(self, sizing: Sizing, profile: Profile, deadline: float) -> None:
        self.sizing, self.profile, self.deadline = sizing, profile, deadline
        self.weight_cuts: list[WeightCut] = []
        self.dominance_cuts: list[DominanceCut] = []

    @property
    def late(self) -> bool:
        return now() > self.deadline

    def program(self, sizes: Ints, anchors: Ints, *, relaxed: bool = False) -> Any:
        """Return the program over ``sizes``. Its cuts are tightest at the ``anchors``."""
        for cut in self.weight_cuts:
            cut.anchor(anchors)
        dominance = () if relaxed else self.dominance_cuts
        return program.build(self.sizing, sizes, self.weight_cuts, dominance, relaxed=relaxed)

    def solve(self, model: Any, tolerance: float = 1e-7, **how: bool) -> ProgramSolution:
        left = max(self.deadline - now(), 1e-3)
        changes = {"tolerance": tolerance, "time_limit": left, "max_iterations": None}
        with listening(None):
            return solve_program(model, self.profile.model_copy(update=changes), **how)

    def yard_prices(self, model: Any, solved: ProgramSolution) -> Floats:
        """Return, by checkpoint, what a relaxation would pay to have one unit less in the yard."""
        prices = np.zeros(len(self.sizing.checkpoints))
        for (_, number), row in (*model.availability.items(), *model.berths.items()):
            prices[self.weight_cuts[number].checkpoint] -= solved.duals.get(row, 0.0)
        return prices

    def cut_off_point(self, model: Any, sizes: Ints, anchors: Ints) -> bool:
        """Add cuts that the answer to a relaxation breaks, and say whether there were any."""
        sizing, units = self.sizing, program.values(model.units)
        size = float(units.sum())
        in_hand = normal.margins(sizing.promises, size, *normal.moments(units, sizing.down))
        flags, found = program.values(model.has_size), 0
        nearest = int(anchors[np.abs(anchors - size).argmin()])
        for p, checkpoint in _tightest(in_hand):
            if self.late:
                break
            cut = deepest_cut(sizing, sizing.promises[p], checkpoint, units, nearest)
            # Most candidates fail this first test, which needs no further anchors.
            cut.anchor(np.array([nearest]))
            if cut.weights(sizing) @ units * nearest < cut.anchors[nearest] * size:
                continue
            cut.anchor(anchors)
            if cut.weights(sizing) @ units - cut.limits(sizes) @ flags > WORTH_A_LINEAR_ROUND:
                self.weight_cuts.append(cut)
                found += 1
        return found > 0

    def surround(self, fleet: Fleet) -> None:
        """Add a cut for every promise and checkpoint, each as tight as it can be near a fleet."""
        units = self.sizing.units(fleet)
        for promise, checkpoint in product(self.sizing.promises, range(fleet.down.shape[1])):
            self.weight_cuts.append(
                deepest_cut(self.sizing, promise, checkpoint, units, fleet.size)
            )

    def cut_off_fleet(self, fleet: Fleet) -> bool:
        """If a fleet misses a promise, see that it cannot be the answer again; say if it did."""
        sizing, known = self.sizing, len(self.weight_cuts)
        risks, units = fleet.risks(sizing.promises), sizing.units(fleet)
        allowed = np.array([promise.risk for promise in sizing.promises])[:, None]
        missed = _tightest(np.where(risks > allowed, allowed / risks.clip(min=1e-300), math.inf))
        for p, checkpoint in missed:
            cut = deepest_cut(sizing, sizing.promises[p], checkpoint, units, fleet.size)
            cut.anchor(np.array([fleet.size]))
            if cut.weights(sizing) @ units - cut.anchors[fleet.size] > NOTICED_BY_THE_SOLVER:
                self.weight_cuts.append(cut)
        if missed and len(self.weight_cuts) == known:
            p, checkpoint = missed[0]
            self.dominance_cuts.append(DominanceCut.against(fleet, sizing.promises[p], checkpoint))
        return bool(missed)


def _tightest(in_hand: Floats) -> list[tuple[int, int]]:
    """Return the promises and checkpoints with least in hand, leaving out those with no limit."""
    order = in_hand.argsort(axis=None)[:CUTS_A_ROUND].tolist()
    return [divmod(flat, in_hand.shape[1]) for flat in order if in_hand.flat[flat] < math.inf]

"""A lower bound over every policy, by Lagrangian relaxation of the weight cuts.

Each unit may follow its own policy, which may be randomised and may depend on that unit's whole
history. The chance constraints imply the weight cuts. With a multiplier on each cut the units
separate, and the least that one can contribute is found by backward induction with a price on yard
time. Any multipliers give a true bound. Good ones are the duals of a linear program over the
policies found so far (column generation; Dantzig and Wolfe, 1960), so the bound does not rest on
the accuracy of that program.

A cut's weight is concave in the chance of being in the yard. Backward induction needs it linear,
so it is replaced by its chord, which lies below it, over the chances that a policy can reach.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.core.timing import now
from mdp_maint.models.fleet.cuts import WeightCut
from mdp_maint.models.fleet.extremes import weight
from mdp_maint.models.fleet.sizes import filled
from mdp_maint.models.fleet.sizing import Option, Sizing
from mdp_maint.models.fleet.unit_policies import UnitPolicies
from mdp_maint.solvers.bridge import Matrix, solve_matrix
from mdp_maint.solvers.profile import Profile

CURVATURES = (1e-6, 3.0, 30.0)
"""The first is Hoeffding's cut. The others tell where the chances are known, as they are now."""
MAX_CHECKPOINTS = 200
"""Of more than this, an evenly spaced sample is used. Leaving cuts out only weakens the bound."""
PENALTY = 1e4
"""What the program pays for breaking the cuts by their whole limit, in costs of a fleet."""
SMALLEST_LIMIT = 1e-6
"""No row is scaled up by more than its inverse, to keep the program well conditioned."""
ROUNDING = 1e-12
"""The bound is lowered by this share of the terms that cancel in it."""


@dataclass(frozen=True, eq=False)
class Round:
    """What one solve of the program, and one backward induction for each group, establish."""

    bound: float
    settled: bool
    """True if more rounds cannot raise the bound."""
    counts: Floats
    """By group, the units in the program's answer. Empty if it has none."""
    in_use: list[Option]
    """The generated policies in that answer."""


class Relaxation:
    """The relaxation over fleets of ``first`` to ``last`` units."""

    def __init__(
        self, policies: UnitPolicies, sizing: Sizing, first: int, last: int, deadline: float
    ) -> None:
        self.policies, self.sizing, self.first, self.last = policies, sizing, first, last
        self.deadline = deadline
        cuts = self._cuts()
        self.checkpoint = np.array([cut.checkpoint for cut in cuts], int)
        self.bend = np.array([cut.bend for cut in cuts])
        # A smaller fleet is padded up to ``last`` units, which makes the limit linear in its size.
        ends = np.array([cut.limits(np.array([first, last])) for cut in cuts]).reshape(-1, 2)
        self.padding = (ends[:, 1] - ends[:, 0]) / max(last - first, 1)
        self.limit = ends[:, 1] - last * self.padding
        self.scale = np.abs(ends[:, 1]).clip(min=SMALLEST_LIMIT)
        low, high = policies.low[:, self.checkpoint], policies.high[:, self.checkpoint]
        rise, width = weight(high, self.bend) - weight(low, self.bend), high - low
        self.slope = np.divide(rise, width, np.zeros_like(rise), where=width > SMALLEST_LIMIT)
        self.intercept = weight(low, self.bend) - self.slope * low - self.padding
        """Both by group and cut."""
        self.listed = weight(policies.listed.down[:, self.checkpoint], self.bend) - self.padding
        """By listed option and cut."""

    def _cuts(self) -> list[WeightCut]:
        low, high = self.policies.extent(self.sizing.most > 0)
        watched = range(0, len(low), math.ceil(len(low) / MAX_CHECKPOINTS))
        cuts = []
        for promise, t, bend in product(self.sizing.promises, watched, CURVATURES):
            if now() > self.deadline:
                break
            cuts.append(WeightCut(promise, t, 0.0 if promise.yard else low[t], high[t], bend))
            cuts[-1].anchor(np.array([self.last]))
        return cuts

    def round(self, profile: Profile) -> Round:
        """Solve the program, work out the bound at its duals, and add the policies that give it."""
        policies, columns = self.policies, list(self.policies.generated)
        unit_cost = float(policies.listed.cost.mean()) or 1.0
        left = max(self.deadline - now(), 1e-3)
        changes = {"tolerance": 1e-7, "time_limit": left, "max_iterations": None}
        solved = solve_matrix(self._program(columns, unit_cost), profile.model_copy(update=changes))
        if solved.x is None or solved.multipliers is None:
            return Round(0.0, True, np.zeros(0), [])
        multipliers = (-solved.multipliers[: len(self.limit)]).clip(min=0) * unit_cost / self.scale
        units = solved.x[len(policies.listed.options) : -1]
        in_use = [columns[j] for j in np.flatnonzero(units > 0)]
        groups = [*policies.listed.group, *(option.group for option in columns)]
        counts = np.bincount(groups, solved.x[:-1]).astype(float)
        if solved.x[-1] > 0 and self._dual_value(multipliers, with_cost=False) > 0:
            return Round(math.inf, True, counts, in_use)
        bound = self._dual_value(multipliers, with_cost=True)
        closed = bound >= solved.objective * unit_cost * (1 - profile.tolerance / 10)
        return Round(bound, closed or len(policies.generated) == len(columns), counts, in_use)

    def _program(self, columns: list[Option], unit_cost: float) -> Matrix:
        """Units under each listed and generated policy, and last how far the cuts are broken."""
        sizing, options = self.sizing, [*self.policies.listed.options, *columns]
        weights = np.vstack([self.listed, *(self._chord(o.group, o.down) for o in columns)])
        member = np.arange(len(sizing.names))[:, None] == [option.group for option in options]
        counted = np.vstack([member, np.ones(len(options))])
        rows = np.block(
            [
                [(weights / self.scale).T, -np.ones((len(self.limit), 1))],
                [counted, np.zeros((len(counted), 1))],
            ]
        )
        return Matrix(
            cost=np.array([*(option.cost / unit_cost for option in options), PENALTY * self.last]),
            rows=sparse.csr_array(rows),
            row_lower=np.hstack([np.full(len(self.limit), -np.inf), sizing.least, self.first]),
            row_upper=np.hstack([self.limit / self.scale, sizing.most, self.last]),
            lower=np.zeros(len(options) + 1),
            upper=np.append(np.full(len(options), float(self.last)), np.inf),
        )

    def _chord(self, group: int, down: Floats) -> Floats:
        return np.asarray(self.intercept[group] + self.slope[group] * down[self.checkpoint])

    def _dual_value(self, multipliers: Floats, *, with_cost: bool) -> float:
        """Return the Lagrangian's minimum. Without cost, one above 0 proves that no fleet fits."""
        sizing, policies, listed = self.sizing, self.policies, self.policies.listed
        values = self.listed @ multipliers + (listed.cost if with_cost else 0.0)
        by_group = values[listed.best_by_group(-values)]
        for group in policies.groups:
            if now() > self.deadline:
                return -math.inf
            charged = multipliers * self.slope[group]
            prices = np.bincount(self.checkpoint, charged, len(sizing.checkpoints))
            cost, down = policies.best(group, prices.astype(float), with_cost=with_cost)
            by_group[group] = min(by_group[group], cost + self._chord(group, down) @ multipliers)
        wanted = np.where(by_group < 0, sizing.most, sizing.least).sum()
        size = int(np.clip(wanted, self.first, self.last))
        counts = filled(sizing, by_group[:, None], size)[:, 0]
        terms = np.abs(by_group) @ counts + multipliers @ (self.scale + size * self.padding)
        return float(by_group @ counts - multipliers @ self.limit - ROUNDING * terms)

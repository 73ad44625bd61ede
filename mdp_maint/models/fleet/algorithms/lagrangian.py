"""Lagrangian relaxation of the knapsack cuts: a lower bound over every policy.

Each unit may follow its own policy, which may be randomised and may depend on that unit's whole
history. The chance constraints imply the knapsack cuts. With a multiplier on each cut the units
separate, and the least that one can contribute is found by backward induction with a price on yard
time (the pricing problem). Any multipliers give a true bound. Good ones are the duals of a
restricted master, a linear program over the policies found so far (column generation; Dantzig and
Wolfe, 1960), so the bound does not rest on the accuracy of that program. It has converged when the
bound meets the master's objective, or when pricing finds no new policy.

A cut's weight is concave in the unavailability. Backward induction needs it linear, so it is
replaced by its chord, which lies below it, over the unavailabilities that a policy can reach.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.models.fleet.algorithms.presolve import greedy_counts, without_dominated
from mdp_maint.models.fleet.algorithms.separation import LP_TOLERANCE
from mdp_maint.models.fleet.formulation import options
from mdp_maint.models.fleet.formulation.cuts import KnapsackCut, weight
from mdp_maint.models.fleet.formulation.problem import RELATIVE_ERROR, Option, SizingProblem
from mdp_maint.models.fleet.schema.model import FleetModel
from mdp_maint.solvers.bridge import Matrix, solve_matrix
from mdp_maint.solvers.clock import Clock

CURVATURES = (1e-6, 3.0, 30.0)
"""The first gives Hoeffding's cut. The others are stronger at checkpoints where the unavailability
is known, such as the present."""
MAX_CHECKPOINTS = 200
"""Of more than this, an evenly spaced sample is used. Leaving cuts out only weakens the bound."""
PENALTY = 1e4
"""What the master pays for violating the cuts by their whole right-hand side, in fleet costs."""
SMALLEST_DIVISOR = 1e-6
"""No row is scaled, and no chord is taken, by less than this, to keep the master well scaled."""


class UnitPricing:
    """The pricing problem: listed policies and, for the free ``groups``, every policy from now.

    Attributes
    ----------
    low, high
        By group and checkpoint, bounds on the unavailability under any policy from now.
    generated
        The policies that backward induction has given so far.
    """

    def __init__(self, model: FleetModel, listed: SizingProblem, clock: Clock) -> None:
        self.model, self.listed = model, without_dominated(listed)
        self.groups = options.free_groups(model)
        self.generated: list[Option] = []
        periods = len(listed.checkpoints)
        self.low = np.zeros((len(listed.names), periods))
        self.high = np.ones_like(self.low)
        self._cheapest = self.listed.min_by_group(self.listed.cost)
        for group in self.groups:
            cost, unavailability = self.solve(group, np.zeros(periods))
            self._cheapest[group] = min(self._cheapest[group], cost * (1 - RELATIVE_ERROR))
            if listed.checkpoints[0] == 0:  # No decision can change what is in the yard now.
                self.high[group, 0] = min(unavailability[0] * (1 + RELATIVE_ERROR), 1.0)
            report_progress(f"the least time in the yard for {listed.names[group]}")
            for t, alone in clock.until_spent(enumerate(np.eye(periods))):
                least = self.solve(group, alone, with_cost=False)[1][t]
                self.low[group, t] = least * (1 - RELATIVE_ERROR)

    def solve(self, group: int, prices: Floats, *, with_cost: bool = True) -> tuple[float, Floats]:
        """Return the cost and unavailability of the best policy from now, at these yard prices."""
        model = self.model
        with listening(None):
            if not with_cost:
                return 0.0, options.least_unavailability(model, group, prices.tolist())
            best = options.priced_option(
                model, group, prices.tolist(), options.age_of(model, group)
            )
        if not any(best.duplicates(other) for other in self.generated):
            self.generated.append(best)
        return best.cost, best.unavailability

    def unavailability_range(self, present: Bools) -> tuple[Floats, Floats]:
        """Return, by checkpoint, the least and the greatest unavailability in these groups."""
        free = [group for group in self.groups if present[group]]
        listed = self.listed.unavailability[present[self.listed.group]]
        reachable = np.vstack([listed, self.low[free], self.high[free]])
        return reachable.min(axis=0), reachable.max(axis=0)

    def ideal_point(self, problem: SizingProblem) -> SizingProblem:
        """Return the relaxation in which a unit has its least cost and unavailabilities at once."""
        least = self.listed.min_by_group(self.listed.unavailability)
        least[self.groups] = np.minimum(least, self.low)[self.groups]
        ideal = [Option(g, "", cost, least[g]) for g, cost in enumerate(self._cheapest.tolist())]
        return replace(problem, options=ideal)


@dataclass(frozen=True, eq=False)
class PricingRound:
    """What one solve of the master, and one backward induction for each group, establish."""

    bound: float
    converged: bool
    """True if more rounds cannot raise the bound."""
    counts: Floats
    """By group, the units in the master's solution. Empty if it has none."""
    in_use: list[Option]
    """The generated policies in that solution."""


class LagrangianRelaxation:
    """The relaxation over fleets of ``first`` to ``last`` units."""

    def __init__(
        self, pricing: UnitPricing, problem: SizingProblem, first: int, last: int, clock: Clock
    ) -> None:
        self.pricing, self.problem, self.clock = pricing, problem, clock
        self.first, self.last = first, last
        cuts, sizes = self._cuts(), np.array([first, last])
        self.checkpoint = np.array([cut.checkpoint for cut in cuts], int)
        curvature = np.array([cut.curvature for cut in cuts])
        # A smaller fleet is padded up to ``last`` units, which makes the rhs linear in its size.
        ends = np.array([cut.rhs(sizes, sizes[1:]) for cut in cuts]).reshape(-1, 2)
        self.padding = (ends[:, 1] - ends[:, 0]) / max(last - first, 1)
        self.rhs = ends[:, 1] - last * self.padding
        self.scale = np.abs(ends[:, 1]).clip(min=SMALLEST_DIVISOR)
        low, high = pricing.low[:, self.checkpoint], pricing.high[:, self.checkpoint]
        rise, width = weight(high, curvature) - weight(low, curvature), high - low
        self.slope = np.divide(rise, width, np.zeros_like(rise), where=width > SMALLEST_DIVISOR)
        self.intercept = weight(low, curvature) - self.slope * low - self.padding
        """The chords, by group and cut."""
        listed = pricing.listed.unavailability[:, self.checkpoint]
        self.listed_weights = weight(listed, curvature) - self.padding
        """By listed option and cut."""

    def _cuts(self) -> list[KnapsackCut]:
        low, high = self.pricing.unavailability_range(self.problem.max_units > 0)
        sampled = range(0, len(low), math.ceil(len(low) / MAX_CHECKPOINTS))
        cuts = []
        wanted = product(self.problem.constraints, sampled, CURVATURES)
        for constraint, t, curvature in self.clock.until_spent(wanted):
            least = 0.0 if constraint.yard else low[t]
            cuts.append(KnapsackCut(constraint, t, least, high[t], curvature))
            cuts[-1].rhs_at(self.last)  # the slow part, so it is done against the clock
        return cuts

    def iterate(self) -> PricingRound:
        """Solve the master, compute the bound at its duals, and add the policies that give it."""
        pricing, columns = self.pricing, list(self.pricing.generated)
        unit_cost = float(pricing.listed.cost.mean()) or 1.0
        profile = self.clock.left(tolerance=LP_TOLERANCE, max_iterations=None)
        solved = solve_matrix(self._master(columns, unit_cost), profile)
        if solved.x is None or solved.multipliers is None:
            return PricingRound(0.0, True, np.zeros(0), [])
        multipliers = (-solved.multipliers[: len(self.rhs)]).clip(min=0) * unit_cost / self.scale
        units = solved.x[len(pricing.listed.options) : -1]
        in_use = [columns[j] for j in np.flatnonzero(units > 0)]
        groups = [*pricing.listed.group, *(option.group for option in columns)]
        counts = np.bincount(groups, solved.x[:-1]).astype(float)
        if solved.x[-1] > 0 and self._dual_value(multipliers, with_cost=False) > 0:
            return PricingRound(math.inf, True, counts, in_use)
        bound = self._dual_value(multipliers, with_cost=True)
        closed = bound >= solved.objective * unit_cost * (1 - self.clock.profile.tolerance / 10)
        return PricingRound(bound, closed or len(pricing.generated) == len(columns), counts, in_use)

    def _master(self, columns: list[Option], unit_cost: float) -> Matrix:
        """Return the restricted master, in the units under each policy and one violation."""
        problem, offered = self.problem, [*self.pricing.listed.options, *columns]
        chords = (self._chord(option.group, option.unavailability) for option in columns)
        weights = np.vstack([self.listed_weights, *chords])
        member = np.arange(len(problem.names))[:, None] == [option.group for option in offered]
        counted = np.vstack([member, np.ones(len(offered))])
        rows = np.block(
            [
                [(weights / self.scale).T, -np.ones((len(self.rhs), 1))],
                [counted, np.zeros((len(counted), 1))],
            ]
        )
        return Matrix(
            cost=np.array([*(option.cost / unit_cost for option in offered), PENALTY * self.last]),
            rows=sparse.csr_array(rows),
            row_lower=np.hstack([np.full(len(self.rhs), -np.inf), problem.min_units, self.first]),
            row_upper=np.hstack([self.rhs / self.scale, problem.max_units, self.last]),
            lower=np.zeros(len(offered) + 1),
            upper=np.append(np.full(len(offered), float(self.last)), np.inf),
        )

    def _chord(self, group: int, q: Floats) -> Floats:
        return np.asarray(self.intercept[group] + self.slope[group] * q[self.checkpoint])

    def _dual_value(self, multipliers: Floats, *, with_cost: bool) -> float:
        """Return the Lagrangian's minimum. Without cost, one above 0 proves that no fleet fits."""
        problem, pricing, listed = self.problem, self.pricing, self.pricing.listed
        values = self.listed_weights @ multipliers + (listed.cost if with_cost else 0.0)
        by_group = listed.min_by_group(values)
        for group in pricing.groups:
            if self.clock.spent:
                return -math.inf
            charged = multipliers * self.slope[group]
            prices = np.bincount(self.checkpoint, charged, len(problem.checkpoints))
            cost, q = pricing.solve(group, prices.astype(float), with_cost=with_cost)
            by_group[group] = min(by_group[group], cost + self._chord(group, q) @ multipliers)
        wanted = np.where(by_group < 0, problem.max_units, problem.min_units).sum()
        size = int(np.clip(wanted, self.first, self.last))
        counts = greedy_counts(problem, by_group[:, None], size)[:, 0]
        # The bound is lowered by the rounding error of the terms that cancel in it.
        terms = np.abs(by_group) @ counts + multipliers @ (self.scale + size * self.padding)
        return float(by_group @ counts - multipliers @ self.rhs - RELATIVE_ERROR * terms)

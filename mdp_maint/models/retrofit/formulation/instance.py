"""A model as arrays, with the present value of a unit in each state."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.models.retrofit.algorithms.semi_markov import AgeingChain
from mdp_maint.models.retrofit.schema import MAX_YEARS, RetrofitModel, ageing_of, units_by_state

JOBS = ("retrofit", "replace")
RETROFIT, REPLACE = range(2)
RELATIVE_ROUNDOFF = 1e-14
"""Added to an error bound, for the rounding in the residual itself and in later sums."""


@dataclass(frozen=True, eq=False)
class StateCosts:
    """The model's costs, by state."""

    operating: Floats
    operating_retrofitted: Floats
    retrofit: Floats
    replacement: float

    @classmethod
    def of(cls, ageing: AgeingChain, costs: dict[str, Any]) -> Self:
        """Spread costs that are given as one number, by age or by condition over the states."""

        def by_state(cost: Any) -> Floats:
            if isinstance(cost, dict):
                cost = [cost[name] for name in ageing.conditions[:-1]]
            by_condition = np.broadcast_to(np.array(cost, float), len(ageing.first_state) - 1)
            return by_condition[ageing.condition]

        keys = ("operating", "operating_retrofitted", "retrofit")
        operating, retrofitted, retrofit = (by_state(costs[key]) for key in keys)
        return cls(operating, retrofitted, retrofit, costs["replacement"])


@dataclass(frozen=True, eq=False)
class PresentValues:
    """Expected discounted costs of one unit, by state."""

    running: Floats
    """Operating it, unequipped, until it is replaced (beta)."""
    running_retrofitted: Floats
    """The same if it is equipped (beta*)."""
    end_discount: Floats
    """The expected discount factor at the time when it is replaced (gamma)."""
    new: float
    """A new unit now, and all its successors."""
    left_alone: Floats
    """The unit as it is, and all its successors (K)."""
    retrofitted: Floats
    """The same if it is retrofitted now, the retrofit included (K*)."""
    error_bound: float
    """No value is further than this from the exact one."""


def present_values(ageing: AgeingChain, costs: StateCosts, discount: float) -> PresentValues:
    """Discounted renewal equations, solved by sparse LU (Brill, 1972, section 4).

    With S the survival matrix, q the probabilities of wearing out and d the discount factor,

        beta = (I - d S)^-1 c,    gamma = (I - d S)^-1 d q,
        new = (C_N + beta*_0) / (1 - gamma_0),    K = beta + gamma new,

    and the starred values follow from the operating cost c* of an equipped unit. The error bound
    is the residual over 1 - d.
    """
    from scipy.sparse.linalg import splu

    system = sparse.csc_array(sparse.eye_array(len(ageing)) - discount * ageing.survival)
    rhs = [costs.operating, costs.operating_retrofitted, discount * ageing.wear_out]
    solved = splu(system).solve(np.column_stack([*rhs, np.ones(len(ageing))]))
    running, running_retrofitted, end_discount, years = solved.T
    # (1 - d) times the discounted years is 1 - gamma, without its cancellation.
    new = float((costs.replacement + running_retrofitted[0]) / ((1 - discount) * years[0]))
    left_alone, equipped = running + end_discount * new, running_retrofitted + end_discount * new
    residual = max(
        np.abs(system @ left_alone - rhs[0] - rhs[2] * new).max(),
        np.abs(system @ equipped - rhs[1] - rhs[2] * new).max(),
    ) + abs(new - costs.replacement - equipped[0])
    retrofitted = costs.retrofit + equipped
    roundoff = RELATIVE_ROUNDOFF * max(left_alone.max(), retrofitted.max())
    error = float(residual / (1 - discount) + roundoff)
    return PresentValues(
        running, running_retrofitted, end_discount, new, left_alone, retrofitted, error
    )


@dataclass(frozen=True, eq=False)
class RetrofitInstance:
    """The data of one problem: the fleet, its costs, the deadline and the yearly limits."""

    ageing: AgeingChain
    costs: StateCosts
    values: PresentValues
    discount: float
    units: Floats
    """By state, the units in service now."""
    worn_out: float
    """The units that are replaced now in any case."""
    deadline: int
    capacity: Floats
    """By year, far past any deadline. Infinite if there is no limit."""
    budget: Floats
    """In the same form."""

    @property
    def fixed_life(self) -> bool:
        """Whether life is fixed, so that the answer is a schedule of whole units, not a policy."""
        return not self.ageing.conditions

    @property
    def fleet_size(self) -> float:
        """The number of units, those that are worn out included."""
        return float(self.units.sum() + self.worn_out)

    @property
    def phase_out_cost(self) -> float:
        """The total cost if no job is done."""
        return float(self.units @ self.values.left_alone + self.worn_out * self.values.new)

    @property
    def error_bound(self) -> float:
        """How far rounding can move a total cost."""
        return self.fleet_size * self.values.error_bound

    @property
    def outlay(self) -> Floats:
        """By job and state, what one job takes from its year's budget."""
        return np.stack([self.costs.retrofit, np.full(len(self.ageing), self.costs.replacement)])

    def with_costs(self, costs: dict[str, Any]) -> Self:
        """Return the instance under other costs, given as the ``[costs]`` section gives them."""
        by_state = StateCosts.of(self.ageing, costs)
        values = present_values(self.ageing, by_state, self.discount)
        return replace(self, costs=by_state, values=values)

    def no_jobs(self) -> Floats:
        """Return zeros by job, year before the deadline and state."""
        return np.zeros((len(JOBS), self.deadline, len(self.ageing)))

    def cost_coefficients(self, years: int) -> Floats:
        """Return, by job, year and state, what one job adds to the cost of phasing out."""
        values = self.values
        at_the_time = np.stack([values.retrofitted, np.full(len(self.ageing), values.new)])
        weights = self.discount ** np.arange(years)
        return np.asarray((at_the_time - values.left_alone)[:, None, :] * weights[:, None])

    def years_to_phase_out(self, share_left: float) -> int:
        """Return the first deadline that at most this share of the fleet would miss, left alone."""
        units, forward = self.units, self.ageing.survival.T
        for deadline in range(1, MAX_YEARS):
            if units.sum() <= (0 if self.fixed_life else share_left * self.fleet_size):
                return deadline
            units = forward @ units
        return MAX_YEARS


def instance_of(model: RetrofitModel) -> RetrofitInstance:
    """Turn a checked model into arrays."""
    ageing = ageing_of(model)
    costs = StateCosts.of(ageing, dict(model.costs))
    units = units_by_state(model.fleet, ageing)
    return RetrofitInstance(
        ageing=ageing,
        costs=costs,
        values=present_values(ageing, costs, model.discount),
        discount=model.discount,
        units=units[:-1],
        worn_out=float(units[-1]),
        deadline=model.deadline,
        capacity=_by_year(model.capacity),
        budget=_by_year(model.budget),
    )


def _by_year(limit: float | tuple[float, ...] | None) -> Floats:
    given = np.array(math.inf if limit is None else limit, float, ndmin=1)
    return given[np.minimum(np.arange(MAX_YEARS), len(given) - 1)]

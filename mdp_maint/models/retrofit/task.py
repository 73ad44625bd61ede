"""A model as arrays: what has to be done, by when, and with what."""

import math
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.retrofit.ageing import MAX_YEARS, Ageing
from mdp_maint.models.retrofit.schema import RetrofitModel, ageing_of
from mdp_maint.models.retrofit.units import units_by_state
from mdp_maint.models.retrofit.values import Prices, Values, values_of

JOBS = ("retrofit", "replace")
RETROFIT, REPLACE = range(2)


@dataclass(frozen=True, eq=False)
class Task:
    ageing: Ageing
    prices: Prices
    values: Values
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
    def whole_units(self) -> bool:
        """Whether life is fixed, so that the answer is a schedule and not a policy."""
        return not self.ageing.conditions

    @property
    def size(self) -> float:
        return float(self.units.sum() + self.worn_out)

    @property
    def phase_out(self) -> float:
        """The total cost if no job is done."""
        return float(self.units @ self.values.left_alone + self.worn_out * self.values.new)

    @property
    def error(self) -> float:
        """How far rounding can move a total cost."""
        return self.size * self.values.error

    @property
    def outlay(self) -> Floats:
        """By job and state, what one job takes from its year's budget."""
        return np.stack([self.prices.retrofit, np.full(len(self.ageing), self.prices.replacement)])

    def extra_costs(self, years: int) -> Floats:
        """By job, year and state: what one job adds to the cost of phasing out."""
        values = self.values
        at_the_time = np.stack([values.retrofitted, np.full(len(self.ageing), values.new)])
        weights = self.discount ** np.arange(years)
        return np.asarray((at_the_time - values.left_alone)[:, None, :] * weights[:, None])

    def years_to_phase_out(self, share_left: float) -> int:
        """Return the first deadline that at most this share of the fleet would miss, left alone."""
        units, onward = self.units, self.ageing.survive.T
        for deadline in range(1, MAX_YEARS):
            if units.sum() <= (0 if self.whole_units else share_left * self.size):
                return deadline
            units = onward @ units
        return MAX_YEARS


def task_of(model: RetrofitModel) -> Task:
    ageing = ageing_of(model)
    prices = Prices.of(ageing, dict(model.costs))
    units = units_by_state(model.fleet, ageing)
    return Task(
        ageing=ageing,
        prices=prices,
        values=values_of(ageing, prices, model.discount),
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

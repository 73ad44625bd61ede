"""What a unit in each state costs from now on: the report's beta, gamma and K.

With S the yearly chances of staying in service, q those of retiring and d the discount,

    beta = (I - d S)^-1 c,    gamma = (I - d S)^-1 d q,
    new = (C_N + beta*_0) / (1 - gamma_0),    K = beta + gamma new,

and the starred values follow from the operating cost c* of an equipped unit.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.models.retrofit.ageing import Ageing

ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Prices:
    """The model's costs, by state."""

    operating: Floats
    operating_retrofitted: Floats
    retrofit: Floats
    replacement: float

    @classmethod
    def of(cls, ageing: Ageing, costs: dict[str, Any]) -> "Prices":
        def by_state(cost: Any) -> Floats:
            if isinstance(cost, dict):
                cost = [cost[name] for name in ageing.conditions[:-1]]
            return np.broadcast_to(np.array(cost, float), len(ageing.first) - 1)[ageing.condition]

        keys = ("operating", "operating_retrofitted", "retrofit")
        operating, retrofitted, retrofit = (by_state(costs[key]) for key in keys)
        return cls(operating, retrofitted, retrofit, costs["replacement"])


@dataclass(frozen=True, eq=False)
class Values:
    """Expected discounted costs of one unit, by state."""

    running: Floats
    """Operating it, unequipped, until it is replaced (beta)."""
    running_retrofitted: Floats
    """The same if it is equipped (beta*)."""
    end_discount: Floats
    """The discount at the time when it is replaced (gamma)."""
    new: float
    """A new unit now, and all its successors."""
    left_alone: Floats
    """The unit as it is, and all its successors (K)."""
    retrofitted: Floats
    """The same if it is retrofitted now, the retrofit included (K*)."""
    error: float
    """No value is further than this from the exact one."""


def values_of(ageing: Ageing, prices: Prices, discount: float) -> Values:
    from scipy.sparse.linalg import splu

    system = sparse.csc_array(sparse.eye_array(len(ageing)) - discount * ageing.survive)
    yearly = [prices.operating, prices.operating_retrofitted, discount * ageing.retire]
    solved = splu(system).solve(np.column_stack([*yearly, np.ones(len(ageing))]))
    running, running_retrofitted, end_discount, years = solved.T
    # (1 - d) times the discounted years is 1 - gamma, without its cancellation.
    new = float((prices.replacement + running_retrofitted[0]) / ((1 - discount) * years[0]))
    left_alone, equipped = running + end_discount * new, running_retrofitted + end_discount * new
    missed = max(
        np.abs(system @ left_alone - yearly[0] - yearly[2] * new).max(),
        np.abs(system @ equipped - yearly[1] - yearly[2] * new).max(),
    ) + abs(new - prices.replacement - equipped[0])
    retrofitted = prices.retrofit + equipped
    error = float(missed / (1 - discount) + ROUNDING * max(left_alone.max(), retrofitted.max()))
    return Values(running, running_retrofitted, end_discount, new, left_alone, retrofitted, error)

"""The lower bound stands or falls with the right-hand side of a knapsack cut."""

import numpy as np
import pytest
from scipy.optimize import minimize

from mdp_maint.models.fleet.formulation.cuts import extremal_fleets, weight
from mdp_maint.models.fleet.formulation.problem import ChanceConstraint
from tests.models.fleet.exhaustive import distribution


@pytest.mark.parametrize("seed", range(60))
def test_no_feasible_fleet_violates_a_knapsack_cut(seed):
    rng = np.random.default_rng(seed)
    size, curvature = int(rng.integers(2, 9)), np.expm1(rng.uniform(-3, 3))
    max_down, low, high = int(rng.integers(size)), rng.choice([0, 0.1]), rng.choice([0.4, 0.8, 1])

    def risk_of(down):
        return distribution(down, np.ones(size, int))[max_down + 1 :].sum()

    fleet = rng.uniform(low, high, size)
    # The risk is that of some fleet, so that the constraint can be met.
    risk, found = risk_of(fleet), [weight(fleet, curvature).sum()]
    for start in (fleet, *rng.uniform(low, high, (3, size))):
        best = minimize(
            lambda down: -weight(down, curvature).sum(),
            start,
            bounds=[(low, high)] * size,
            constraints={"type": "ineq", "fun": lambda down: 1 - risk_of(down) / risk - 1e-7},
        )
        if risk_of(best.x) <= risk:
            found.append(-best.fun)
    constraint = ChanceConstraint(size - max_down, 1 - risk)
    limit = extremal_fleets(constraint, size, float(low), float(high)).max_weight(curvature)[0]
    assert max(found) <= limit <= 1.6 * max(found)

"""The lower bound stands or falls with the limit on the weight of a fleet."""

import numpy as np
import pytest
from scipy.optimize import minimize

from mdp_maint.models.fleet.extremes import extremes, weight
from tests.models.fleet.exhaustive import distribution


@pytest.mark.parametrize("seed", range(60))
def test_no_fleet_that_keeps_a_promise_is_heavier_than_the_limit(seed):
    rng = np.random.default_rng(seed)
    size, bend = int(rng.integers(2, 9)), np.expm1(rng.uniform(-3, 3))
    most_down, low, high = int(rng.integers(size)), rng.choice([0, 0.1]), rng.choice([0.4, 0.8, 1])

    def risk_of(down):
        return distribution(down, np.ones(size, int))[most_down + 1 :].sum()

    fleet = rng.uniform(low, high, size)
    # The risk is that of some fleet, so that the promise can be kept.
    risk, found = risk_of(fleet), [weight(fleet, bend).sum()]
    for start in (fleet, *rng.uniform(low, high, (3, size))):
        best = minimize(
            lambda down: -weight(down, bend).sum(),
            start,
            bounds=[(low, high)] * size,
            constraints={"type": "ineq", "fun": lambda down: 1 - risk_of(down) / risk - 1e-7},
        )
        found += [-best.fun] * bool(risk_of(best.x) <= risk)
    limit = extremes(size, most_down, risk, float(low), float(high)).heaviest(bend)[0]
    assert max(found) <= limit <= 1.6 * max(found)

"""Limits at 0, on the edge of feasibility and in between, against exact rational arithmetic."""

import math
import os
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from mdp_maint.core.problem import Problem, SideConstraints
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solve import solve_problem
from tests.solvers.exact import CRITERIA, best_mixture, exactly, stiff_case

SEEDS = range(int(os.environ.get("MDP_MAINT_SEEDS", "12")))
METHODS = ["auto", "lp", "value-iteration", "policy-iteration"]
LIMIT_ROUNDING = Fraction(3, 10**14)
"""Of a limit: some hundred units in the last place."""


def limits_to_try(outcomes, rng):
    usage = np.array(outcomes)[:, 1:]
    least, free, some = usage.min(axis=0), usage[0], usage[rng.integers(len(usage))]
    return {
        "zero": np.where(np.arange(len(least)) == 0, 0, some),
        "edge": least,
        "just inside": least + abs(least) / 10**9,
        "just outside": least - abs(least) / 10**9,
        "a policy's own": some,
        "between": least + (free - least) * Fraction(10 ** rng.uniform(-9, 0)),
    }


def verdict(oracle, outcomes, at_most, method):
    """Check all that is claimed, and return the status."""
    process = oracle.process
    usage = sparse.csr_array(np.array([*process.secondary_costs.values()]))
    limits = SideConstraints(tuple(process.secondary_costs), usage, at_most)
    found = solve_problem(Problem(process, oracle.criterion, limits), Profile(method=method))
    optimum = best_mixture(outcomes, at_most)
    low, high = sorted(oracle.sign * bound for bound in found.bounds)
    assert optimum is None or low <= optimum
    if math.isnan(found.objective):
        return found.status
    cost, *used = oracle.totals(found.policy.choice_weights())
    slack = abs(exactly(at_most)) * LIMIT_ROUNDING
    assert (used <= exactly(at_most) + slack).all()
    assert abs(oracle.sign * found.objective - cost) <= 1e-9 * abs(cost)
    assert cost <= high
    if best_mixture(outcomes, exactly(at_most) - slack) is not None:
        assert optimum <= high  # on the very edge, rounding decides what is feasible
    if found.status == "optimal":
        assert high - low <= 1e-6 * abs(cost) or low <= 0 <= high
    return found.status


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("name", CRITERIA)
def test_the_bounds_and_limits_hold_exactly(name, count):
    statuses = Counter()
    for seed in SEEDS:
        oracle, rng = stiff_case(seed, name, count, instantaneous=seed % 5 == 4)
        if not (outcomes := oracle.outcomes()):
            continue
        for kind, at_most in limits_to_try(outcomes, rng).items():
            method = METHODS[rng.integers(len(METHODS))]
            try:
                statuses[verdict(oracle, outcomes, at_most.astype(float), method)] += 1
            except AssertionError as error:
                error.add_note(f"seed {seed}, limit {kind}, {method}")
                raise
    # Wide bounds or no answer would be true too, but of no use.
    assert statuses["limit"] == 0
    assert statuses["feasible"] <= statuses.total() / 20
    assert statuses["optimal"] > statuses["infeasible"] > 0

"""Stiff problems and choices that take no time, with no allowance for the oracle's error."""

import os
from fractions import Fraction

import pytest

from mdp_maint.core.problem import Problem
from mdp_maint.solvers.dynamic import stiff
from mdp_maint.solvers.evaluate import occupation
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solve import solve_problem
from tests.solvers.exact import CRITERIA, stiff_case

SEEDS = range(int(os.environ.get("MDP_MAINT_SEEDS", "20")))


@pytest.mark.parametrize("instantaneous", [False, True])
@pytest.mark.parametrize("name", CRITERIA)
def test_the_bounds_meet_and_enclose_the_exact_optimum(name, instantaneous, monkeypatch):
    for seed in SEEDS:
        # One case in three is treated as a large one would be.
        monkeypatch.setattr(stiff, "MAX_ELIMINATED_FIRST", 500 if seed % 3 else 0)
        oracle, _ = stiff_case(seed, name, instantaneous=instantaneous)
        outcomes, problem = oracle.outcomes(), Problem(oracle.process, oracle.criterion)
        for method in ["auto", "value-iteration", "policy-iteration", "lp"]:
            found, where = solve_problem(problem, Profile(method=method)), (seed, method)
            assert found.status == ("optimal" if outcomes else "infeasible"), where
            if outcomes:
                low, high = sorted(oracle.sign * Fraction(bound) for bound in found.bounds)
                attained = oracle.totals(found.policy.choice_weights())[0]
                assert low <= outcomes[0][0] <= attained <= high, where
                assert high - low <= 1e-6 * abs(attained), where
                total = (occupation(found.policy, oracle.criterion) @ oracle.process.cost).sum()
                assert abs(oracle.sign * total - attained) <= 1e-13 * abs(attained), where

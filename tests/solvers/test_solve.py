import os
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from mdp_maint import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.solvers.evaluate import action_values, evaluate_policy, occupation
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solve import solve_problem
from tests.solvers.brute_force import CRITERIA, METHODS, random_case

SEEDS = range(int(os.environ.get("MDP_MAINT_SEEDS", "40")))
ORACLE_ERROR = 1e-12

pytestmark = pytest.mark.parametrize("criterion", CRITERIA)


def bounded_cases(criterion):
    for seed in SEEDS:
        if not (case := random_case(seed, criterion)).unbounded:
            yield seed, case


def encloses(bounds, value):
    slack = ORACLE_ERROR * (1 + abs(value)) if np.isfinite(value) else 0
    return bounds[0] - slack <= value <= bounds[1] + slack


def close(expected):
    return approx(expected, rel=1e-8, abs=1e-8)


def test_every_method_proves_and_attains_the_optimum(criterion):
    for seed, case in bounded_cases(criterion):
        best = case.optimum
        for method in METHODS[: 3 if seed % 3 else 4]:
            found, where = solve_problem(case.problem(), Profile(method=method)), (seed, method)
            feasible = np.isfinite(best[case.start])
            assert found.status == ("optimal" if feasible else "infeasible"), where
            assert encloses(found.bounds, best[case.start]), where
            assert found.objective == close(best[case.start]), where
            assert found.values == close(best), where
            assert case.value(case.shares_of(found.policy.actions)) == close(best), where


def test_bounds_hold_when_a_solve_is_cut_short(criterion):
    for seed, case in bounded_cases(criterion):
        best = case.optimum[case.start]
        for method in METHODS[1:3]:
            for limit in ({"max_iterations": 1}, {"max_iterations": 2}, {"time_limit": 1e-9}):
                found = solve_problem(case.problem(), Profile(method=method, **limit))
                attained = case.value(case.shares_of(found.policy.actions))[case.start]
                where = seed, method, limit
                assert encloses(found.bounds, best), where
                assert encloses(found.bounds, attained), where
                if found.status == "optimal":
                    assert found.objective == approx(best, rel=1e-6, abs=1e-9), where
                elif found.status == "limit":
                    assert "limit" in found.warnings[0], where


def test_relabelling_the_states_changes_nothing(criterion):
    for seed, case in bounded_cases(criterion):
        order = np.random.default_rng(seed).permutation(len(case.goal))
        plain, shuffled = (solve_problem(c.problem()) for c in (case, case.relabelled(order)))
        assert shuffled.status == plain.status, seed
        assert shuffled.values == close(plain.values[order]), seed
        if "discounted" in criterion or criterion == "horizon":
            assert (shuffled.policy.actions == plain.policy.actions[..., order]).all(), seed


def test_a_misleading_warm_start_changes_nothing(criterion):
    for seed, case in bounded_cases(criterion):
        other = random_case(seed + 1, "average" if seed % 2 else "discounted")
        for previous in (other, replace(case, costs=case.costs[::-1] ** 2 * case.sign)):
            found = solve_problem(case.problem(), previous=solve_problem(previous.problem()))
            assert found.values == close(case.optimum), seed


@pytest.mark.parametrize("randomised", [False, True])
def test_any_policy_is_evaluated_and_its_occupation_measure_adds_up(criterion, randomised):
    for seed in SEEDS:
        case, rng = random_case(seed, criterion), np.random.default_rng(seed)
        problem, shares = case.problem(), case.allowed * (0.1 + rng.random(case.allowed.shape))
        process, likeliest = problem.process, case.shares_of(shares.argmax(axis=1))
        shares = shares / shares.sum(axis=1, keepdims=True) if randomised else likeliest
        weights = shares[case.allowed] if randomised else None
        policy = Policy(process, np.flatnonzero(likeliest[case.allowed]), weights)
        found, expected = evaluate_policy(policy, problem.criterion), case.value(shares)
        assert found.values == close(expected), seed
        assert encloses(found.bounds, expected[case.start]), seed
        if np.isinf(expected[case.start]):
            assert found.status == "infeasible", seed
            continue
        assert found.status == "evaluated", seed
        if criterion == "horizon":
            expected = replace(case, terminal=0 * case.terminal).value(shares)
        total = (occupation(policy, problem.criterion) @ process.cost).sum()
        assert total == close(expected[case.start]), seed


def test_the_best_action_value_is_the_value_of_the_state(criterion):
    for seed, case in bounded_cases(criterion):
        problem = case.problem()
        found = solve_problem(problem)
        q_values = case.sign * action_values(problem, found)
        best = case.sign * np.minimum.reduceat(q_values, problem.process.first_choice[:-1])
        expected = found.bias if criterion == "average" else case.optimum
        if criterion == "average":
            best = case.sign * q_values[found.policy.choice]
        live = ~case.goal if "total" in criterion else slice(None)
        assert best[live] == close(expected[live]), seed


def test_only_a_profitable_cycle_is_refused(criterion):
    cases = [random_case(seed, criterion) for seed in SEEDS]
    unbounded = [case for case in cases if case.unbounded]
    assert bool(unbounded) == (criterion == "total")
    for case in unbounded:
        for method in METHODS:
            with pytest.raises(InputError, match="unbounded"):
                solve_problem(case.problem(), Profile(method=method))

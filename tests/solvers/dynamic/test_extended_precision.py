"""Reliability models in which rates lie many orders apart, against exact answers."""

import lzma
import math
import os
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import mdp_maint as mm
from mdp_maint.core.problem import Problem
from mdp_maint.solvers.dynamic import extended_precision, state_elimination
from mdp_maint.solvers.evaluate import occupation
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solve import solve_problem
from tests.solvers.exact import CRITERIA, stiff_case

SOLVERS = ["auto", "value-iteration", "policy-iteration", "lp"]
SEEDS = range(int(os.environ.get("MDP_MAINT_SEEDS", "20")))


def birth_and_death(up, down, cost):
    rates = sparse.diags_array([up, down], offsets=[1, -1], format="csr")
    return mm.DecisionProcess.from_arrays([rates], np.array(cost, float)[:, None], rates=True)


def parallel(units, failure):
    """Units in parallel with one crew, and the exact mean time until all have failed."""
    failures = [failure * (units - failed) for failed in range(units)]
    passage = total = 0
    for rate in failures:
        passage = (1 + passage) / Fraction(rate)
        total += passage
    return birth_and_death(failures, [1.0] * units, [1] * (units + 1)), total


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("units", "failure"), [(4, 1e-6), (8, 1e-9), (30, 1e-5)])
def test_mean_time_to_failure_of_parallel_units(units, failure, solver):
    process, exact = parallel(units, failure)
    result = mm.solve(process, goal=units, solver=solver)
    assert (result.status, result.objective) == ("optimal", approx(float(exact), rel=1e-12))
    assert result.bounds[0] <= exact <= result.bounds[1]
    assert (result.values[:-1] > 0).all()


def test_units_told_apart_are_too_many_to_eliminate_and_last_as_long(monkeypatch):
    monkeypatch.setattr(state_elimination.StateElimination, "of", lambda *_: None)
    units = range(10)

    def choices(down):
        failures = {down | {unit}: 1e-6 for unit in units if unit not in down}
        for unit in down:
            yield f"repair {unit}", 1, {**failures, down - {unit}: 1}
        if not down:
            yield "run", 1, failures

    process = mm.DecisionProcess.explore(frozenset(), choices, rates=True, maximise=True)
    lost = np.diff(process.first_choice) == len(units)
    result = mm.solve(process, goal=int(lost.argmax()))
    assert result.status == "optimal"
    assert result.bounds[0] <= parallel(len(units), 1e-6)[1] <= result.bounds[1]


@pytest.mark.parametrize(("half", "drift"), [(100, 2.0), (5000, 1.02)])
def test_two_wells_share_the_time_equally(half, drift):
    lower = np.arange(2 * half) < half
    cost = [0] * half + [0.5] + [1] * half
    process = birth_and_death(np.where(lower, 1, drift), np.where(lower, drift, 1), cost)
    result = mm.solve(process, criterion="average")
    assert (result.status, result.objective) == ("optimal", approx(0.5, rel=1e-9))


def test_a_tiny_unavailability_keeps_its_digits():
    process = birth_and_death([1e-9] * 4, [1e3] * 4, [0, 0, 0, 0, 1])
    result = mm.solve(process, criterion="average")
    assert (result.status, result.objective / 1e-48) == ("optimal", approx(1, rel=1e-9))


def test_a_costly_state_that_is_never_entered_leaves_the_bounds_tight():
    def choices(state):
        if state == "new":
            yield "keep", 5, {"steady": 1}
            yield "gamble", 3, {"ruin": 0.999, "new": 0.001}
        else:
            yield "stay", {"steady": 0.001, "ruin": 1e9}[state], {state: 1}

    result = mm.solve(mm.DecisionProcess.explore("new", choices), criterion="average")
    assert (result.status, result.bounds) == ("optimal", approx((0.001, 0.001), rel=1e-12))


def test_haddad_and_monmege(outside, tmp_path, cli):
    packed = (outside / "qvbs" / "haddad-monmege.100.drn.xz").read_bytes()
    (path := tmp_path / "chain.drn").write_bytes(lzma.decompress(packed))
    found = cli("solve", path, "--set", "goal=Done", "--set", "objective=steps", "--json").json
    assert (found["status"], found["objective"]) == ("optimal", approx(1.9014759003e30, rel=1e-10))


def test_a_figure_that_the_bounds_do_not_support_is_withheld(monkeypatch):
    monkeypatch.setattr(
        state_elimination.StateElimination, "of", lambda *_: None
    )  # as if too large
    process, exact = parallel(4, 1e-6)
    result = mm.solve(process, goal=4)
    assert result.status == "limit"
    assert math.isnan(result.objective)
    assert result.values is None
    assert result.bounds[0] <= exact <= result.bounds[1]


def test_a_time_beyond_the_range_of_floats_is_withheld():
    result = mm.solve(parallel(60, 1e-9)[0], goal=60)
    assert (result.status, math.isnan(result.objective)) == ("limit", True)


@pytest.mark.parametrize("instantaneous", [False, True])
@pytest.mark.parametrize("name", CRITERIA)
def test_the_bounds_meet_and_enclose_the_exact_optimum(name, instantaneous, monkeypatch):
    """Random stiff problems and choices that take no time, with no allowance for the oracle."""
    for seed in SEEDS:
        # One case in three is treated as a large one would be.
        monkeypatch.setattr(extended_precision, "MAX_ELIMINATED_FIRST", 500 if seed % 3 else 0)
        oracle, _ = stiff_case(seed, name, instantaneous=instantaneous)
        outcomes, problem = oracle.outcomes(), Problem(oracle.process, oracle.criterion)
        for method in SOLVERS:
            found, where = solve_problem(problem, Profile(method=method)), (seed, method)
            assert found.status == ("optimal" if outcomes else "infeasible"), where
            if outcomes:
                low, high = sorted(oracle.sign * Fraction(bound) for bound in found.bounds)
                attained = oracle.totals(found.policy.choice_weights())[0]
                assert low <= outcomes[0][0] <= attained <= high, where
                assert high - low <= 1e-6 * abs(attained), where
                total = (occupation(found.policy, oracle.criterion) @ oracle.process.cost).sum()
                assert abs(oracle.sign * total - attained) <= 1e-13 * abs(attained), where

"""Limits whose scale is far from that of the rates, against closed forms."""

from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import mdp_maint as mm
from mdp_maint.core.problem import Discounted
from tests.solvers.exact import Oracle

pytestmark = pytest.mark.parametrize("solver", ["auto", "value-iteration", "lp"])


def machine(ways, repair):
    """Each way of running has a cost, a limited amount and a rate of failure; so has repair."""

    def choices(state):
        for name, (cost, amount, rate) in (ways if state == "up" else {"repair": repair}).items():
            onward = {"down" if state == "up" else "up": rate}
            yield name, {"cost": cost, "amount": amount}, onward

    return mm.DecisionProcess.explore("up", choices, rates=True)


def averaged(process, at_most, solver):
    return mm.solve(process, criterion="average", constraints={"amount": at_most}, solver=solver)


@pytest.mark.parametrize("rate", [1e-9, 1e-7, 1e3])
def test_a_limit_of_zero_rules_out_all_emissions(rate, solver):
    process = machine({"diesel": (1, 1, rate), "grid": (5, 0, rate)}, (20, 0, 0.1))
    result = averaged(process, 0, solver)
    assert (result.status, result.metrics["secondary_costs"]["amount"]) == ("optimal", 0)
    assert result.objective == approx((5 * 0.1 + 20 * rate) / (0.1 + rate), rel=1e-12)


@pytest.mark.parametrize("rate", [1e-9, 1e-7, 1e3])
def test_a_limit_of_zero_that_no_policy_meets(rate, solver):
    process = machine({"diesel": (1, 1, rate), "grid": (5, 0, rate)}, (20, 1e-9, 1e3))
    assert averaged(process, 0, solver).status == "infeasible"


def test_eight_nines_of_uptime_take_the_premium_service_most_of_the_time(solver):
    process = machine({"basic": (1, -1, 9e-8), "premium": (100, -1, 1e-9)}, (0, 0, 1))
    up = Fraction(0.99999999)
    premium = (Fraction(9e-8) - (1 - up) / up) / (Fraction(9e-8) - Fraction(1e-9))
    assert premium == approx(80 / 89)
    result = averaged(process, -0.99999999, solver)
    assert result.status == "optimal"
    assert result.bounds[0] <= up * (1 + 99 * premium) <= result.bounds[1]
    assert result.metrics["secondary_costs"]["amount"] <= -0.99999999 + 1e-15


def test_full_uptime_is_broken_by_a_downtime_too_small_to_subtract_from_one(solver):
    process = machine({"basic": (1, -1, 1e-18), "premium": (100, -1, 1e-21)}, (0, 0, 1))
    assert averaged(process, -1, solver).status == "infeasible"


@pytest.mark.parametrize("seed", range(3))
def test_many_limits_at_scales_far_apart_are_each_met(seed, solver):
    rng, count = np.random.default_rng(seed), 14
    amounts = rng.random((count, 3, 4))
    amounts[:2] *= rng.random((2, 3, 4)) < [0, 0, 0.5, 0.5]
    scales = 10.0 ** rng.integers(-9, 4, count)
    process = mm.DecisionProcess.from_arrays(
        rng.dirichlet(np.ones(3), (4, 3)),
        1 - amounts.mean(axis=0),
        secondary_costs={f"use {k}": amounts[k] * scales[k] for k in range(count)},
    )
    oracle = Oracle(process, Discounted(0.9))
    totals = np.array(oracle.outcomes(), float)
    at_most = np.append([0, 0], totals[(totals[:, 1:3] == 0).all(axis=1), 3:].mean(axis=0))
    mixture = linprog(
        totals[:, 0], (totals[:, 1:] / scales).T, at_most / scales, [[1] * len(totals)], [1]
    )
    constraints = dict(zip(process.secondary_costs, at_most, strict=True))
    result = mm.solve(process, discount=0.9, constraints=constraints, solver=solver)
    assert (result.status, result.objective) == ("optimal", approx(mixture.fun, rel=1e-6))
    assert (oracle.totals(result.policy.choice_weights())[1:] <= at_most * (1 + 3e-14)).all()

"""With limits, the optimum is the best mixture of all the deterministic policies."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

import mdp_maint as mm
from mdp_maint.core.problem import Discounted, Problem, SideConstraints, Total
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solve import solve_problem

STATES, ACTIONS, STEPS = 3, 2, 3
QUESTIONS = {
    "discounted": {"discount": 0.9},
    "average": {"criterion": "average"},
    "horizon": {"horizon": STEPS},
    "goal": {"goal": STATES - 1},
}


def totals_of(moves, amounts, duration, name):
    """Return a row for each deterministic policy, with the total of each amount."""
    states, rules = np.arange(STATES), list(product(range(ACTIONS), repeat=STATES))
    for plan in product(rules, repeat=STEPS if name == "horizon" else 1):
        chain, paid, lasts = (
            moves[plan[0], states],
            amounts[states, plan[0]],
            duration[states, plan[0]],
        )
        if name == "discounted":
            yield np.linalg.solve(np.eye(STATES) - 0.9 ** lasts[:, None] * chain, paid)[0]
        elif name == "average":
            share = np.linalg.matrix_power(chain, 4096)[0]
            yield share @ paid / (share @ lasts)
        elif name == "goal":
            yield np.linalg.solve(np.eye(STATES - 1) - chain[:-1, :-1], paid[:-1])[0]
        else:
            total = 0 * paid
            for rule in reversed(plan):
                total = amounts[states, rule] + moves[rule, states] @ total
            yield total[0]


@pytest.mark.parametrize("solver", ["auto", "value-iteration", "policy-iteration", "lp"])
@pytest.mark.parametrize("name", QUESTIONS)
@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_its_prices_and_infeasibility(seed, name, solver):
    rng, count, sign = np.random.default_rng(seed), (1, 2, 4)[seed % 3], (-1) ** seed
    moves = rng.dirichlet(np.ones(STATES), (ACTIONS, STATES))
    amounts, duration = (
        rng.random((STATES, ACTIONS, 1 + count)),
        0.5 + rng.random((STATES, ACTIONS)),
    )
    totals = np.array(list(totals_of(moves, amounts, duration, name)))
    most = np.quantile(totals[:, 1:], 0.3 + 0.05 * count, axis=0) * (0.6 if seed == 7 else 1.001)
    mixture = linprog(sign * totals[:, 0], totals[:, 1:].T, most, [np.ones(len(totals))], [1])
    process = mm.DecisionProcess.from_arrays(
        moves,
        amounts[..., 0],
        durations=duration,
        secondary_costs={f"use {k}": amounts[..., k + 1] for k in range(count)},
        maximise=sign < 0,
    )
    constraints = dict(zip(process.secondary_costs, most, strict=True))
    result = mm.solve(process, solver=solver, constraints=constraints, **QUESTIONS[name])
    assert result.status == ("optimal" if mixture.success else "infeasible")
    if mixture.success:
        assert result.bounds[0] - 1e-9 <= sign * mixture.fun <= result.bounds[1] + 1e-9
        assert result.objective == approx(sign * mixture.fun, rel=1e-6)
        prices = list(result.metrics["shadow_prices"].values())
        assert prices == approx(-mixture.ineqlin.marginals, abs=1e-5)
        again = mm.evaluate(process, policy=result.policy.to_frame(), **QUESTIONS[name])
        assert again.objective == approx(result.objective)
        assert (np.array([*again.metrics["secondary_costs"].values()]) <= most * (1 + 1e-6)).all()


@pytest.mark.parametrize("solver", ["auto", "lp"])
def test_the_average_may_split_between_closed_classes(solver):
    def choices(state):
        if state == "fork":
            yield from ((way, 0, {way: 1}) for way in ("clean", "cheap"))
        else:
            yield "stay", {"cost": state == "clean", "smoke": state == "cheap"}, {state: 1}

    process = mm.DecisionProcess.explore("fork", choices)
    result = mm.solve(process, solver=solver, criterion="average", constraints={"smoke": 0.3})
    assert (result.status, result.objective) == ("optimal", approx(0.7))


def one_state(costs, usage, at_most, maximise=False):
    """Each action stays put for ever, so at a discount of 1/2 its amounts count twice."""
    moves, usage = np.ones((len(costs), 1, 1)), sparse.csr_array(np.array(usage, float))
    process = mm.DecisionProcess.from_arrays(moves, [costs], maximise=maximise)
    limits = SideConstraints(("fuel", "crew")[: len(at_most)], usage, np.array(at_most, float))
    return Problem(process, Discounted(0.5), limits)


@pytest.mark.parametrize(("maximise", "bound"), [(False, np.inf), (True, -np.inf)])
def test_limits_in_conflict_come_with_the_least_that_each_allows(maximise, bound):
    found = solve_problem(one_state([1, 2], [[3, 7], [8, 4]], [7, 9], maximise))
    assert (found.status, found.bounds) == ("infeasible", (bound, bound))
    assert found.unmet == approx({"fuel": 6, "crew": 8})
    assert found.warnings == ("No policy meets fuel and crew at once.",)


def test_a_search_that_is_cut_short_ends_as_a_limit_with_true_bounds():
    fuel = np.arange(9)
    problem = one_state((8 - fuel) ** 2, [fuel], [5])  # the best mixes fuel 2 and 3 equally
    found = solve_problem(problem, Profile(max_iterations=1))
    assert (found.status, found.warnings) == ("limit", ("The limit on iterations was reached.",))
    assert found.bounds[0] < 6**2 + 5**2 < found.objective <= found.bounds[1]


def test_a_limit_is_not_relied_on_to_keep_a_total_finite():
    process = mm.DecisionProcess.from_arrays([np.eye(2), [[0, 1], [0, 1]]], [[-1, 0], [0, 0]])
    limits = SideConstraints(("fuel",), sparse.csr_array([[1.0, 0, 0, 0]]), np.ones(1))
    with pytest.raises(mm.InputError, match=r"\. Limits cannot be what keeps a total finite"):
        solve_problem(Problem(process, Total(np.array([False, True])), limits))

"""With limits, the optimum is the best lottery over all the deterministic policies."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import mdp_maint as mm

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
    lottery = linprog(sign * totals[:, 0], totals[:, 1:].T, most, [np.ones(len(totals))], [1])
    process = mm.DecisionProcess.from_arrays(
        moves,
        amounts[..., 0],
        durations=duration,
        secondary_costs={f"use {k}": amounts[..., k + 1] for k in range(count)},
        maximise=sign < 0,
    )
    constraints = dict(zip(process.secondary_costs, most, strict=True))
    result = mm.solve(process, solver=solver, constraints=constraints, **QUESTIONS[name])
    assert result.status == ("optimal" if lottery.success else "infeasible")
    if lottery.success:
        assert result.bounds[0] - 1e-9 <= sign * lottery.fun <= result.bounds[1] + 1e-9
        assert result.objective == approx(sign * lottery.fun, rel=1e-6)
        prices = list(result.metrics["shadow_prices"].values())
        assert prices == approx(-lottery.ineqlin.marginals, abs=1e-5)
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

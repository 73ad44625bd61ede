"""Holding times, against renewal-reward costs and the Markov model."""

from pytest import approx

import mdp_maint as mm


def held_model(lengths, **keys):
    return mm.OverhaulModel(
        conditions=["good", "failed"],
        transitions=[{"from": "good", "to": "failed", "probability": 1}],
        holding_times=[
            {"from": "good", "periods": n, "probability": p} for n, p in lengths.items()
        ],
        costs={"scheduled": 1, "unscheduled": 10},
        **keys,
    )


def test_holding_times_give_the_renewal_reward_cost():
    result = mm.solve(held_model({3: 0.1, 6: 0.9}))
    assert result.baselines["demand"].objective == approx(10 / (0.1 * 3 + 0.9 * 6 + 1))
    # Either give up after three periods, or risk the early failure and stop after six.
    assert result.objective == approx(min(1 / 4, (0.1 * 10 + 0.9) / (0.1 * 4 + 0.9 * 7)), 1e-6)


def test_geometric_holding_times_are_the_markov_model():
    lengths = {n: 0.3 * 0.7 ** (n - 1) for n in range(1, 20)} | {20: 0.7**19}
    markov = mm.OverhaulModel(
        life=15,
        conditions=["good", "failed"],
        transitions={"from": ["good"] * 2, "to": ["good", "failed"], "probability": [0.7, 0.3]},
        costs={"scheduled": 1, "unscheduled": 10},
    )
    assert mm.solve(held_model(lengths, life=15)).objective == approx(mm.solve(markov).objective)

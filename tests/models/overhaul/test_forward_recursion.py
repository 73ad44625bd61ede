import math

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.overhaul.by_hand import coin_keys, random_keys


def coin(life, failure):
    return mm.OverhaulModel(**coin_keys(life, failure))


def test_the_number_of_overhauls_has_its_combinatorial_distribution():
    # Ages 1 to 9 are tiled by sound periods and by failures, each followed by a sure sound one.
    def probability(k):
        whole = math.comb(9 - k, k) * 0.2**k * 0.8 ** (9 - 2 * k)
        cut = math.comb(9 - k, k - 1) * 0.2**k * 0.8 ** (10 - 2 * k) if k else 0
        return whole + cut

    counts = mm.evaluate(coin(10, 0.2), rule="demand").metrics["overhaul_count_distribution"]
    assert counts == approx([probability(k) for k in range(6)])


def test_multi_step_probabilities_are_powers_of_the_matrix():
    table = coin(12, 0.2).state_probabilities(age=4, since=3)
    powers = [np.linalg.matrix_power([[0.8, 0.2], [1, 0]], n)[0] for n in range(8)]
    assert list(table.index) == list(range(4, 12))
    assert table.to_numpy() == approx(np.array(powers))


@pytest.mark.parametrize("seed", range(8))
def test_the_recursions_and_the_solvers_agree(seed):
    model = mm.OverhaulModel(**random_keys(seed, life=15, extras=True, conditions=4))
    for policy, result in (
        ("cycle-5", mm.evaluate(model, rule="cycle-5")),
        ((best := mm.solve(model)).policy, best),
    ):
        table, metrics = model.state_probabilities(policy), result.metrics
        counts = metrics["overhaul_count_distribution"]
        overhauls = metrics["scheduled_overhauls"] + metrics["unscheduled_overhauls"]
        assert table.sum(axis=1).to_numpy() == approx(1)
        assert table["in the yard"].to_numpy() == approx(metrics["in_yard_by_age"])
        assert counts.sum() == approx(1)
        assert counts @ np.arange(len(counts)) == approx(overhauls)


@pytest.mark.parametrize(
    ("start", "named"),
    [({"age": 3, "since": 5}, "since <= age"), ({"condition": "god"}, "Did you mean 'good'")],
)
def test_an_impossible_start_is_refused(start, named):
    with pytest.raises(mm.InputError, match=named):
        coin(12, 0.2).state_probabilities(**start)

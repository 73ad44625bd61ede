import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm


@pytest.fixture(scope="module")
def ship():
    return mm.load("two_condition_ship", {"baselines.cycles": [4]})


def test_the_seed_decides_everything(ship):
    first, again, other = (mm.simulate(ship, runs=50, seed=seed).to_json() for seed in (1, 1, 2))
    assert first == again != other


def test_spread_and_tail_are_those_of_the_exact_distribution(ship):
    probabilities = mm.evaluate(ship, rule="demand").metrics["overhaul_count_distribution"]
    cost = 1.5 * np.arange(len(probabilities))
    found = mm.simulate(ship, runs=20_000).metrics["policies"]["demand"]
    deviation = np.sqrt(probabilities @ cost**2 - (probabilities @ cost) ** 2)
    assert found["standard_deviation"] == approx(deviation, rel=0.02)
    assert found["half_width"] == approx(1.96 * deviation / np.sqrt(20_000), rel=0.02)
    assert found["tail_from"] == cost[np.searchsorted(probabilities.cumsum(), 0.95)]


def test_equal_policies_on_common_random_numbers_differ_by_nothing(ship):
    demand = mm.simulate(ship, runs=100).metrics["policies"]["demand"]
    assert (demand["difference"], demand["difference_half_width"]) == (0, 0)


@pytest.mark.parametrize("options", [{"runs": 1}, {"runs": 1_000_001}, {"seed": -1}, {"runs": 2.5}])
def test_bad_counts_are_refused(ship, options):
    with pytest.raises(mm.InputError, match="whole number"):
        mm.simulate(ship, **options)

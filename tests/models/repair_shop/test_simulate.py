import pytest

import mdp_maint as mm
from tests.models.repair_shop.reference import drones


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"servers": 2, "baselines.upgrade_shares": [[0.1, 0.9]], "medium_value": 0.5},
        {"units": 40, "servers": 9},
        {"failure_rates.good_to_bad": 0, "medium_value": 0.95},
        {"failure_rates.good_to_medium": 0},
    ],
)
def test_simulation_agrees_with_every_computed_value(keys):
    findings = mm.simulate(drones(keys), runs=400, seed=1)
    for policy in findings.metrics["policies"].values():
        assert abs(policy["mean"] - policy["computed"]) < 2 * policy["half_width"]
        assert policy["half_width"] < 0.02 * policy["mean"]


def test_simulation_shows_the_gain_from_looking_at_the_state():
    always = mm.simulate(drones(), runs=3000).metrics["policies"]["always"]
    margin = 2 * always["difference_half_width"]
    assert margin < 0.02
    assert always["difference"] == pytest.approx(2.41049151 - 2.45653005, abs=margin)


def test_the_seed_decides_the_outcome():
    one, again, other = (mm.simulate(drones(), runs=20, seed=seed).metrics for seed in (1, 1, 2))
    assert one["policies"] == again["policies"] != other["policies"]


def test_a_simulation_that_would_take_too_long_is_refused():
    keys = {"return_rates.medium": 1e6, "service_rates.restore_medium": 1e7}
    with pytest.raises(mm.InputError, match=r"limits\.max_events"):
        mm.simulate(drones(keys))

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.retrofit.cases import random_wear


@pytest.mark.parametrize(
    "model",
    [
        lambda: mm.load("ferry_retrofit").replace({"capacity": 3, "discount": 0.8}),
        lambda: mm.RetrofitModel(**random_wear(4), capacity=1),
    ],
)
def test_simulation_agrees_with_every_objective(model):
    findings = mm.simulate(model(), runs=6000, seed=1)
    policies = findings.metrics["policies"]
    for each in policies.values():
        assert each["mean"] == approx(each["computed"], abs=2 * each["half_width"])
        difference = each["computed"] - policies["optimal"]["computed"]
        assert each["difference"] == approx(difference, abs=2 * each["difference_half_width"])
    assert not findings.warnings


def test_simulation_finds_the_binomial_probability_of_exceeding_the_capacity():
    from scipy.stats import binom

    model = mm.RetrofitModel(
        deadline=2,
        discount=0.5,
        conditions=["up", "gone"],
        transitions={"from": ["up", "up"], "to": ["up", "gone"], "probability": [0.6, 0.4]},
        fleet=[{"condition": "up", "count": 10}],
        capacity=6,
        costs={"operating": 1, "operating_retrofitted": 1, "retrofit": 1, "replacement": 50},
    )
    metrics = mm.simulate(model, runs=20_000).metrics
    assert metrics["over_capacity_by_year"] == approx([0, binom.sf(6, 10, 0.6)], abs=0.012)
    assert metrics["over_capacity"] == metrics["over_capacity_by_year"][1]


def test_simulation_of_a_fixed_life_is_the_objective():
    findings = mm.simulate(mm.load("sewage_retrofit").replace({"capacity": 8}), runs=2)
    means = [each["mean"] for each in findings.metrics["policies"].values()]
    assert np.array(means) == approx([6192.964802, 6115.617668, 6228.8, 6185.455342], abs=1e-5)


def test_a_simulation_that_would_never_end_is_refused():
    with pytest.raises(mm.InputError, match=r"Give at most [\d,]+ runs"):
        mm.simulate(mm.RetrofitModel(**random_wear(0) | {"discount": 0.9999}), runs=100_000)

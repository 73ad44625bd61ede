"""The product form against the paper's tables, the Markov chain and exact arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest

import mdp_maint as mm
from tests.models.repair_shop import reference
from tests.models.repair_shop.reference import counts_in, drones, random_model

TABLE_1 = {
    "failure_rates.good_to_medium": 0.1,
    "failure_rates.medium_to_bad": 0.05,
    "return_rates.medium": 0.2,
    "service_rates.restore_medium": 10,
}


@pytest.mark.parametrize(
    ("changes", "fluid", "queueing"),
    [
        (
            TABLE_1,
            [1.8085, 1.4468, 0.3155, 0.2524, 0.0631, 0.0631, 0.0505],
            [1.8726, 1.4981, 0.2667, 0.2133, 0.0533, 0.0533, 0.0427],
        ),
        (
            {},
            [0.5195, 1.7316, 0.1428, 0.9520, 0.2856, 0.0286, 0.3400],
            [0.6007, 2.0024, 0.1141, 0.7603, 0.2281, 0.0228, 0.2716],
        ),
    ],
)
def test_the_papers_tables_to_four_decimals(changes, fluid, queueing):
    metrics = mm.solve(drones(changes)).baselines["share-0.5"].metrics
    assert counts_in(metrics) == pytest.approx(queueing, abs=5e-5)
    assert counts_in(metrics["fluid"]) == pytest.approx(fluid, abs=5e-5)


@pytest.mark.parametrize("seed", range(6))
def test_the_product_form_is_the_chain_s_own_steady_state(seed):
    model = random_model(seed, decades=3, units=3, servers=1 + seed % 3)
    metrics = mm.evaluate(model, rule="share-0.2/0.9").metrics
    expected = reference.mean_counts(model, lambda _: (0.2, 0.9))
    assert counts_in(metrics) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("rule", ["never", "always", "share-0.5", "share-0.1/0.8", "share-0/1"])
@pytest.mark.parametrize(("units", "servers"), [(1, 1), (4, 1), (8, 3)])
def test_shares_on_the_decision_process_agree_with_the_product_form(rule, units, servers):
    model = drones(units=units, servers=servers)
    formula = mm.evaluate(model, rule=rule)
    process = mm.evaluate(model, rule=rule, solver="policy-iteration")
    assert isinstance(process.policy, mm.Policy)
    assert process.solver.method != formula.solver.method
    assert process.objective == pytest.approx(formula.objective, abs=1e-9)
    assert counts_in(process.metrics) == pytest.approx(counts_in(formula.metrics), abs=1e-9)


def test_ten_thousand_units_match_exact_arithmetic():
    units, servers = 10_000, 2_000
    model = drones({"return_rates.medium": 0.35}, units=units, servers=servers)
    weight, total, up = 1, 0, 0
    # Medium units cause 0.35 / 7 + 0.1 / 0.5 = 1/4 of shop time per unit of time up.
    for in_shop in range(units, -1, -1):
        total, up = total + weight, up + weight * (units - in_shop)
        if in_shop == units:
            weight = total = math.factorial(units)
        weight = weight * 4 * min(in_shop, servers) // (units - in_shop + 1)
    result = mm.evaluate(model, rule="never")
    assert result.metrics["medium_up"] == pytest.approx(float(Fraction(up, total)), rel=1e-13)
    assert result.bounds[0] < float(Fraction(9 * up, 10 * total)) < result.bounds[1]


def test_no_pair_of_shares_beats_the_best_share():
    model = drones({"service_rates.upgrade": 0.5}, units=12, servers=4, medium_value=0.28)
    grid = [[x, y] for x in np.linspace(0, 1, 10) for y in np.linspace(0, 1, 10)]
    result = mm.evaluate(model.replace({"baselines.upgrade_shares": grid}), rule="best-share")
    assert 0.01 < result.metrics["upgrade_share"] < 0.99
    assert result.objective >= max(rule.objective for rule in result.baselines.values())
    for step in (-1e-4, 1e-4):
        nearby = mm.evaluate(model, rule=f"share-{result.metrics['upgrade_share'] + step}")
        assert nearby.objective < result.objective

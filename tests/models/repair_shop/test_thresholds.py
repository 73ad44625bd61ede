import numpy as np
import pytest

import mdp_maint as mm
from tests.models.repair_shop import reference
from tests.models.repair_shop.reference import always, drones, never, random_model


def regret(model, rule, value):
    return 1 - reference.reward_rate(model, rule, value) / reference.optimum(model, value)


@pytest.fixture(scope="module")
def result():
    return mm.thresholds(drones({"limits.max_states": 210}))


@pytest.fixture(scope="module")
def figures(result):
    return {figure.title: figure for figure in result.details().figures}


def test_the_drones(cli):
    run = cli("thresholds", "drones", "--json")
    expected = {
        "large_fleet": 0.848214,
        "single_unit_published": 0.205628,
        "single_unit": 0.963203,
        "static_switch": 0.919943,
        "loss_here": 1 - 2.38958940 / 2.45653005,
    }
    assert {key: run.json["metrics"][key] for key in expected} == pytest.approx(expected, abs=5e-7)
    assert run.json["headline"].startswith("Do not rely on the large-fleet rule")


@pytest.mark.parametrize(
    "model",
    [
        drones(),
        drones({"return_rates.medium": 0}, units=3),
        drones({"failure_rates.medium_to_bad": 0}, units=3),
        drones({"return_rates.medium": 1e5, "service_rates.restore_medium": 1e6}, units=3),
        *(random_model(seed, units=3, servers=1 + seed % 2) for seed in range(6)),
    ],
)
def test_the_optimum_switches_where_it_is_said_to(model):
    metrics = mm.thresholds(model).metrics
    low, high = metrics["always_optimal_up_to"], metrics["never_optimal_from"]
    assert low <= metrics["static_switch"] <= high
    for rule, switch, outwards in ((always, low, 1e-3), (never, high, -1e-3)):
        assert regret(model, rule, switch * (1 - 1e-3 * outwards)) < 1e-13
        assert regret(model, rule, switch * (1 + outwards)) > 1e-12


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("units", [1, 3])
def test_without_a_queue_the_corrected_single_unit_rule_is_exact(seed, units):
    metrics = mm.thresholds(random_model(seed, units=units, servers=units)).metrics
    a, b = metrics["medium_load"], metrics["good_load"]
    for key in ("always_optimal_up_to", "never_optimal_from", "static_switch", "single_unit"):
        assert metrics[key] == pytest.approx((1 + a) / (1 + b), rel=1e-9)
    assert metrics["rules"]["single_unit"]["max_loss"] == 0
    assert metrics["rules"]["single_unit"]["disagreement"] is None


def test_for_one_unit_the_published_rule_is_the_one_judged():
    findings = mm.thresholds(drones(units=1))
    assert findings.metrics["disagreement"] == pytest.approx((0.205628, 0.963203), abs=5e-7)
    assert "published single-unit rule" in findings.headline
    assert findings.rule_threshold == pytest.approx(0.205628, abs=5e-7)
    assert findings.optimal_threshold == pytest.approx(0.963203, abs=5e-7)


def test_the_worst_loss_is_met_and_never_passed():
    model = drones(units=3)
    metrics = mm.thresholds(model).metrics
    grid = np.linspace(0, 1, 21)
    optima = np.array([reference.optimum(model, x) for x in grid])
    losses = {r: 1 - reference.reward_rate(model, r, grid) / optima for r in (always, never)}
    for name, found in metrics["rules"].items():
        assert np.where(grid < metrics[name], losses[always], losses[never]).max() <= (
            found["max_loss"] + 1e-12
        )
        at_peak = max(regret(model, rule, found["max_loss_at"]) for rule in (always, never))
        assert found["max_loss"] == pytest.approx(at_peak, abs=1e-9)


def test_the_curve_of_losses():
    model = drones(units=3)
    for row in mm.thresholds(model).to_frame().iloc[1::9].itertuples():
        rule = always if row.medium_value < 0.8482142857142857 else never
        assert row.large_fleet == pytest.approx(regret(model, rule, row.medium_value), abs=1e-8)


def test_a_rule_that_is_right_is_trusted():
    findings = mm.thresholds(drones(medium_value=0.5))
    assert findings.metrics["loss_here"] == 0
    assert findings.headline.startswith("You may trust")


def test_past_the_size_limit_losses_are_enclosed(result):
    true = result.metrics
    findings = mm.thresholds(drones({"limits.max_states": 0}))
    metrics = findings.to_dict()["metrics"]
    assert metrics["always_optimal_up_to"] is metrics["never_optimal_from"] is None
    assert metrics["max_loss"] < true["max_loss"] < metrics["max_loss_bound"]
    assert "limits.max_states" in findings.warnings[0]


def test_a_large_fleet_ties_at_the_large_fleet_rule():
    findings = mm.thresholds(drones(units=10_000))
    assert findings.metrics["static_switch"] == pytest.approx(0.848214, abs=5e-7)
    assert findings.metrics["max_loss_bound"] == 0


def test_out_of_time_nothing_is_claimed():
    findings = mm.thresholds(drones(units=9), solver={"time_limit": 1e-6})
    assert np.isnan(findings.metrics["never_optimal_from"])
    assert findings.warnings
    assert findings.metrics["max_loss"] < findings.metrics["max_loss_bound"]


def test_with_no_medium_state_every_rule_is_optimal():
    findings = mm.thresholds(drones({"failure_rates.good_to_medium": 0}))
    assert findings.metrics["max_loss"] == 0
    assert (findings.loss, findings.worst_loss) == (0, 0)
    assert "no unit ever degrades" in findings.headline


def test_the_map_shows_the_best_policy_by_value_and_size(figures):
    chart = figures["The optimal policy, by fleet size"]
    (cells,) = chart.panels.values()
    assert list(chart.y) == [1, 2, 3, 4]
    for units, column in [(1, 0), (1, -1), (2, 300), (2, -1), (3, 30), (4, -1)]:
        model, value = drones(units=units), chart.x[column]
        optimal = [regret(model, rule, value) < 1e-13 for rule in (never, always)]
        assert cells[units - 1, column] == [*optimal, True].index(True)


def test_the_result_holds_the_large_fleet_rule_s_figures(result):
    switch, here = 0.8482142857142857, 1 - 2.38958940 / 2.45653005
    assert (result.variable, result.rule_threshold) == ("medium_value", pytest.approx(switch))
    assert result.loss == pytest.approx(here, abs=1e-8)
    assert result.worst_loss == pytest.approx(regret(drones(), never, switch))
    assert result.optimal_threshold == result.metrics["always_optimal_up_to"] < switch
    assert "it says never upgrade, which loses 2.7%" in result.headline
    row = result.tables[0].rows()[0]
    assert [row["loss here"], row["worst loss"]] == pytest.approx([here, result.worst_loss], 1e-6)


def test_the_chart_of_losses_has_both_sides_of_a_switch(figures):
    curve = figures["What the rules lose"].series[0]
    at_switch = [y for x, y in zip(curve.x, curve.y, strict=True) if abs(x - 0.8482142857) < 1e-9]
    assert at_switch == pytest.approx([regret(drones(), r, 0.8482142857) for r in (always, never)])


def test_the_charts_by_fleet_size(figures):
    here = figures["What ignoring the state loses, by fleet size"].series[1]
    assert (here.x[-1], here.y[-1]) == (4, pytest.approx(1 - 2.41049151 / 2.45653005, abs=1e-8))
    tie, low, high = (s.y[3] for s in figures["Switch points against fleet size"].series)
    assert low < tie == pytest.approx(0.919943, abs=5e-7)
    assert tie < high

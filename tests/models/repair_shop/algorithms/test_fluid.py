"""The fluid model's transient and steady state, and the flow bound."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import linprog

import mdp_maint as mm
from tests.models.repair_shop import reference
from tests.models.repair_shop.reference import STATIONS, counts_in, drones, random_model


def trajectory(model):
    result = mm.evaluate(model, rule="share-0.5")
    assert not result.warnings
    columns = result.metrics["transient"]
    return columns["time"], np.column_stack([columns[station] for station in STATIONS])


def test_a_long_transient_settles_at_the_printed_steady_state():
    _, counts = trajectory(drones(transient={"horizon": 300}))
    assert counts[0].tolist() == [4, 0, 0, 0, 0, 0, 0]
    expected = [0.5195, 1.7316, 0.1428, 0.9520, 0.2856, 0.0286, 0.3400]
    assert counts[-1] == pytest.approx(expected, abs=5e-5)


def test_pure_decay_is_exponential():
    quiet = dict.fromkeys(reference.RATE_KEYS[1:5], 0)
    time, counts = trajectory(drones(quiet, transient={"horizon": 5}))
    assert counts[:, 0] == pytest.approx(4 * np.exp(-time), rel=1e-7)


def test_steps_and_ramps_follow_the_equations_of_the_paper():
    changes = [
        {"time": 2, "good_to_bad": 0.6, "share_after_repair": 0.0},
        {"time": 4, "upgrade": 5.0},
        {"time": 12, "upgrade": 1.0, "gradual": True},
    ]
    start = {"good_up": 2.5, "medium_repair": 1.5}
    section = {"horizon": 10, "start": start, "upgrade_share": [0.2, 0.9], "changes": changes}
    time, counts = trajectory(drones(transient=section))
    base = drones()

    def change(now, counts):
        upgrade = np.interp(now, [4, 12], [5, 1])
        keys = {"failure_rates.good_to_bad": 0.05 if now < 2 else 0.6}
        model = base.replace(keys | {"service_rates.upgrade": upgrade})
        return reference.fluid_drift(model, counts, (0.2, 0.9 if now < 2 else 0.0))

    expected = solve_ivp(change, (0, 10), counts[0], t_eval=time, rtol=1e-9, atol=1e-10).y.T
    assert counts[0].tolist() == [2.5, 0, 0, 1.5, 0, 0, 0]
    assert counts == pytest.approx(expected, abs=1e-6)


def test_a_brief_surge_is_not_stepped_over():
    changes = [{"time": 500, "good_to_bad": 1e4}, {"time": 500.01, "good_to_bad": 0.05}]
    time, counts = trajectory(drones(transient={"horizon": 1000, "changes": changes}))
    assert counts[time == 500, 0] == pytest.approx(0.5195, abs=1e-4)
    assert counts[time == 500.01, 0] < 1e-3


def test_rates_a_million_times_apart_settle_at_the_steady_state():
    keys = {"service_rates.restore_good": 1e6, "failure_rates.good_to_medium": 1e-3}
    model = drones(keys, transient={"horizon": 1e4})
    steady = mm.evaluate(model, rule="share-0.5").metrics["fluid"]
    assert trajectory(model)[1][-1] == pytest.approx(
        [steady[station] for station in STATIONS], rel=1e-6
    )


def test_changes_can_come_from_a_spreadsheet(tmp_path):
    (tmp_path / "surge.csv").write_text("Time;Return good;gradual\n1,5;0,9;\n3;0,2;yes\n")
    inline = [{"time": 1.5, "return_good": 0.9}, {"time": 3, "return_good": 0.2, "gradual": True}]
    from_file, typed = (
        trajectory(drones(transient={"horizon": 5, "changes": changes}))[1]
        for changes in (str(tmp_path / "surge.csv"), inline)
    )
    assert np.array_equal(from_file, typed)
    assert not np.allclose(typed[-1], trajectory(drones(transient={"horizon": 5}))[1][-1])


@pytest.mark.parametrize("saturation", [0.0, 0.25, 1.0, 40.0])
@pytest.mark.parametrize("units", [1, 4, 10_000])
def test_the_fluid_steady_state_balances_every_flow(units, saturation):
    model = random_model(units, units=units).replace({"fluid.saturation": saturation})
    fluid = counts_in(mm.evaluate(model, rule="share-0.3/0.7").metrics["fluid"])
    assert sum(fluid) == pytest.approx(units, rel=1e-12)
    assert reference.fluid_drift(model, fluid, (0.3, 0.7)) == pytest.approx([0] * 7, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_flow_bound_is_the_optimum_of_its_linear_program(seed):
    model = random_model(seed, units=40 + seed, servers=1 + 5 * seed, medium_value=0.1 * seed)
    result = mm.solve(model)
    a, b = result.metrics["medium_load"], result.metrics["good_load"]
    failure = model.failure_rates
    arrivals = [failure.good_to_medium, -model.return_rates.medium - failure.medium_to_bad]
    rows, limits = [[b, a], [1 + b, 1 + a], arrivals], [model.servers, model.units, 0]
    assert result.bounds[1] == pytest.approx(-linprog([-1, -model.medium_value], rows, limits).fun)

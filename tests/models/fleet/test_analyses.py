import pyomo.environ as pyo
import pytest
from pytest import approx

import mdp_maint as mm
from tests.starters import starter_file


def test_the_curve_of_cost_against_confidence():
    found = mm.thresholds(mm.load("destroyer_fleet")).metrics
    levels = {level["confidence"]: level for level in found["levels"]}
    costs = [levels[asked]["optimal"]["objective"] for asked in (0.9, 0.95, 0.98)]
    assert costs == approx([1175.121244, 1226.213472, 1277.3057])
    assert (levels[0.98]["normal"]["accepted"], levels[0.98]["normal"]["feasible"]) == (True, False)
    assert any(each["from"] < 0.98 < each["to"] for each in found["unsafe_ranges"]["demand"])


@pytest.mark.parametrize("name", ["destroyer_fleet", "starter"])
def test_simulation_agrees_on_cost_and_confidence(name, tmp_path):
    model = mm.load(starter_file("fleet", tmp_path) if name == "starter" else name)
    found = mm.simulate(model, runs=1000)
    for each in found.metrics["policies"].values():
        assert each["mean"] == approx(each["computed"], abs=2 * each["half_width"])
    assert not [warning for warning in found.warnings if "simulated" in warning]


def test_the_program_has_the_exact_optimum_and_can_be_extended():
    program = mm.program(mm.load("destroyer_fleet"))
    pyo.SolverFactory("highs").solve(program)
    assert pyo.value(program.cost) == approx(1226.213472)
    program.more = pyo.Constraint(expr=sum(program.units.values()) >= 25)
    pyo.SolverFactory("highs").solve(program)
    assert pyo.value(program.cost) == approx(1277.3057)


def test_the_chance_of_a_full_yard():
    group = {"cost": 1, "unavailability": 0.5, "min": 3, "max": 3}
    model = mm.FleetModel(required=1, confidence=0.8, yard={"berths": 1}, groups=[group])
    assert mm.solve(model).metrics["berths_exceeded"] == approx(0.5)


def test_groups_from_a_sheet(tmp_path):
    (tmp_path / "groups.csv").write_text("Class;Cost;Unavailability;Max\nold;1,5;0,5 50%;9\n")
    model = mm.FleetModel(required=1, confidence=0.9, groups=tmp_path / "groups.csv")
    assert mm.solve(model).objective == approx(4 * 1.5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"confidence": 95}, "such as 0.95 for 95%"),
        ({"groups.class 1.min": 7}, "min is 7 and max is 6"),
        ({"groups.class 1.age": 70}, "end of their life"),
        ({"policies": ["demnad"]}, "Did you mean 'demand'"),
        ({"horizon": 3}, "keep one of the two"),
        ({"checkpoints": [3, 0]}, "rising order"),
        ({"groups.class 1.model": "drones.toml"}, "kind 'overhaul'"),
        ({"required": 5001}, "limits.max_units"),
        ({"checkpoints": None, "horizon": 1000}, "limits.max_checkpoints"),
        ({"groups": [{"cost": 1, "unavailability": 0}] * 201}, "limits.max_groups"),
    ],
)
def test_bad_input_is_named(changes, words):
    with pytest.raises(mm.InputError, match="(?i)" + words):
        mm.load("destroyer_fleet", changes)

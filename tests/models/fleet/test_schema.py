"""Reading a fleet model, and refusing a bad one."""

import pytest
from pytest import approx

import mdp_maint as mm
from tests.starters import starter_file


def test_a_group_holds_an_overhaul_model_however_it_is_given(tmp_path):
    by_path, inline = mm.load("destroyer_fleet"), mm.load(starter_file("fleet", tmp_path))
    changed = inline.replace({"groups.owned.model.life": 30})
    assert {type(each.groups[-1].model) for each in (by_path, inline, changed)} == {
        mm.OverhaulModel
    }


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

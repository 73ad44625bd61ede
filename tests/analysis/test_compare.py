import pytest
from pytest import approx

import mdp_maint as mm


def shop(name, **changes):
    return mm.load("drones", {"name": name, **changes})


def test_a_model_is_called_best_only_if_the_bounds_of_the_others_rule_them_out():
    # The optima are 2.45653 and a little more; the best fixed shares give about 2.41.
    exact, bounded = shop("A"), shop("B", medium_value=0.901, limits={"max_states": 1})
    findings = mm.compare([exact, bounded])
    assert findings.metrics == {"best": "A", "proven": False}
    assert findings.headline.endswith("The bounds do not rule out that B can do better.")
    findings = mm.compare([exact, bounded.replace({"units": 2})])
    assert findings.metrics == {"best": "A", "proven": True}
    assert findings.headline == "A has the best worth of the units up: 2.45653."


def annuity(cost, **keys):
    row = {"state": "on", "action": "run", "next": "on", "probability": 1, "cost": cost}
    return mm.MdpModel(transitions=[row], name="plant", discount=0.5, **keys)


def test_the_least_cost_is_best_and_a_repeated_name_is_numbered():
    findings = mm.compare([annuity(3), annuity(1), annuity(2)])
    assert findings.metrics == {"best": "plant (2)", "proven": True}
    (chart,) = findings.details().figures
    assert chart.categories == ["plant", "plant (2)", "plant (3)"]
    assert chart.stacks[""] == findings.to_frame()["objective"].tolist() == approx([6, 2, 4])


def test_objectives_in_different_units_are_not_ranked():
    with pytest.raises(mm.InputError, match="the objectives differ"):
        mm.compare([annuity(3, cost_unit="$"), annuity(1, cost_unit="$M")])

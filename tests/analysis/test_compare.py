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

"""The threshold rules as baselines, and the search for the best control limit."""

import pytest

import mdp_maint as mm
from mdp_maint.models.repair_shop import baselines
from tests.models.repair_shop import reference
from tests.models.repair_shop.reference import at_most, drones


@pytest.mark.parametrize(
    ("rule", "value", "same_as"),
    [
        ("large-fleet", 0.84, "always"),
        ("large-fleet", 0.85, "never"),
        ("single-unit", 0.96, "always"),
        ("single-unit", 0.97, "never"),
        ("single-unit-published", 0.20, "always"),
        ("single-unit-published", 0.21, "never"),
    ],
)
def test_threshold_rules_are_baselines(rule, value, same_as):
    rules = mm.evaluate(drones(medium_value=value), rule="share-0.5").baselines
    assert rules[rule].objective == rules[same_as].objective
    assert rules["never"].objective != rules["always"].objective


@pytest.mark.parametrize("all_tried_up_to", [0, 1000])
@pytest.mark.parametrize(("servers", "value"), [(1, 0.9), (1, 0.8), (2, 0.93), (1, 0.3), (4, 1.0)])
def test_the_simple_rule_is_the_best_limit(servers, value, all_tried_up_to, monkeypatch):
    monkeypatch.setattr(baselines, "ALL_TRIED_UP_TO", all_tried_up_to)
    model = drones(servers=servers, medium_value=value)
    values = [reference.reward_rate(model, at_most(most)) for most in range(5)]
    rule = mm.solve(model).metrics["simple_rule"]
    assert rule["most_in_shop"] == values.index(max(values))
    assert rule["loss"] == pytest.approx(1 - max(values) / reference.optimum(model), abs=1e-9)
    assert mm.evaluate(model, rule=rule["name"]).objective == pytest.approx(rule["objective"])


@pytest.mark.parametrize(
    ("keys", "rule", "message"),
    [
        ({}, "allways", "(?i)did you mean 'always'"),
        ({}, "share-1.5", "above 1"),
        ({"units": 100}, "shop-at-most-3", "limits.max_states"),
    ],
)
def test_a_rule_that_cannot_be_measured(keys, rule, message):
    with pytest.raises(mm.InputError, match=message):
        mm.evaluate(drones(keys), rule=rule)

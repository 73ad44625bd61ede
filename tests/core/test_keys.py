import pytest

import mdp_maint as mm
from mdp_maint.core.keys import value_at, with_value

CONTENT = {"a": {"b": 1}, "groups": [{"name": "Mk. 1", "max": 2}, {"name": "new", "max": 3}]}


def test_entries_are_found_by_name_or_position():
    assert value_at(CONTENT, "groups.Mk. 1.max") == 2
    assert value_at(CONTENT, "groups.1.max") == 3
    assert value_at(CONTENT, "a.absent") is None


def test_a_change_adds_or_removes_a_key_in_a_copy():
    assert with_value(CONTENT, "a.c.d", 5)["a"] == {"b": 1, "c": {"d": 5}}
    assert with_value(CONTENT, "a.b", None)["a"] == {}
    assert CONTENT["a"] == {"b": 1}


@pytest.mark.parametrize(
    ("key", "named"), [("groups.nwe.max", "did you mean 'new'"), ("a.b.c", "has no part 'c'")]
)
def test_a_key_that_leads_nowhere_is_refused(key, named):
    with pytest.raises(mm.InputError, match=f"(?i){named}"):
        with_value(CONTENT, key, 1)


def test_models_are_immutable_and_replace_checks_its_copy():
    model = mm.load("destroyer")
    assert model.replace({"costs.unscheduled": 12}).costs.unscheduled == 12
    assert model.costs.unscheduled == 2
    with pytest.raises(ValueError, match="frozen"):
        model.life = 3
    with pytest.raises(mm.InputError, match="sum to"):
        model.replace({"transitions.1.probability": 0.1})

import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.mdp.cases import compressor, rows

STAY = ("a", "stay", 1, "a", 1)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (rows(("a", "x", 1, "a", 0.9)), r"row 1 \(state a, action x\).*sum to 0.9"),
        (rows(STAY, STAY), "rows 1, 2.*more than once"),
        (rows(STAY, STAY, weight="rate"), "more than once"),
        (rows(("a", "x", float("nan"), "a", 1)), "row 1.*cost"),
        (rows(("a", "x", "-inf", "a", 1)), "row 1.*cost"),
        (rows(("a", "x", "inf", "a", 1)), "no action is allowed"),
        (rows(("a", "x", 1, "a", 0.5), ("a", "x", 2, "b", 0.5)), "both 1 and 2"),
        (rows(("a", "x", 1, "typo", 1)), "typo is led to, but has no rows"),
        (rows(STAY, duration=[-1]), "row 1.*duration"),
        (rows(STAY, reward=[1]), "both of the columns cost and reward"),
        (rows(STAY, weight="rate", duration=[1]), "rates set the durations"),
        ([], "transitions"),
    ],
)
def test_a_faulty_table_is_refused_by_row(table, words):
    with pytest.raises(mm.InputError, match=words):
        mm.MdpModel(transitions=table, discount=0.9)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "nothing says what to optimise"),
        ({"discount": 1}, "discount of 1 the total is unbounded"),
        ({"criterion": "average", "discount": 0.9}, "--set criterion="),
        ({"criterion": "total"}, "goal: the total criterion needs this"),
        ({"horizon": 3, "goal": "new"}, "goal: this does not go with"),
        ({"discount": 0.9, "terminal": {"new": 1}}, "terminal: this does not go with"),
        ({"goal": "brokn"}, "Did you mean 'broken'"),
        ({"discount": 0.9, "start": "old"}, "start: there is no state"),
        ({"discount": 0.9, "cost_factors.servic": 2}, "Did you mean 'service'"),
        ({"discount": 0.9, "constraints.downtime": 1}, "not a secondary cost"),
        ({"discount": 0.9, "secondary_costs": ["downtime"]}, "no column 'downtime'"),
        ({"horizon": 4, "limits.max_states": 11}, "12 states.*limits.max_states"),
        ({"horizon": 10**6 + 1}, "horizon"),
    ],
)
def test_an_unclear_question_is_refused(keys, words):
    with pytest.raises(mm.InputError, match=words):
        compressor(**keys)


def test_letter_case_is_forgiven_with_a_warning():
    model = mm.MdpModel(transitions=rows(("Up", "x", 1, "UP", 1)), discount=0.5)
    assert mm.solve(model).objective == approx(2)
    assert "letter case" in model.warnings[0]


def test_the_factors_filled_in_do_not_reach_the_callers_mapping_or_another_model():
    factors = {"service": 2.0}
    model = mm.load("compressor", {"cost_factors": factors})
    assert factors == {"service": 2.0}
    assert mm.solve(model.replace({"cost_factors.service": 1})).objective == approx(1.5)
    assert mm.solve(model).objective == approx(3)


def test_a_name_is_one_however_its_accent_is_encoded():
    halves = rows(("us\u00e9", "x", 1, "us\u00e9", 0.5), ("use\u0301", "x", 1, "new", 0.5))
    model = mm.MdpModel(transitions=halves, goal=["new"])
    assert mm.solve(model).objective == approx(2)

import pytest

import mdp_maint as mm
from tests.models.retrofit.cases import optimum


def faults(name, changes):
    with pytest.raises(mm.InputError) as raised:
        mm.load(name).replace(changes)
    return [str(fault) for fault in raised.value.faults]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"discount": 1}, "discount: found 1"),
        ({"deadline": 0}, "deadline: found 0"),
        ({"life": None}, "life: this key is missing"),
        ({"conditions": ["a", "b"]}, "together with conditions"),
        ({"capacity": 2.5}, "capacity: found 2.5. Give a whole number"),
        ({"capacity": [1, -1]}, "capacity.1: found -1"),
        ({"capacity": []}, "capacity: found []"),
        ({"capacity": [[1, 2]]}, "capacity.0: found [1, 2]"),
        ({"budget": "3"}, "budget: found '3'"),
        ({"costs.operating": [1, 2]}, "each age from 0 to 24"),
        ({"costs.retrofit": {"new": 1}}, "by condition in a model with life"),
        ({"fleet": [{"condition": "new", "count": 1}]}, "no column 'age'"),
        ({"fleet": [{"age": 1, "count": 1}, {"count": 1}]}, "row 2: the age is blank"),
        ({"fleet": [{"age": 1, "count": 0}]}, "there are no units"),
        ({"fleet": [{"age": 1, "count": 10**7}]}, "limits.max_units"),
        ({"life": 1000, "deadline": 1000}, "limits.max_states"),
    ],
)
def test_one_clear_fault_with_a_fixed_life(changes, words):
    (fault,) = faults("sewage_retrofit", changes)
    assert words in fault


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"conditions": None}, "conditions: this key is missing"),
        ({"conditions": ["new", "New "]}, "distinct"),
        ({"transitions.4.probability": 0.3}, "('sound'): the probabilities sum to 1.2"),
        ({"transitions.4.to": "wron"}, "mean 'worn'"),
        ({"transitions.0.to": "new"}, "both a move to itself and stays"),
        ({"transitions.1.periods": 4}, "rows 1, 2: the move from 'new' to 'sound' is repeated"),
        ({"fleet.0.held": 6}, "at most 5"),
        ({"fleet.2.condition": "suond"}, "mean 'sound'"),
        ({"costs.retrofit.poor": None}, "no cost for 'poor'"),
        ({"costs.retrofit.scrap": 1}, "'scrap' is not a working condition"),
        ({"costs.operating": [1, 2, 3, 4]}, "each condition by name"),
    ],
)
def test_one_clear_fault_with_random_wear(changes, words):
    (fault,) = faults("ferry_retrofit", changes)
    assert words in fault


def test_faults_in_costs_moves_and_fleet_come_together():
    changes = {"costs.retrofit.poor": None, "transitions.4.probability": 0.3}
    assert len(faults("ferry_retrofit", changes | {"fleet.2.condition": "suond"})) == 3


def test_a_move_out_of_the_last_condition_is_refused():
    moves = mm.load("ferry_retrofit").transitions.to_rows()
    moves.append({"from": "scrap", "to": "new", "probability": 1})
    assert "replaced at once" in faults("ferry_retrofit", {"transitions": moves})[0]
    moves[-1]["to"] = "scrap"
    assert not mm.load("ferry_retrofit").replace({"transitions": moves}).warnings


def test_a_short_list_of_limits_goes_on_with_a_warning():
    model = mm.load("sewage_retrofit").replace({"capacity": [0, 10]})
    assert "its last entry, 10" in model.warnings[0]
    assert optimum(model).objective == pytest.approx(6181.309333)


def test_time_held_does_not_matter_where_wear_is_by_yearly_probabilities():
    model = mm.load("ferry_retrofit")
    assert optimum(model.replace({"fleet.2.held": 9})).objective == optimum(model).objective

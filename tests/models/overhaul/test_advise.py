import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.overhaul.by_hand import coin_keys, expected_cost, random_keys


@pytest.mark.parametrize("seed", range(4))
def test_actions_and_costs_of_delay_are_those_worked_by_hand(seed):
    keys, options = random_keys(seed, life=10, extras=True, conditions=4), {}

    def best(state, costs):
        options[state] = {a: cost / keys["discount"] ** state[0] for a, cost in costs.items()}
        return min(costs.values())

    expected_cost(keys, best)
    units = [dict(zip(("age", "since", "condition"), at, strict=True)) for at in options]
    sheet = [unit | {"unit": f"u{i}"} for i, unit in enumerate(units)]
    work = mm.advise(mm.OverhaulModel(**keys), sheet).to_frame()
    assert len(work) == len(sheet)
    for row in work.itertuples():
        costs = options[row.age, row.since, row.condition]
        assert costs[row.action] == approx(min(costs.values()))
        if row.action != "continue":
            assert row.cost_of_delay == approx(costs["continue"] - costs[row.action])
    delays = work["cost_of_delay"].dropna().tolist()
    assert delays == sorted(delays, reverse=True)


@pytest.mark.parametrize("seed", range(4))
def test_the_forecast_for_a_new_unit_adds_up_to_its_lifetime_cost(seed):
    keys = random_keys(seed, life=10, extras=True) | {"discount": 1}
    new = [{"unit": "A", "age": 0, "since": 0, "condition": "c0"}]
    advice = mm.advise(mm.OverhaulModel(**keys), new, periods=12)
    assert advice.metrics["spending"] == approx(expected_cost(keys))


def test_the_forecast_tells_planned_overhauls_from_forced_ones():
    model = mm.OverhaulModel(**coin_keys(life=5, failure=0.2))
    advice = mm.advise(model, [{"unit": "A", "age": 0, "since": 0, "condition": "good"}], periods=2)
    forecast = advice.extra["forecast"].columns
    assert forecast["planned overhauls"] == approx([0, 0, 0])
    assert forecast["forced overhauls"] == approx([0, 0.2, 0.8 * 0.2])


def test_a_failed_unit_comes_first_and_the_probability_of_failure_is_the_tables():
    sheet = {
        "unit": ["sound", "broken"],
        "age": [5, 5],
        "since": [1, 3],
        "condition": ["good", "failed"],
    }
    work = mm.advise(mm.load("destroyer"), sheet).to_frame()
    assert work["action"].tolist() == ["forced overhaul", "continue"]
    assert work["failure_chance"].tolist() == approx([1, 0.121])


@pytest.mark.parametrize(
    ("unit", "named"),
    [
        ({"age": 80}, "past the model's life"),
        ({"since": 9}, "since above age"),
        ({"condition": "ok"}, "not a known"),
        ({"age": -1}, "-1"),
    ],
)
def test_a_faulty_unit_is_named_by_row(unit, named):
    sound = {"unit": "A", "age": 5, "since": 2, "condition": "good"}
    with pytest.raises(mm.InputError, match=f"row 2.*{named}"):
        mm.advise(mm.load("destroyer"), [sound, sound | unit])

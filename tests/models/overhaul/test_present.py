"""The sentences, tables and figures, against figures worked out elsewhere."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.models.common.kind import Request
from mdp_maint.models.overhaul import KIND
from tests.models.overhaul.by_hand import coin_keys, expected_cost, random_keys

SCHEDULED, FORCED, FORCED_ON_DEMAND, LIFE = 3.484327, 4.947229, 5.546114, 75
"""The destroyer's overhauls under cycle-12 and on demand, from a separate implementation."""


@pytest.fixture(scope="module")
def cycle_12():
    model = mm.load("destroyer", {"constraints.min_availability": 0.95})
    return mm.evaluate(model, rule="cycle-12")


def figure(result, title):
    (found,) = (each for each in result.details().figures if each.title == title)
    return found


def quoted_saving(result):
    (note,) = (note for note in result.notes if " binds: " in note)
    return float(re.search(r"saves ([\d.]+)\.$", note)[1])


def following(keys, overhauls):
    """Evaluate the policy that overhauls in the rows of its table that ``overhauls`` marks."""
    model = mm.OverhaulModel(**keys)
    table = mm.evaluate(model, rule="demand").to_frame()
    table.loc[overhauls(table), "action"] = "overhaul"
    return mm.evaluate(model, policy=table)


@pytest.mark.parametrize(
    ("constraint", "step"), [({"max_yard_periods": 0.5}, 1), ({"min_availability": 0.5}, 0.01)]
)
def test_the_note_quotes_the_shadow_price_for_the_step_that_it_names(constraint, step):
    # One decision counts. An overhaul costs 1 and a period; to go on costs 4 and 0.2 of one.
    keys = coin_keys(life=2, failure=0.2) | {"costs": {"scheduled": 1, "unscheduled": 20}}
    result = mm.solve(mm.OverhaulModel(**keys, constraints=constraint))
    assert quoted_saving(result) == approx(step * (4 - 1) / (1 - 0.2))
    assert "the policy randomises" in result.notes[-1]


def test_an_impossible_floor_names_the_age_that_allows_least():
    keys = coin_keys(life=3, failure=0.1)
    model = mm.OverhaulModel(**keys, constraints={"min_availability": 0.95})
    least = {f"constraints.min_availability at age {age}": p for age, p in ((1, 0.1), (2, 0.3))}
    outcome = KIND.solve(model, Request())
    assert "availability at age 1 cannot exceed 0.9." in KIND.present(model, outcome).headline
    both = replace(outcome, solution=replace(outcome.solution, unmet=least))
    assert "availability at age 2 cannot exceed 0.7." in KIND.present(model, both).headline


def test_a_sweep_names_the_work_that_is_planned():
    model = mm.OverhaulModel(**coin_keys(life=2, failure=0.2))
    points = mm.sweep(model, {"costs.unscheduled": [4, 6]}).to_dict()["points"]
    assert [point["decision"] for point in points] == ["only on failure", "planned overhauls"]


def test_the_headline_and_the_table_give_the_overhauls_and_the_yard_time(cycle_12):
    own = cycle_12.tables[0].rows()[0]
    assert (own["planned"], own["forced"]) == approx((SCHEDULED, FORCED))
    assert own["in the yard"] == approx((SCHEDULED + FORCED) / LIFE)
    assert cycle_12.headline.endswith("; 11.2% of life in the yard.")


def test_a_policy_that_breaks_a_constraint_is_warned_of_and_drawn_against_it(cycle_12):
    assert "This policy breaks the model's constraints." in cycle_12.warnings
    by_age = figure(cycle_12, "Chance of being in the yard")
    totals = {series.name: sum(series.y) for series in by_age.series}
    assert totals == approx({"this policy": SCHEDULED + FORCED, "demand": FORCED_ON_DEMAND})
    assert [mark.value for mark in by_age.marks] == approx([0.05])


def test_cost_is_drawn_against_yard_time(cycle_12):
    *_, demand = figure(cycle_12, "Cost against time in the yard").series
    assert [*demand.x, *demand.y] == approx([FORCED_ON_DEMAND / LIFE, 2 * FORCED_ON_DEMAND])


def test_the_bars_have_the_expected_number_of_overhauls_as_their_mean(cycle_12):
    bars = figure(cycle_12, "Number of overhauls in a life")
    assert bars.categories @ bars.stacks["chance"] == approx(SCHEDULED + FORCED, abs=1e-2)


def test_a_policy_is_described_and_mapped_by_the_limits_that_define_it():
    keys = random_keys(0, life=9)
    result = following(keys, lambda rows: (rows["condition"] == "c1") & (rows["since"] >= 3))
    when = "the condition is c1 and the last overhaul was 3 or more periods ago"
    assert result.headline.startswith(f"Overhaul when {when};")
    chart = figure(result, "What to do")
    at_age_6 = {name: cells[[2, 3], 6].astype(int) for name, cells in chart.panels.items()}
    actions = {name: np.array(chart.categories)[codes].tolist() for name, codes in at_age_6.items()}
    assert actions == {"c0": ["continue", "continue"], "c1": ["continue", "overhaul"]}


def test_the_main_cases_of_planned_work_come_largest_first():
    keys, ages = coin_keys(life=13, failure=0.2), (2, 6, 10)
    free = keys | {"costs": {"scheduled": 0, "unscheduled": 0}}

    def overhauls_at(age):
        def decide(state, costs):
            counted = 1 if state[0] == age else 0
            return counted + costs["overhaul" if state[0] in ages else "continue"]

        return expected_cost(free, decide)

    counts = sorted(((overhauls_at(age), f"when the age is {age}") for age in ages), reverse=True)
    result = following(keys, lambda rows: rows["age"].isin(ages))
    cases = result.tables[1].columns
    assert cases["when"] == [when for _, when in counts]
    assert cases["times in a life"] == approx([count for count, _ in counts])
    share = 1 - counts[2][0] / sum(count for count, _ in counts)
    assert f"(that is {share:.1%} of the planned work)" in result.headline

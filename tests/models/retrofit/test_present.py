import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.models.retrofit import KIND
from tests.models.retrofit.cases import optimum, random_wear

PHASE_OUT, FULL_YARD, EVEN_PACE = 6115.617668, 6192.964802, 6185.455342
"""The costs for Brill's ships; a full yard does eight retrofits a year."""


@pytest.fixture(scope="module")
def ferries():
    return mm.solve(mm.load("ferry_retrofit"))


def titled(items, title):
    (found,) = (item for item in items if item.title == title)
    return found


def test_the_headline_gives_the_jobs_and_what_they_add(full_yard):
    assert full_yard.headline.startswith(
        "Retrofit 64 units in years 0 to 7, replace 4 units early in year 7 and let the other 32 "
        f"wear out in time. That adds {FULL_YARD - PHASE_OUT:.2f} "
    )
    assert full_yard.headline.endswith("; no rule of thumb meets the constraints.")
    assert full_yard.decision == "retrofit 64, replace 4, from 0"


def test_a_saving_is_a_share_of_what_the_rule_adds(sewage):
    # Ten retrofits a year, as late as may be; this costs 6181.309333.
    plan = {"year": np.repeat(range(1, 8), 10)[2:], "age": np.repeat(range(1, 18), 4)}
    plan |= {"action": ["retrofit"] * 68, "count": [1] * 68}
    model = sewage.replace({"capacity": 10})
    saving = EVEN_PACE - 6181.309333
    words = f"({saving / (EVEN_PACE - PHASE_OUT):.1%}) less than even-pace"
    headline = mm.evaluate(model, policy=plan).headline
    assert f"and is {saving:.3f} " in headline
    assert words in headline
    assert " more than even-pace" in mm.evaluate(model, rule="all-now").headline


def test_the_shadow_price_is_shown_as_it_is(sewage, full_yard):
    saving = FULL_YARD - optimum(sewage.replace({"capacity": 9})).objective
    assert full_yard.notes[0].startswith(
        f"One more yard slot in every year would save {saving:.4g}"
    )


def test_the_schedule_lists_the_ages_of_today(sewage):
    # Ships aged 1 to 17 would still be afloat in year 7.
    schedule = titled(mm.evaluate(sewage, rule="rule-at-deadline").tables, "Schedule")
    assert [list(row.values()) for row in schedule.rows()] == [[7, 68, "1 to 17", approx(20.4)]]


def test_the_comparison_says_what_each_rule_breaks(full_yard):
    rows = {row["policy"]: row for row in full_yard.tables[0].rows()}
    assert [rows[name]["note"] for name in ("optimal", "phase-out", "all-now")] == [
        "",
        "breaks deadline",
        "breaks capacity",
    ]
    assert rows["even-pace"]["over phase-out"] == approx(EVEN_PACE - PHASE_OUT)
    assert rows["all-now"]["peak retrofits"] == 96


def test_the_figures_hold_the_schedule_and_the_curve(sewage, full_yard):
    figures = KIND.present(sewage.replace({"capacity": 8}), full_yard.outcome).details().figures
    jobs = titled(figures, "The schedule")
    assert {label: list(bars) for label, bars in jobs.stacks.items()} == {
        "retrofitted": [8] * 8,
        "replaced early": [0] * 7 + [4],
        "replaced when worn out": [4] * 8,
    }
    assert [mark.value for mark in jobs.marks] == [8]
    spending = titled(figures, "Spending on retrofits and early replacements").stacks
    assert (spending["retrofits"][7], spending["early replacements"][7]) == approx((2.4, 200))
    best, paced, broken = titled(figures, "Cost against deadline").series
    assert (best.y[7], paced.y[7]) == approx((FULL_YARD - PHASE_OUT, EVEN_PACE - PHASE_OUT))
    # The pace is 4 (25 - deadline) / deadline ships a year, which is over 8 up to deadline 8.
    assert broken.x.tolist() == list(range(1, 9))


def test_the_policy_map_shows_a_rule_by_year_and_state():
    model = mm.RetrofitModel(**random_wear(0) | {"deadline": 2})
    result = mm.evaluate(model, rule="even-pace")
    drawn = titled(result.details().figures, "What to do with a unit that is not yet equipped")
    shown = [[drawn.categories[code] for code in state] for state in drawn.panels[""]]
    assert shown == [["a share of the units", "retrofit"]] * 3


def test_only_an_optimised_policy_is_said_to_keep_its_limits_on_average(ferries, full_yard):
    given = mm.evaluate(mm.load("ferry_retrofit"), rule="even-pace")
    said = ["on average" in " ".join(each.notes) for each in (ferries, given, full_yard)]
    assert said == [True, False, False]


def test_the_bands_hold_the_whole_policy(ferries):
    from_bands = {
        (year, band["condition"], band["held"], band["action"]): band["probability"]
        for band in ferries.to_dict()["policy"]
        for year in range(band["year_from"], band["year_to"] + 1)
    }
    in_full = {
        (row["year"], row["condition"], row["held"], row["action"]): row["probability"]
        for row in ferries.policy.to_table().rows()
    }
    assert from_bands == approx(in_full, abs=1e-8)
    assert len({key[:3] for key in in_full}) == 8 * 9

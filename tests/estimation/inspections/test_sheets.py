"""Layouts of a sheet, overhauls, grades, and what is refused."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import mdp_maint as mm
from tests.estimation.inspections.sheets import probabilities, sheet

COUNTED = {"aa": 2 / 4, "ab": 2 / 4, "ac": 0, "bb": 1 / 2, "bc": 1 / 2}


def written(tmp_path, text):
    (tmp_path / "sheet.csv").write_text(text.replace("|", "\n"))
    return tmp_path / "sheet.csv"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("ID,2001,2002,2003,2004|x,a,a,b,c|y,A,A,B,B", {}),
        ("Survey|Asset;Grade 2004;Grade 2003;Grade 2002;Grade 2001|x;c;b;a;a|y;b;b;a;a", {}),
        ("unit,age 0,age 1,age 2,age 3,age 4|x,a,a,b,c,|y,n/a,a,a,b,b", {}),
        ("id,31.1.2020,29.2.2020,31.3.2020,30.4.2020|x,a,a,b,c|y,a,a,b,b", {"time_unit": "month"}),
        ("unit,0,1,2,3|x,9,7,6.5,2|y,8,8,4,5", {"cuts": [7, 4], "conditions": [*"abc"]}),
        ('unit,0,1,2,3|x,1,"3,9",4,7|y,2,2,6,5', {"cuts": [4, 7], "conditions": [*"abc"]}),
        ("unit,year,grade|x,2001,a|x,2002,a|x,2003,b|x,2004,c|y,1999,a|y,2000,a|y,2001,b|y,2002,b",
         {}),
    ],
)  # fmt: skip
def test_each_layout_gives_the_same_probabilities(tmp_path, text, options):
    assert probabilities(mm.fit(written(tmp_path, text), **options)) == approx(COUNTED)


@pytest.mark.parametrize(
    ("word", "recorded", "inferred"), [("aabOaabc", 1, 0), ("aab.aabc", 0, 1), ("aabO.aabc", 1, 0)]
)
def test_an_interval_with_an_overhaul_is_left_out_and_counted(word, recorded, inferred):
    found = mm.fit(sheet(word, "bb"))
    assert probabilities(found) == approx(COUNTED)
    assert found.metrics["recorded_overhauls"] == recorded
    assert found.metrics["inferred_overhauls"] == inferred


def test_a_recorded_overhaul_is_not_taken_for_a_stay():
    assert probabilities(mm.fit(sheet("aOaab")))["aa"] == approx(0.5)


@pytest.mark.parametrize(
    ("grades", "when"), [("aabaab", "before"), ("aaaaab", "after")], ids=["found", "left"]
)
def test_a_grade_beside_an_overhaul_flag(grades, when):
    rows = [row | {"overhauled": row["age"] == 2} for row in sheet(grades)]
    found = mm.fit(rows)
    assert probabilities(found)["ab"] == approx({"before": 2 / 4, "after": 1 / 4}[when])
    assert f"taken as that {when} the work" in found.warnings[0]


def test_grades_before_and_after_an_overhaul_at_one_age():
    rows = [*sheet("ab", "...."), *sheet(".O"), *sheet(".aab")]
    assert probabilities(mm.fit(rows))["ab"] == approx(2 / 3)


def test_where_failures_are_noted_the_time_without_one_counts():
    # 3 periods to a failure, 2 before the yard, 4 to the end of the record.
    found = mm.fit(sheet("a..Fa..Oa...E"), conditions=["a", "b"])
    assert probabilities(found)["ab"] == approx(1 / 9)


@pytest.mark.parametrize("word", ["aaabOaaab", "aaab.aaab"])
def test_the_time_since_overhaul_starts_again_at_each(word):
    found = mm.fit(sheet(word), since_bands=[3])
    assert (
        probabilities(found, since_from=0)["ab"],
        probabilities(found, since_from=3)["ab"],
    ) == approx((0.2, 1))


def test_a_column_of_times_since_overhaul_places_intervals_and_shows_overhauls():
    rows = [row | {"since": s} for row, s in zip(sheet("aaaaab"), (7, 8, 9, 1, 2, 3), strict=True)]
    found = mm.fit(rows, since_bands=[5])
    assert (
        probabilities(found, since_from=0)["ab"],
        probabilities(found, since_from=5)["ab"],
    ) == approx((0.5, 0))
    assert found.metrics["recorded_overhauls"] == 1


def test_dates_of_building_and_overhaul_place_a_wide_sheet(tmp_path):
    text = "id,built,last overhaul,2001,2002,2003,2005|"
    text += "x,2000,,a,a,a,|y,1980,2004,a,b,b,a|z,2002,,b,a,a,"
    found = mm.fit(written(tmp_path, text), age_bands=[10])
    assert (
        probabilities(found, age_from=0)["ab"],
        probabilities(found, age_from=10)["ab"],
    ) == approx((0, 1))
    assert (found.metrics["recorded_overhauls"], found.metrics["inferred_overhauls"]) == (1, 1)


def test_a_numeric_scale_that_runs_the_other_way_is_not_fitted_backwards():
    with pytest.raises(mm.InputError, match="option best"):
        mm.fit(sheet("9987", "988", "977"))
    assert mm.fit(sheet("9987", "988", "977"), best="high").metrics["conditions"] == ("9", "8", "7")


def test_rounding_to_whole_periods_is_said():
    rows = [row | {"age": 1.4 * row["age"]} for row in sheet("aaab")]
    assert mm.fit(rows).metrics["family"] == "continuous"
    assert "3 intervals had to be rounded" in mm.fit(rows, family="discrete").warnings[0]


def test_a_condition_that_is_never_left_alone_has_no_row():
    found = mm.fit(sheet("aabOaac"))
    assert probabilities(found).keys() == {"aa", "ab", "ac"}
    assert "No interval starts in 'b'" in found.warnings[-1]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("x,0,good|x,1,fiar|x,2,poor|x,3,fair", {}, "row 3: 'fiar' is not a known .* 'fair'"),
        ("x,0,good|x,-1,poor", {}, "row 3: '-1' in column 'age' is below 0"),
        ("x,0,good|x,,poor", {}, "row 3: the age is blank"),
        ("x,0,good|x,0,poor", {}, "rows 2, 3: unit 'x' has two conditions at one time"),
        ("x,0,red|x,1,blue", {}, "order of 'red' and 'blue' is not known.*option conditions"),
        ("x,0,good|y,1,poor", {}, "no unit has two inspections"),
        ("x,0,good|x,2001,poor", {}, "row 3: 2,001 periods pass"),
        ("x,0,1|x,1,2", {"conditions": ["good", "poor"]}, "option cuts"),
        ("x,0,80|x,1,n.k.|x,2,50", {"cuts": [60]}, "row 3: 'n.k.' is not a number"),
        ('x,0,"1,200"|x,1,900', {"cuts": [1000]}, "row 2: '1,200' could hold"),
        ("x,0,80|x,1,50", {"cuts": [70, 50, 60]}, "Give distinct cuts, in order"),
        ("x,0,80|x,1,50", {"cuts": [70], "conditions": [*"abc"]}, "1 cut for 3 conditions"),
        ("x,0,a|x,1,b", {"moves": ["a-z"]}, "'a-z' is not a move"),
        ("x,0,a|x,1,b|x,2,c", {"moves": ["a-b"]}, "row 4: the moves do not lead from 'b' to 'c'"),
        ("x,0,a|x,1,b", {"prior_strength": 3}, "there is no prior"),
        ("x,0,a|x,1,b", {"conditions": [*"abcdefghijklmnopqrstu"]}, "needs 2 to 20"),
        ("x,0,a|x,1,b", {"conditions": [*"abcdefghijkl"], "age_bands": range(1, 17)}, "1,122 ch"),
    ],
)  # fmt: skip
def test_what_cannot_be_fitted_is_named(tmp_path, rows, options, message):
    with pytest.raises(mm.InputError, match=message):
        mm.fit(written(tmp_path, f"unit,age,condition|{rows}"), **options)


@settings(max_examples=120)
@given(
    st.lists(st.text("aaabbc..OFE", min_size=1, max_size=9), min_size=1, max_size=4),
    st.sampled_from([1, 0.37]),
    st.sampled_from([{}, {"age_bands": [3]}, {"since_bands": [2]}, {"moves": ["a-b", "b-c"]}]),
)
def test_any_history_gives_rows_that_sum_to_1_or_an_input_error(words, stretch, options):
    rows = [row | {"age": row["age"] * stretch} for row in sheet(*words)]
    with contextlib.suppress(mm.InputError):
        found = mm.fit(rows, conditions=[*"abc"], **options).extra["transitions"].rows()
        assert sum(row["probability"] for row in found) == approx(
            sum(r["from"] == r["to"] for r in found)
        )
        assert all(0 <= row["low"] <= row["probability"] <= row["high"] <= 1 for row in found)

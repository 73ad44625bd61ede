"""Layouts of a failure log, and what is refused."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import mdp_maint as mm

PLAIN = "unit,age,event|a,7,repair|a,21,failure|a,28,end|b,14,replacement|c,35,end"


@pytest.fixture
def fit(tmp_path):
    def call(text, **options):
        (tmp_path / "log.csv").write_text(text.replace("|", "\n"))
        return mm.fit(tmp_path / "log.csv", **options)

    return call


@pytest.mark.parametrize(
    "text",
    [
        "Serial,Time,Status|c,35,Censored|A,28,END|b,14,Fatal|a,21,Failed|a,7,Repaired",
        "unit,failure 1,failure 2,end,event|a,7,21,28,|b,14,,,replacement|c,,,35,",
        "unit,age,event|a,7,repair|a,10,inactive|a,15,active|a,26,repair|a,33,end|"
        "b,14,replacement|c,35,end",
        "unit,installed,date,event|a,2020-01-01,2020-01-08,repair|a,,2020-01-22,repair|"
        "a,,2020-01-29,end|b,2020-02-01,2020-02-15,replacement|c,2020-01-01,2020-02-05,end",
        # The name passes to the unit that takes the place of the one replaced.
        "unit,date,event|a,2020-01-01,install|a,2020-01-15,replacement|a,2020-01-22,repair|"
        "a,2020-02-05,repair|a,2020-02-12,end|c,2020-01-01,install|c,2020-02-05,end",
    ],
)
def test_each_layout_gives_the_same_fit(fit, text):
    found, plain = fit(text), fit(PLAIN)
    assert (found.metrics["exposure"], found.metrics["fatal_failures"]) == (77, 1)
    assert found.extra["fits"]["power-law"]["parameters"] == approx(
        plain.extra["fits"]["power-law"]["parameters"]
    )


def test_dates_are_counted_in_the_unit_of_time(fit):
    text = "unit,date,event|a,2020-01-01,install|a,2020-01-08,repair|a,2020-01-29,end"
    assert fit(text, time_unit="week").metrics["exposure"] == approx(4)
    with pytest.raises(mm.InputError, match="cannot be turned into ages in 'km'"):
        fit(text, time_unit="km")


def test_a_log_without_events_or_ends_says_what_it_assumed(fit):
    found = fit("unit,age|a,3|a,9|b,4")
    assert found.metrics["exposure"] == 13
    assert "each row was taken as a repair" in found.warnings[0]
    assert "no end of observation is given for 2 units" in found.warnings[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "|a,30,repair", r"row 7: unit 'a' fails at age 30, after .* at age 28 \(row 4\)"),
        (PLAIN + "|b,20,repair", "row 7: unit 'b' has an event at age 20, after it failed beyond"),
        (PLAIN + "|d,-1,repair", "row 7: '-1' in column 'age' is below 0"),
        (PLAIN + "|d,1,repiar", "row 7: 'repiar' is not a known event. Did you mean 'repair'"),
        (PLAIN + "|a,5,inactive", "row 2: unit 'a' fails at age 7, but went inactive"),
        ("unit,age,event|a,5,end", "holds no failure"),
        ("unit,age,event", "has no rows"),
        ("unit,date,event|a,2020-01-08,repair", "row 2: unit 'a' has no date of installation"),
        ("unit,age,,|a,9,3,5|b,8,2,1", "may be times between failures"),
        ("unit,hours,event|a,5,repair", r"option columns \(age=HEADER\)"),
    ],
)
def test_a_fault_is_named(fit, text, message):
    with pytest.raises(mm.InputError, match=message):
        fit(text)


def test_a_family_without_a_maximum_is_left_out_unless_it_is_asked_for(fit):
    assert "power-law" not in fit(PLAIN + "|a,0,repair").extra["fits"]
    with pytest.raises(mm.InputError, match="a failure at age 0"):
        fit(PLAIN + "|a,0,repair", family="power-law")


EVENTS = st.sampled_from(
    ["repair", "repair", "repair", "replacement", "end", "start", "install", "inactive", "active"]
)


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 9), EVENTS), max_size=6), st.booleans()
)
def test_any_history_gives_a_fit_or_an_input_error(events, dated):
    if dated:
        events += [("a", 0, "install"), ("b", 0, "install")]
    rows = [
        {"unit": unit, "event": event} | ({"date": f"2020-01-1{age}"} if dated else {"age": age})
        for unit, age, event in events
    ]
    with contextlib.suppress(mm.InputError):
        assert mm.fit(rows).metrics["failures"] == sum(e.startswith("rep") for *_, e in events)

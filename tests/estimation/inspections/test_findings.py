"""The words, table and figure of a fit, against shares counted by hand."""

import pytest
from pytest import approx

import mdp_maint as mm
from tests.estimation.inspections.sheets import sheet


@pytest.fixture(scope="module")
def found():
    """A quarter of the units fail in their first period, and two thirds of the rest in the next."""
    return mm.fit(sheet("ab", "aab", "aab", "aaa"), age_bands=[1])


def test_the_headline_gives_the_range_of_the_share_that_worsens(found):
    assert "25.0% to 66.7% of the units in condition 'a' get worse" in found.headline


def test_the_table_has_a_row_for_the_condition_before(found):
    young, old = found.tables[0].rows()
    assert (young["to a"], young["to b"], young["periods"]) == approx((3 / 4, 1 / 4, 4))
    assert (old["to a"], old["to b"], old["periods"]) == approx((1 / 3, 2 / 3, 3))


def test_the_curves_follow_a_new_unit_through_the_bands(found):
    sound, failed = found.details().figures[0].series
    assert sound.y == approx([1, 3 / 4, 1 / 4, 1 / 12])
    assert failed.y == approx(1 - sound.y)

from math import inf, nan

import pytest

from mdp_maint.core.wording import listed, number, percent, supported


@pytest.mark.parametrize(
    ("value", "text"),
    [(48.1772463, "48.1772"), (12345678.9, "12,345,679"), (-0.0, "0"), (float("inf"), "infinite")],
)
def test_number(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("share", "text"), [(0.236, "23.6%"), (0.99996, "99.9960%"), (3e-6, "0.00030%"), (1.0, "100%")]
)
def test_a_share_never_rounds_to_all_or_nothing(share, text):
    assert percent(share) == text


def test_long_lists_are_cut_short():
    assert listed(list("abc")) == "a, b and c"
    assert listed(list("abcde"), most=2) == "a, b and 3 more"


@pytest.mark.parametrize(
    ("value", "bounds", "text"),
    [
        (48.177246, (48.17724, 48.17725), "48.1772"),
        (48.177246, (48.15, 48.2), "about 48.2"),
        (1.977425, (1.97, 1.985), "about 1.98"),
        (0.0, (0.0, 0.0), "0"),
        (0.0, (-3.0, 2.5e17), "between -3 and 2.5e+17"),
        (50.0, (40.1234569, 60.0000001), "between 40.1234 and 60.0001"),
        (7.0, (7.0, inf), "at least 7"),
        (nan, (-inf, 7.0), "at most 7"),
        (inf, (-inf, inf), "unknown"),
        (inf, (inf, inf), "infinite"),
    ],
)
def test_a_number_is_shown_only_as_far_as_its_bounds_support_it(value, bounds, text):
    assert supported(value, bounds) == text

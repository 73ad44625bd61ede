import pytest

from mdp_maint.core.wording import listed, number, percent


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

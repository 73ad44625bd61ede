import pytest

from mdp_maint.analysis.papers.gaver_jacobs import claims


def test_all_but_the_single_unit_rule_match():
    found = claims()
    (erratum,) = [claim for claim in found if claim.verdict != "matches"]
    assert [claim.qualitative for claim in found] == [False] * (28 + 2) + [True] * 4
    assert erratum.verdict == "erratum"
    assert (erratum.published, erratum.computed) == pytest.approx((0.205628, 0.963203), abs=5e-7)

from pytest import approx

import mdp_maint as mm
from tests.analysis.papers.counts import corrected, counts


def test_every_figure_matches_but_for_two_errata():
    findings = mm.reproduce("dudenhoeffer")
    assert counts(findings) == {"figures": 35, "matches": 33, "errata": 2, "mismatches": 0}
    assert corrected(findings) == approx([-3.185056, 1.221474], abs=5e-7)

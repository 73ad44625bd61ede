from pytest import approx

import mdp_maint as mm
from tests.analysis.papers.counts import corrected, counts


def test_every_figure_matches_but_for_three_errata():
    findings = mm.reproduce("brill")
    assert counts(findings) == {"figures": 65, "matches": 62, "errata": 3, "mismatches": 0}
    assert corrected(findings) == approx([10257.6, 6228.8, 0.134927], abs=5e-7)

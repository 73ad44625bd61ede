from pytest import approx

import mdp_maint as mm
from tests.analysis.papers.counts import corrected, counts


def test_every_figure_matches_but_for_the_break_even_ratio():
    findings = mm.reproduce("eldred")
    assert counts(findings) == {"figures": 22, "matches": 21, "errata": 1, "mismatches": 0}
    assert corrected(findings) == approx([5.706440], abs=5e-7)

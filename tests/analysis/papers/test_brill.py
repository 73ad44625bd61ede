import mdp_maint as mm


def test_every_figure_matches_but_for_three_errata():
    findings = mm.reproduce("brill")
    assert findings.metrics == {"figures": 65, "matches": 62, "errata": 3, "mismatches": 0}

import mdp_maint as mm


def test_every_figure_matches_but_for_the_break_even_ratio():
    findings = mm.reproduce("eldred")
    assert findings.metrics == {"figures": 23, "matches": 22, "errata": 1, "mismatches": 0}

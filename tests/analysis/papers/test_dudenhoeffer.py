import mdp_maint as mm


def test_every_figure_matches_but_for_two_errata():
    findings = mm.reproduce("dudenhoeffer")
    assert findings.metrics == {"figures": 35, "matches": 33, "errata": 2, "mismatches": 0}

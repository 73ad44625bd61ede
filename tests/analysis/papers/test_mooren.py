import mdp_maint as mm
from tests.analysis.papers.counts import counts


def test_every_table_matches_but_for_the_weapons_of_configuration_4():
    findings = mm.reproduce("mooren")
    assert counts(findings) == {"figures": 82, "matches": 70, "errata": 12, "mismatches": 0}
    errata = findings.to_frame().query("verdict == 'erratum'")
    assert errata["figure"].str.contains("config. 4, weapon").all()
    assert set(zip(errata["published"], errata["computed"].round(2), strict=True)) == {
        (98.95, 98.94),
        (86.93, 86.31),
        (90.13, 89.38),
        (74.20, 74.04),
        (15.58, 13.92),
    }

import pytest

from mdp_maint.analysis.papers import brill
from mdp_maint.analysis.papers.claims import Claim


def test_every_published_figure_matches_or_is_explained(cli):
    run = cli("reproduce", "--json")
    figures = run.json["figures"]
    assert [row["figure"] for row in figures if row["verdict"] == "MISMATCH"] == []
    assert run.code == 0
    assert len({row["paper"] for row in figures}) == 5
    assert all(row["erratum"] for row in figures if row["verdict"] == "erratum")
    assert run.json["metrics"] == {
        "figures": 239 - 5,
        "matches": 220 - 5,
        "errata": 19,
        "mismatches": 0,
        "causes": 8,
        "rebuilt_matches": 70,
        "rebuilt_errata": 12,
        "statements": 5,
    }
    assert len(figures) == 234
    assert [row["verdict"] for row in run.json["statements"]] == ["holds"] * 5


@pytest.mark.parametrize(
    "claim",
    [
        Claim("off", 1.0, 1.1, 0.05),
        Claim("not a number", 1.0, float("nan"), 0.05),
        Claim("off even once corrected", 1.0, 1.3, 0.05, "a misprint", 1.2),
        Claim("often, and not rarely", 0, 0.5, 0.05, qualitative=True),
    ],
)
def test_any_other_mismatch_fails_the_command(cli, monkeypatch, claim):
    monkeypatch.setattr(brill, "claims", lambda: [claim])
    run = cli("reproduce", "brill")
    assert run.code == 1
    assert "MISMATCH" in run.out

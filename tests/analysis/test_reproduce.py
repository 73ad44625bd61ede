import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.analysis.papers import brill
from mdp_maint.analysis.papers.published_figure import PublishedFigure


def test_every_published_figure_matches_or_is_explained(cli):
    """One test, so that the papers are recomputed only once however the tests are spread."""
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
    assert sum(row["paper"].startswith("Gaver") for row in run.json["statements"]) == 4

    def errata(author, matches):
        own = [row for row in figures if row["paper"].startswith(author)]
        assert sum(row["verdict"] == "matches" for row in own) == matches
        return [row for row in own if row["verdict"] == "erratum"]

    for author, matches, corrected in (
        ("Brill", 62, [10257.6, 6228.8, 0.134927]),
        ("Dudenhoeffer", 33, [-3.185056, 1.221474]),
        ("Eldred", 21, [5.706440]),
    ):
        assert [row["corrected"] for row in errata(author, matches)] == approx(corrected, abs=5e-7)
    (single_unit,) = errata("Gaver", 29)
    found = single_unit["published"], single_unit["computed"]
    assert found == approx((0.205628, 0.963203), abs=5e-7)
    weapons = errata("Mooren", 70)
    assert len(weapons) == 12
    assert all("config. 4, weapon" in row["figure"] for row in weapons)
    assert {(row["published"], round(row["computed"], 2)) for row in weapons} == {
        (98.95, 98.94),
        (86.93, 86.31),
        (90.13, 89.38),
        (74.20, 74.04),
        (15.58, 13.92),
    }


def test_one_paper_is_counted_and_tabulated_alone():
    findings = mm.reproduce("dudenhoeffer")
    counts = [findings.metrics[key] for key in ("figures", "matches", "errata", "mismatches")]
    assert counts == [35, 33, 2, 0]
    corrected = findings.to_frame()["corrected"].dropna().tolist()
    assert corrected == approx([-3.185056, 1.221474], abs=5e-7)


@pytest.mark.parametrize(
    "figure",
    [
        PublishedFigure("off", 1.0, 1.1, 0.05),
        PublishedFigure("not a number", 1.0, float("nan"), 0.05),
        PublishedFigure("off even once corrected", 1.0, 1.3, 0.05, "a misprint", 1.2),
        PublishedFigure("often, and not rarely", 0, 0.5, 0.05, qualitative=True),
    ],
)
def test_any_other_mismatch_fails_the_command(cli, monkeypatch, figure):
    monkeypatch.setattr(brill, "published_figures", lambda: [figure])
    run = cli("reproduce", "brill")
    assert run.code == 1
    assert "MISMATCH" in run.out

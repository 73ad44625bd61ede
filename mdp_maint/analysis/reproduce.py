"""Every published figure of the source papers, beside the same figure recomputed."""

from collections import Counter

from mdp_maint.analysis.papers import brill, dudenhoeffer, eldred, gaver_jacobs, mooren
from mdp_maint.analysis.papers.published_figure import PublishedFigure
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, number
from mdp_maint.results.findings import Findings

PAPERS = {
    "eldred": ("Eldred (1972)", eldred),
    "brill": ("Brill (1972)", brill),
    "dudenhoeffer": ("Dudenhoeffer (1994)", dudenhoeffer),
    "gaver-jacobs": ("Gaver and Jacobs (1998)", gaver_jacobs),
    "mooren": ("Mooren (2018)", mooren),
}
REBUILT = (
    "The drawings are lost in the scan, so the links were chosen to fit these tables. A line "
    "stands for a row of a table, by its figure that is furthest off."
)
STATEMENTS = "The papers give no number for these, so what is allowed is our reading."


def reproduce(paper: str | None = None) -> Findings:
    """Recompute the papers' figures. ``metrics["mismatches"]`` counts the unexplained ones.

    Parameters
    ----------
    paper
        One of eldred, brill, dudenhoeffer, gaver-jacobs and mooren. Default: all.
    """
    if paper is not None and paper not in PAPERS:
        raise InputError("paper", f"{paper!r} is not a source paper", suggest(paper, PAPERS))
    by_paper: dict[str, list[PublishedFigure]] = {}
    for citation, source in [PAPERS[paper]] if paper else PAPERS.values():
        report_progress(citation, len(by_paper) / len(PAPERS))
        with listening(None):
            by_paper[citation] = source.published_figures()
    return _side_by_side(by_paper)


def _side_by_side(by_paper: dict[str, list[PublishedFigure]]) -> Findings:
    every = [(paper, each) for paper, own in by_paper.items() for each in own]
    figures = [(paper, each) for paper, each in every if not each.qualitative]
    statements = [_statement_row(paper, each) for paper, each in every if each.qualitative]
    causes = Counter((paper, each.erratum) for paper, each in figures if each.verdict == "erratum")

    def row(paper: str, each: PublishedFigure) -> dict[str, str]:
        known = each.verdict == "erratum"
        mark = f" {list(causes).index((paper, each.erratum)) + 1}" if known else ""
        return {
            "figure": each.figure,
            "published": number(each.published, 10),
            "computed": number(each.computed, 8),
            "verdict": each.verdict + mark,
        }

    tables = [
        Table.from_rows(
            paper,
            (row(paper, each) for each in own if not each.qualitative),
            note=REBUILT if any(each.rebuilt for each in own) else "",
        )
        for paper, own in by_paper.items()
    ]
    explained = (
        {"erratum": i, "paper": paper, "figures": count, "explanation": cause}
        for i, ((paper, cause), count) in enumerate(causes.items(), 1)
    )
    in_words = Table.from_rows("Statements without a figure", statements, note=STATEMENTS)
    full = Table.from_rows(
        "Figures",
        ({"paper": paper, **vars(each), "verdict": each.verdict} for paper, each in figures),
    )
    verdicts = Counter(each.verdict for _, each in figures)
    rebuilt = Counter(each.verdict for _, each in figures if each.rebuilt)
    failing = sum(each["verdict"] == "MISMATCH" for each in statements)
    metrics = {
        "figures": len(figures),
        "matches": verdicts["matches"],
        "errata": verdicts["erratum"],
        "mismatches": verdicts["MISMATCH"] + failing,
        "causes": len(causes),
        "rebuilt_matches": rebuilt["matches"],
        "rebuilt_errata": rebuilt["erratum"],
        "statements": len(statements),
    }
    return Findings(
        title="The source papers, recomputed",
        headline=(
            f"Of {counted(len(figures), 'published figure')}, {verdicts['matches']} match, "
            f"{verdicts['erratum']} differ through {counted(len(causes), 'known cause')}, and "
            f"{verdicts['MISMATCH']} are unexplained."
        ),
        notes=_notes(rebuilt["matches"], rebuilt["erratum"], len(statements), failing),
        metrics=metrics,
        tables=[*tables, Table.from_rows("Errata", explained), in_words],
        saved=[full],
        extra={"figures": full, "statements": in_words},
    )


def _statement_row(paper: str, each: PublishedFigure) -> dict[str, str | float]:
    return {
        "paper": paper,
        "statement": each.figure,
        "found": float(each.computed),
        "allowed": float(each.tolerance),
        "verdict": "holds" if each.verdict == "matches" else "MISMATCH",
    }


def _notes(matches: int, errata: int, statements: int, failing: int) -> list[str]:
    notes = []
    if matches or errata:
        notes.append(
            f"{matches} of the matches and {errata} of the differences rest on networks that were "
            "rebuilt to fit Mooren's tables, so they are no independent check."
        )
    if statements:
        notes.append(
            f"Not counted as figures: {counted(statements, 'statement')} made only in words; "
            f"{statements - failing} held when tried."
        )
    return notes

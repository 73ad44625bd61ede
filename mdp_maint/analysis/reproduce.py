"""Every published figure of the source papers, beside the same figure recomputed."""

from collections import Counter
from importlib import import_module

from mdp_maint.analysis.papers.claims import Claim
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, number
from mdp_maint.results.findings import Findings

PAPERS = {
    "eldred": ("Eldred (1972)", ("eldred", "eldred_fleet")),
    "brill": ("Brill (1972)", ("brill",)),
    "dudenhoeffer": ("Dudenhoeffer (1994)", ("dudenhoeffer",)),
    "gaver-jacobs": ("Gaver and Jacobs (1998)", ("gaver_jacobs",)),
    "mooren": ("Mooren (2018)", ("mooren",)),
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
    claims: dict[str, list[Claim]] = {}
    for citation, modules in [PAPERS[paper]] if paper else PAPERS.values():
        report_progress(citation, len(claims) / len(PAPERS))
        with listening(None):
            sources = (import_module(f"mdp_maint.analysis.papers.{name}") for name in modules)
            claims[citation] = [claim for source in sources for claim in source.claims()]
    return claims_side_by_side(claims)


def claims_side_by_side(claims: dict[str, list[Claim]]) -> Findings:
    every = [(paper, claim) for paper, each in claims.items() for claim in each]
    figures = [(paper, claim) for paper, claim in every if not claim.qualitative]
    statements = [_statement_row(paper, claim) for paper, claim in every if claim.qualitative]
    causes = Counter((paper, c.erratum) for paper, c in figures if c.verdict == "erratum")

    def row(paper: str, claim: Claim) -> dict[str, str]:
        known = claim.verdict == "erratum"
        mark = f" {list(causes).index((paper, claim.erratum)) + 1}" if known else ""
        return {
            "figure": claim.figure,
            "published": number(claim.published, 10),
            "computed": number(claim.computed, 8),
            "verdict": claim.verdict + mark,
        }

    tables = [
        Table.from_rows(
            paper,
            (row(paper, claim) for claim in each if not claim.qualitative),
            note=REBUILT if any(claim.rebuilt for claim in each) else "",
        )
        for paper, each in claims.items()
    ]
    explained = (
        {"erratum": i, "paper": paper, "figures": count, "explanation": cause}
        for i, ((paper, cause), count) in enumerate(causes.items(), 1)
    )
    in_words = Table.from_rows("Statements without a figure", statements, note=STATEMENTS)
    full = Table.from_rows(
        "Figures",
        ({"paper": paper, **vars(claim), "verdict": claim.verdict} for paper, claim in figures),
    )
    verdicts = Counter(claim.verdict for _, claim in figures)
    rebuilt = Counter(claim.verdict for _, claim in figures if claim.rebuilt)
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


def _statement_row(paper: str, claim: Claim) -> dict[str, str | float]:
    return {
        "paper": paper,
        "statement": claim.figure,
        "found": float(claim.computed),
        "allowed": float(claim.tolerance),
        "verdict": "holds" if claim.verdict == "matches" else "MISMATCH",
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

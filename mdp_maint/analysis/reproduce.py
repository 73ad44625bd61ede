"""Every published figure of the source papers, beside the same figure recomputed."""

from collections import Counter
from importlib import import_module

from mdp_maint.core.claims import Claim
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.findings import Findings
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, number

PAPERS = {
    "eldred": ("Eldred (1972)", ("eldred", "eldred_fleet")),
    "brill": ("Brill (1972)", ("brill",)),
    "dudenhoeffer": ("Dudenhoeffer (1994)", ("dudenhoeffer",)),
    "gaver-jacobs": ("Gaver and Jacobs (1998)", ("gaver_jacobs",)),
    "mooren": ("Mooren (2018)", ("mooren",)),
}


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
    every = [(citation, claim) for citation, each in claims.items() for claim in each]
    verdicts = Counter(claim.verdict for _, claim in every)
    errata = list(dict.fromkeys((paper, claim.erratum) for paper, claim in every if claim.erratum))

    def row(citation: str, claim: Claim) -> dict[str, str]:
        mark = (
            f" {errata.index((citation, claim.erratum)) + 1}" if claim.verdict == "erratum" else ""
        )
        return {
            "figure": claim.figure,
            "published": number(claim.published, 10),
            "computed": number(claim.computed, 8),
            "verdict": claim.verdict + mark,
        }

    tables = [
        Table.from_rows(paper, (row(paper, c) for c in each)) for paper, each in claims.items()
    ]
    explained = ({"erratum": i, "paper": p, "explanation": e} for i, (p, e) in enumerate(errata, 1))
    full = Table.from_rows(
        "Figures",
        ({"paper": paper, **vars(claim), "verdict": claim.verdict} for paper, claim in every),
    )
    return Findings(
        title="The source papers, recomputed",
        headline=(
            f"Of {counted(len(every), 'published figure')}, {verdicts['matches']} match, "
            f"{verdicts['erratum']} differ for a known reason, and "
            f"{verdicts['MISMATCH']} are unexplained."
        ),
        metrics={
            "figures": len(every),
            "matches": verdicts["matches"],
            "errata": verdicts["erratum"],
            "mismatches": verdicts["MISMATCH"],
        },
        tables=[*tables, Table.from_rows("Errata", explained)],
        saved=[full],
        extra={"figures": full},
    )

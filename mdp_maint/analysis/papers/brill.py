"""Brill (1972): Table 1, the curve of Figure 1, and the rule for retrofit or replace."""

from collections.abc import Iterator

from mdp_maint.analysis.papers.published_figure import PublishedFigure
from mdp_maint.analysis.solve import evaluate, thresholds
from mdp_maint.core.model import Model
from mdp_maint.models.loading import load

DISCOUNT, LIFE, PER_AGE, OPERATING = 0.95, 25, 4, 1.0
TABLE_1 = (
    # c*, C_R, C_N, TDC(1), TDC(25), their difference
    (1.1, 0.3, 50, 6228.8, 6115.6, 113.2),
    (1.1, 0.6, 50, 6257.6, 6115.6, 142.0),
    (1.3, 0.3, 50, 6628.8, 6346.8, 282.0),
    (1.3, 0.6, 50, 6657.6, 6346.8, 310.8),
    (1.1, 0.3, 100, 10228.8, 10115.6, 113.2),
    (1.1, 0.6, 100, 10256.6, 10115.6, 142.0),
    (1.3, 0.3, 100, 10628.8, 10346.8, 282.0),
    (1.3, 0.6, 100, 10657.6, 10346.8, 310.8),
    (1.1, 0.3, 200, 18228.8, 18115.6, 113.2),
    (1.1, 0.6, 200, 18257.6, 18115.6, 142.0),
    (1.3, 0.3, 200, 18628.8, 18346.8, 282.0),
    (1.3, 0.6, 200, 18657.6, 18346.8, 310.8),
)
FIGURE_1 = (
    *(113.2, 106.3, 99.7, 93.2, 87.0, 81.1, 75.3, 69.8, 64.5, 59.3, 54.3, 49.5, 44.9),
    *(40.4, 36.1, 31.9, 27.9, 24.0, 20.2, 16.5, 12.9, 9.5, 6.2, 3.0, 0.0),
)
TABLE_TOLERANCE, FIGURE_TOLERANCE = 0.06, 0.11
"""The report does not always round its last digit: it has 6,346.8 for 6,346.853. A point of the
curve is the difference of two such totals; the furthest off is 12.9 for 13.004."""
MISPRINT = (
    "10,256.6 is a misprint for 10,257.6: the same row gives 10,115.6 and a difference of 142.0."
)
OLDEST_SHIPS = (
    "Equations 11 and 12 charge 100 retrofits. The four oldest ships are replaced at once, and "
    "Table 1 rightly charges 96."
)
BRACKET = (
    "Equation 6 is printed with (1 - a)^(25 - i) for 1 - a^(25 - i). The two agree only at age 24, "
    "the case that the text works out."
)


def published_figures() -> list[PublishedFigure]:
    """Recompute Table 1, Figure 1 and the equations on the shipped sewage retrofit."""
    model = load("sewage_retrofit")
    return [*_table_1(model), *_figure_1(model), *_equations(model)]


def _table_1(model: Model) -> Iterator[PublishedFigure]:
    for row, (retrofitted, retrofit, replacement, first, last, difference) in enumerate(TABLE_1, 1):
        costs = {"operating": OPERATING, "operating_retrofitted": retrofitted}
        costs |= {"retrofit": retrofit, "replacement": replacement}
        result = evaluate(model.replace({"costs": costs}), rule="all-now")
        all_now, phase_out = result.objective, result.baselines["phase-out"].objective
        erratum = (MISPRINT, last + difference) if first == 10256.6 else ("", None)
        name, extra = f"Table 1, row {row}", all_now - phase_out
        yield PublishedFigure(f"{name}, TDC(1)", first, all_now, TABLE_TOLERANCE, *erratum)
        yield PublishedFigure(f"{name}, TDC(25)", last, phase_out, TABLE_TOLERANCE)
        yield PublishedFigure(f"{name}, difference", difference, extra, TABLE_TOLERANCE)


def _figure_1(model: Model) -> Iterator[PublishedFigure]:
    for deadline, published in enumerate(FIGURE_1, 1):
        result = evaluate(model.replace({"deadline": deadline}), rule="even-pace")
        name = f"Figure 1, TDC({deadline}) - TDC(25)"
        yield PublishedFigure(name, published, result.metrics["extra_cost"], FIGURE_TOLERANCE)


def _equations(model: Model) -> Iterator[PublishedFigure]:
    """The report's closed forms, worked for the first row of Table 1."""
    retrofitted, retrofit, replacement, *_ = TABLE_1[0]
    ships, loss, cycle = PER_AGE * LIFE, 1 - DISCOUNT, 1 - DISCOUNT**LIFE
    renewals = PER_AGE * replacement / loss
    phase_out = ships * OPERATING / loss + renewals
    phase_out += PER_AGE * (retrofitted - OPERATING) * cycle / loss**2
    all_now = ships * retrofit + renewals + ships * retrofitted / loss
    rules = evaluate(model, rule="phase-out").baselines
    yield PublishedFigure("Equation 8, TDC(25)", phase_out, rules["phase-out"].objective, 1e-6)
    corrected = all_now - PER_AGE * retrofit
    computed = rules["all-now"].objective
    yield PublishedFigure("Equation 11, TDC(1)", all_now, computed, 1e-6, OLDEST_SHIPS, corrected)
    share = thresholds(model).metrics["states"].columns["break_even"] / replacement
    yield PublishedFigure(
        "Section 3, break-even at age 24, as a share of C_N", 0.07, share[24], 0.005
    )
    printed, corrected = loss**2 / cycle, (1 - DISCOUNT**2) / cycle
    yield PublishedFigure(
        "Equation 6, the same at age 23", printed, share[23], 1e-9, BRACKET, corrected
    )

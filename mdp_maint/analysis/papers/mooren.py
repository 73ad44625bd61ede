"""Mooren (2018): the availabilities and focus points of the seven configurations.

The thesis's drawings are lost in the scan, so the links were chosen to fit these very tables. A
match shows that the method gives the tables from some network, not that it is the thesis's.

A row of a table is a configuration, from 1 to 4 unless said otherwise. Its figures are for the
engines, the switchboards, the radars and the weapons, in that order; availabilities are in per
cent. The figure that is furthest from the printed one stands for its row. A figure that is known
to be wrong is listed on its own.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mdp_maint.analysis.papers.published_figure import PublishedFigure
from mdp_maint.analysis.solve import solve
from mdp_maint.core.keys import value_at
from mdp_maint.models.loading import load
from mdp_maint.results.result import Result

TABLE_13 = (
    (99.01, 99.01, 98.99, 98.99, 98.01, 98.01, 97.99, 97.04),
    (99.01, 99.01, 98.99, 98.99, 98.97, 98.97, 98.00, 97.04),
    (99.01, 99.01, 98.03, 98.03, 98.97, 98.97, 97.05, 97.05),
    (99.01, 99.01, 98.99, 98.99, 98.01, 98.01, 98.95, 98.95),
)
TABLE_14 = (
    (90.91, 90.91, 89.47, 89.47, 81.34, 81.34, 80.10, 73.95),
    (90.91, 90.91, 89.47, 89.47, 88.17, 88.17, 80.67, 73.95),
    (90.91, 90.91, 82.64, 82.64, 88.17, 88.17, 74.51, 74.51),
    (90.91, 90.91, 89.47, 89.47, 81.34, 81.34, 86.93, 86.93),
)
TABLE_15 = {
    "neighbour-degree": (
        (90.91, 90.91, 99.07, 99.07, 98.09, 98.78, 98.77, 97.80),
        (90.91, 90.91, 99.06, 98.97, 98.70, 98.95, 98.43, 97.24),
        (90.91, 90.91, 90.60, 90.60, 99.02, 99.02, 90.29, 90.29),
        (90.91, 90.91, 99.07, 99.07, 98.50, 98.50, 98.97, 98.97),
    ),
    "connectivity": (
        (98.28, 98.28, 99.87, 99.87, 90.79, 98.15, 97.99, 89.23),
        (98.28, 98.28, 99.87, 99.87, 90.88, 98.25, 98.00, 89.23),
        (90.91, 90.91, 82.64, 82.64, 96.89, 96.89, 82.56, 82.56),
        (90.91, 90.91, 99.07, 99.07, 90.06, 90.06, 90.13, 90.13),
    ),
}
TABLE_18 = {
    "neighbour-degree": (
        (4, 4, 10, 10, 7, 9, 9, 7),
        (5, 5, 16, 15, 13, 15, 12, 9),
        (4, 4, 12, 12, 14, 14, 12, 12),
        (5, 5, 17, 17, 13, 13, 16, 16),
    ),
    "connectivity": (
        (7, 7, 9, 9, 6, 7, 7, 6),
        (7, 7, 9, 9, 6, 7, 7, 6),
        (6, 6, 6, 6, 7, 7, 7, 7),
        (7, 7, 9, 9, 7, 7, 7, 7),
    ),
}
TABLE_19 = {
    # range: failure rates and repair rates, each worst first
    1: ((1e-3, 1e-5), (1e-2, 1e-1)),
    2: ((1e-3, 1e-5), (1e-3, 1e-2)),
    3: ((1e-3, 1e-5), (1e-4, 1e-3)),
    4: ((1e-4, 1e-6), (1e-2, 1e-1)),
    5: ((1e-4, 1e-6), (1e-3, 1e-2)),
    6: ((1e-4, 1e-6), (1e-4, 1e-3)),
    7: ((1e-5, 1e-7), (1e-2, 1e-1)),
    8: ((1e-5, 1e-7), (1e-3, 1e-2)),
    9: ((1e-5, 1e-7), (1e-4, 1e-3)),
}
LATER_CONFIGURATIONS = ((5, True), (5, False), (6, True), (7, True), (7, False))
"""The rows of Tables 22 and 23: a configuration, and whether any tie of its switchboards stays."""
TABLE_22 = (
    (90.91, 90.91, 99.07, 99.07, 98.85, 98.85, 98.85, 98.85),
    (90.91, 90.91, 90.74, 90.74, 99.04, 99.04, 99.04, 99.04),
    (90.91, 90.91, 99.07, 98.66, 98.66, 98.66, 98.66),
    (90.91, 98.47, 90.91, 99.89, 99.89, 99.63, 99.63, 99.63, 99.63),
    (90.91, 98.75, 90.91, 99.71, 99.71, 99.89, 99.89, 99.89, 99.89),
)
TABLE_23 = (
    (6, 6, 23, 23, 20, 20, 20, 20),
    (5, 5, 17, 17, 18, 18, 18, 18),
    (6, 6, 14, 12, 12, 12, 12),
    (7, 14, 7, 26, 26, 22, 22, 22, 22),
    (6, 12, 6, 19, 19, 20, 20, 20, 20),
)
APPENDIX_3 = {
    # By the ranges of Table 19, some of which give the same figures.
    (1, 5, 9): (
        (90.91, 90.91, 99.16, 99.16, 98.26, 98.96, 98.96, 98.06),
        (90.91, 90.91, 99.15, 99.06, 98.80, 99.06, 98.61, 97.50),
        (90.91, 90.91, 90.68, 90.68, 99.12, 99.12, 90.45, 90.45),
        (90.91, 90.91, 99.16, 99.16, 98.68, 98.68, 99.07, 99.07),
    ),
    (2, 6): (
        (50.00, 50.00, 74.90, 74.90, 68.60, 73.39, 73.26, 67.22),
        (50.00, 50.00, 74.66, 74.17, 72.03, 73.90, 70.74, 63.81),
        (50.00, 50.00, 48.76, 48.76, 73.67, 73.67, 47.56, 47.56),
        (50.00, 50.00, 74.90, 74.90, 71.43, 71.43, 74.20, 74.20),
    ),
    (3,): (
        (9.09, 9.09, 17.10, 17.10, 8.92, 14.18, 12.99, 7.39),
        (9.09, 9.09, 16.38, 15.58, 12.01, 14.84, 10.29, 5.62),
        (9.09, 9.09, 7.25, 7.25, 13.84, 13.84, 5.78, 5.78),
        (9.09, 9.09, 17.10, 17.10, 11.51, 11.51, 15.58, 15.58),
    ),
    (4, 8): (
        (99.01, 99.01, 99.99, 99.99, 99.90, 99.97, 99.97, 99.88),
        (99.01, 99.01, 99.99, 99.98, 99.95, 99.98, 99.93, 99.82),
        (99.01, 99.01, 98.98, 98.98, 99.99, 99.99, 98.96, 98.96),
        (99.01, 99.01, 99.99, 99.99, 99.94, 99.94, 99.98, 99.98),
    ),
    (7,): (
        (99.90, 99.90, 100.00, 100.00, 99.99, 100.00, 100.00, 99.99),
        (99.90, 99.90, 100.00, 100.00, 100.00, 100.00, 99.99, 99.98),
        (99.90, 99.90, 99.90, 99.90, 100.00, 100.00, 99.90, 99.90),
        (99.90, 99.90, 100.00, 100.00, 99.99, 99.99, 100.00, 100.00),
    ),
}
HALF_A_DIGIT = 0.005 + 1e-9
"""The tables print two decimals. The excess lets an exact half pass despite rounding error."""
WEAPONS = ("weapon 1", "weapon 2")
POWER_FOR_DATA = (
    "The weapons of configuration 4 are counted as live with both switchboards live and both "
    "radars down, as if a second power feed stood in for data. That state's probability is the "
    "whole difference."
)


def published_figures() -> list[PublishedFigure]:
    """Recompute the tables on the rebuilt networks, and mark each figure as resting on them."""
    found = [*_equal_rates(), *_rates_from_structure(), *_later_configurations(), *_ranges()]
    return [replace(figure, rebuilt=True) for figure in found]


def _solved(configuration: int, rates: Mapping[str, Any], tie: bool = True) -> Result:
    model = load(f"frigate_{configuration}", {f"rates.{key}": rates[key] for key in rates})
    if not tie:
        links = value_at(model, "links").to_rows()
        model = model.replace({"links": [link for link in links if "two_way" not in link]})
    return solve(model)


def _equal_rates() -> Iterator[PublishedFigure]:
    for table, failure, rows in ((13, 1e-5, TABLE_13), (14, 1e-4, TABLE_14)):
        for configuration, row in enumerate(rows, 1):
            result = _solved(configuration, {"failure": [failure] * 2, "repair": [1e-3] * 2})
            yield from _availabilities(f"Table {table}", configuration, row, result)


def _rates_from_structure() -> Iterator[PublishedFigure]:
    for method, rows in TABLE_15.items():
        for configuration, row in enumerate(rows, 1):
            result = _solved(configuration, {"method": method})
            yield from _availabilities(f"Table 15, {method}", configuration, row, result)
            points = TABLE_18[method][configuration - 1]
            yield _focus_points(f"Table 18, {method}", configuration, points, result)


def _later_configurations() -> Iterator[PublishedFigure]:
    rows = zip(LATER_CONFIGURATIONS, TABLE_22, TABLE_23, strict=True)
    for (configuration, tie), row, points in rows:
        result, untied = _solved(configuration, {}, tie), "" if tie else ", no tie"
        yield from _availabilities(f"Table 22{untied}", configuration, row, result)
        yield _focus_points(f"Table 23{untied}", configuration, points, result)


def _ranges() -> Iterator[PublishedFigure]:
    for number, (failure, repair) in TABLE_19.items():
        rows = next(rows for ranges, rows in APPENDIX_3.items() if number in ranges)
        for configuration, row in enumerate(rows, 1):
            result = _solved(configuration, {"failure": failure, "repair": repair})
            yield from _availabilities(f"Appendix 3, range {number}", configuration, row, result)


def _availabilities(
    table: str, configuration: int, row: Sequence[float], result: Result
) -> Iterator[PublishedFigure]:
    sound = []
    for (name, share), published in zip(result.metrics["availability"].items(), row, strict=True):
        place = f"{table}, config. {configuration}, {name}"
        figure = PublishedFigure(place, published, 100 * share, HALF_A_DIGIT)
        if configuration == 4 and name in WEAPONS and figure.verdict != "matches":
            corrected = published - 100 * _wrongly_counted(result, name)
            yield replace(figure, erratum=POWER_FOR_DATA, corrected=corrected)
        else:
            sound.append(figure)
    yield _furthest(sound)


def _wrongly_counted(result: Result, weapon: str) -> float:
    """Return the probability that the weapon works, both switchboards are live and no radar is."""
    down = result.metrics["failed"]
    boards = (1 - down["switchboard 1"]) * (1 - down["switchboard 2"])
    powered = boards * (1 - down["engine 1"] * down["engine 2"])
    return float(powered * down["radar 1"] * down["radar 2"] * (1 - down[weapon]))


def _focus_points(
    table: str, configuration: int, row: Sequence[int], result: Result
) -> PublishedFigure:
    figures = [
        PublishedFigure(f"{table}, config. {configuration}, {name}", published, rates["score"], 0)
        for (name, rates), published in zip(result.metrics["rates"].items(), row, strict=True)
    ]
    return _furthest(figures)


def _furthest(row: Sequence[PublishedFigure]) -> PublishedFigure:
    return max(row, key=lambda figure: abs(figure.published - figure.computed))

"""Mooren (2018): the availabilities and focus points of the seven configurations.

The thesis's drawings are lost in the scan, so the links were chosen to fit these very tables. A
match shows that the method gives the tables from some network, not that it is the thesis's.

One claim stands for a row of a table: the figure in it that is furthest from the printed one. A
figure that is known to be wrong has a claim of its own.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mdp_maint.analysis.papers import mooren_tables as printed
from mdp_maint.analysis.papers.claims import Claim
from mdp_maint.analysis.solve import solve
from mdp_maint.models.loading import load
from mdp_maint.results.result import Result

HALF_A_DIGIT = 0.005 + 1e-9
WEAPONS = ("weapon 1", "weapon 2")
POWER_FOR_DATA = (
    "The weapons of configuration 4 are counted as live with both switchboards live and both "
    "radars down, as if a second power feed stood in for data. That state's chance is the whole "
    "difference."
)


def claims() -> list[Claim]:
    found = [*_equal_rates(), *_rates_from_structure(), *_later_configurations(), *_ranges()]
    return [replace(claim, rebuilt=True) for claim in found]


def _solved(configuration: int, rates: Mapping[str, Any], tie: bool = True) -> Result:
    model = load(f"frigate_{configuration}", {f"rates.{key}": rates[key] for key in rates})
    if not tie:
        model = model.replace({"links": [k for k in model.links.to_rows() if "two_way" not in k]})
    return solve(model)


def _equal_rates() -> Iterator[Claim]:
    for table, failure, rows in ((13, 1e-5, printed.TABLE_13), (14, 1e-4, printed.TABLE_14)):
        for configuration, row in enumerate(rows, 1):
            result = _solved(configuration, {"failure": [failure] * 2, "repair": [1e-3] * 2})
            yield from _availabilities(f"Table {table}", configuration, row, result)


def _rates_from_structure() -> Iterator[Claim]:
    for method, rows in printed.TABLE_15.items():
        for configuration, row in enumerate(rows, 1):
            result = _solved(configuration, {"method": method})
            yield from _availabilities(f"Table 15, {method}", configuration, row, result)
            points = printed.TABLE_18[method][configuration - 1]
            yield _focus_points(f"Table 18, {method}", configuration, points, result)


def _later_configurations() -> Iterator[Claim]:
    rows = zip(printed.LATER_CONFIGURATIONS, printed.TABLE_22, printed.TABLE_23, strict=True)
    for (configuration, tie), row, points in rows:
        result, untied = _solved(configuration, {}, tie), ", no tie" * (not tie)
        yield from _availabilities(f"Table 22{untied}", configuration, row, result)
        yield _focus_points(f"Table 23{untied}", configuration, points, result)


def _ranges() -> Iterator[Claim]:
    for number, (failure, repair) in printed.TABLE_19.items():
        rows = next(rows for ranges, rows in printed.APPENDIX_3.items() if number in ranges)
        for configuration, row in enumerate(rows, 1):
            result = _solved(configuration, {"failure": failure, "repair": repair})
            yield from _availabilities(f"Appendix 3, range {number}", configuration, row, result)


def _availabilities(
    table: str, configuration: int, row: Sequence[float], result: Result
) -> Iterator[Claim]:
    sound = []
    for (name, share), published in zip(result.metrics["availability"].items(), row, strict=True):
        figure = f"{table}, config. {configuration}, {name}"
        claim = Claim(figure, published, 100 * share, HALF_A_DIGIT)
        if configuration == 4 and name in WEAPONS and claim.verdict != "matches":
            corrected = published - 100 * _wrongly_counted(result, name)
            yield Claim(figure, published, 100 * share, HALF_A_DIGIT, POWER_FOR_DATA, corrected)
        else:
            sound.append(claim)
    yield _furthest(sound)


def _wrongly_counted(result: Result, weapon: str) -> float:
    """The chance that the weapon works and both switchboards are live, with both radars failed."""
    down = result.metrics["failed"]
    boards = (1 - down["switchboard 1"]) * (1 - down["switchboard 2"])
    powered = boards * (1 - down["engine 1"] * down["engine 2"])
    return float(powered * down["radar 1"] * down["radar 2"] * (1 - down[weapon]))


def _focus_points(table: str, configuration: int, row: Sequence[int], result: Result) -> Claim:
    pairs = zip(result.metrics["rates"].items(), row, strict=True)
    return _furthest(
        [
            Claim(f"{table}, config. {configuration}, {name}", published, rates["score"], 0)
            for (name, rates), published in pairs
        ]
    )


def _furthest(row: Sequence[Claim]) -> Claim:
    return max(row, key=lambda claim: abs(claim.published - claim.computed))

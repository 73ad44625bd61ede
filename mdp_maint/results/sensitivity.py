"""The result of a sensitivity analysis: ranges of optimality, or the pieces along one cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.document import Details
from mdp_maint.core.figures import Lines, Mark, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, number
from mdp_maint.results.findings import Findings
from mdp_maint.results.result import Result

SEARCH_FACTOR = 1000
"""A range is followed up to this many times the largest cost, since it may have no end."""


@dataclass(frozen=True)
class CostRange:
    """The values of one cost between which the policy stays optimal, all else being fixed."""

    value: float
    """The cost as it is in the model."""
    low: float
    high: float
    slope: float
    """The change in the objective per unit of the cost, within the range."""
    tried_to: float
    """Where the search ended. If ``high`` equals this, the range may go further."""


@dataclass(frozen=True)
class LinearPiece:
    """An interval of one cost on which one policy is optimal, so that the optimum is linear."""

    low: float
    high: float
    objective: float
    """The optimum at ``low``."""
    slope: float
    """Its change per unit of the cost."""
    decision: str
    """A few words that tell this piece's policy from those of the others."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SensitivityResult(Findings):
    """How the optimum depends on the costs. ``to_frame()`` has a row for each range or piece."""

    objective: float
    """The optimum of the model as it was given."""
    ranges: Mapping[str, CostRange] = field(default_factory=dict)
    """By dotted key, each range that could be proven. Empty if ``between`` was given."""
    pieces: Sequence[LinearPiece] = ()
    """If ``between`` was given, the pieces of the optimum from its low end to its high end."""

    @property
    def breakpoints(self) -> Floats:
        """The values of the cost at which one of the ``pieces`` gives way to the next."""
        return np.array([piece.low for piece in self.pieces[1:]], float)


def ranges_result(base: Result, ranges: Mapping[str, CostRange]) -> SensitivityResult:
    """Present the ranges over which the policy of ``base`` stays optimal."""
    table, ends = range_table(base, ranges), [each.tried_to for each in ranges.values()]
    entries = {key: dict(vars(each)) for key, each in ranges.items()}
    return SensitivityResult(
        objective=base.objective,
        ranges=ranges,
        headline=_tightest_range(ranges) if ranges else "No range could be proven.",
        metrics={"objective": base.objective, "ranges": entries},
        tables=[table],
        saved=[table.with_columns({"tried_to": ends})],
    )


def range_table(base: Result, ranges: Mapping[str, CostRange]) -> Table:
    """Tabulate the ranges for the screen and the report."""
    rows = [
        {
            "key": key,
            "now": each.value,
            "from": each.low,
            "to": each.high,
            "slope": each.slope,
            "": "end of the search" if each.high == each.tried_to else "",
        }
        for key, each in ranges.items()
    ]
    note = (
        f"One key at a time. The slope is the change in {base.objective_label} per unit of the "
        f"key. The search runs from 0 to the key's own limit, or to {SEARCH_FACTOR:,} times the "
        "largest cost."
    )
    return Table.from_rows("Where this policy stays optimal", rows, note=note)


def _tightest_range(ranges: Mapping[str, CostRange]) -> str:
    key = min(ranges, key=lambda key: _relative_margin(ranges[key]))
    tightest = ranges[key]
    span = f"between {number(tightest.low)} and {number(tightest.high)}"
    text = f"The policy stays optimal while {key}, now {number(tightest.value)}, is {span}."
    return f"{text} That is the tightest of the ranges." if len(ranges) > 1 else text


def _relative_margin(cost: CostRange) -> float:
    """Return the least share of its value by which a cost must move to change the policy."""
    ends = [end for end in (cost.low, cost.high) if end not in (0, cost.tried_to)]
    nearest = min((abs(end - cost.value) for end in ends), default=math.inf)
    return nearest / abs(cost.value) if cost.value else math.inf


def pieces_result(
    base: Result, key: str, value: float, pieces: Sequence[LinearPiece]
) -> SensitivityResult:
    """Present the optimum as a function of the cost ``key``, which is ``value`` in the model."""
    rows = [
        {
            "from": piece.low,
            "to": piece.high,
            "objective": piece.objective,
            "slope": piece.slope,
            "decision": piece.decision,
        }
        for piece in pieces
    ]
    last = pieces[-1]
    x = [*(piece.low for piece in pieces), last.high]
    y = [piece.objective for piece in pieces]
    y.append(last.objective + last.slope * (last.high - last.low))
    span = f"as {key} goes from {number(x[0])} to {number(x[-1])}"
    headline = f"One policy is optimal {span}."
    if breakpoints := x[1:-1]:
        times = counted(len(breakpoints), "time")
        headline = f"The best policy changes {times} {span}, first at {number(breakpoints[0], 7)}."
    marks = [Mark("this model", value)] if x[0] <= value <= x[-1] else []
    optimum = [Series("optimal", x, y), Series("breakpoints", breakpoints, y[1:-1], "points")]
    slopes = [Series("slope", x, [piece.slope for piece in (*pieces, last)], "step")]
    figures = [
        Lines("The optimum", key, base.objective_label, optimum, marks),
        Lines("Its slope", key, "slope", slopes, marks),
    ]
    note = "The objective is at the start of each piece."
    return SensitivityResult(
        objective=base.objective,
        pieces=pieces,
        headline=headline,
        metrics={"key": key, "breakpoints": breakpoints, "pieces": rows},
        tables=[Table.from_rows("Pieces", rows, note=note)],
        details=lambda: Details(figures),
    )

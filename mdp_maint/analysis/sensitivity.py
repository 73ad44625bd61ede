"""Exact sensitivity to the costs that enter linearly."""

import math
from collections.abc import Sequence
from typing import Any

from mdp_maint.analysis.context import Solver, about, kind_of, needs_a_policy, protects_inputs
from mdp_maint.analysis.linear_costs import REACH, LinearCost, UnprovenError
from mdp_maint.analysis.tornado import tornado
from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.figures import Lines, Mark, Series
from mdp_maint.core.keys import value_at
from mdp_maint.core.model import Model
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.table import Table
from mdp_maint.core.timing import now
from mdp_maint.core.wording import counted, listed, number
from mdp_maint.models.common.comparison import scope_note
from mdp_maint.models.common.kind import Request
from mdp_maint.results.findings import Findings
from mdp_maint.results.result import Result
from mdp_maint.solvers.profile import Profile, load_profile

REPORT_SECONDS = 20.0
"""What a report may spend on each of its tornado chart and its ranges."""


@protects_inputs
def sensitivity(
    model: Model,
    key: str | None = None,
    between: Sequence[float] | None = None,
    *,
    solver: Solver = "auto",
) -> Findings:
    """Find how far each cost can move before the policy changes, and the slope until then.

    Parameters
    ----------
    key
        One cost only, by its dotted key.
    between
        With ``key``, a lowest and a highest value: find every breakpoint between them.
    """
    profile, started = load_profile(solver), now()
    base = kind_of(model).solved(model, Request(profile, "objective"))
    seconds = now() - started
    needs_a_policy(base, "sensitivity")
    if not base.slopes or base.status in UNPROVEN:
        problem = "the optimum of this model is not a proven, piecewise linear function of any key"
        raise InputError("sensitivity", problem, "use sweep, which varies any key")
    if key is not None and key not in base.slopes:
        problem = "this is not a cost that enters linearly (sweep varies any key)"
        raise InputError(key, problem, suggest(key, base.slopes))
    if between is not None:
        if key is None or len(between) != 2 or not -math.inf < between[0] < between[1] < math.inf:
            raise InputError(
                "between", f"found {between!r}", "give one key, and a low and a high value"
            )
        return about(model, _breakpoints(LinearCost(model, key, base, profile), *between))

    def details() -> Details:
        chart = tornado(model, base, profile, seconds, now() + REPORT_SECONDS)
        return Details([chart] if chart else [])

    ranges, unproven = _ranges(model, base, profile, [key] if key else list(base.slopes), math.inf)
    findings = Findings(
        headline=_ranges_in_words(ranges),
        notes=scope_note(base.scope),
        metrics={"objective": base.objective, "ranges": ranges},
        tables=[_range_table(ranges, base)],
        warnings=[f"A solve was not proven optimal, so {listed(unproven)} has no range."]
        * bool(unproven),
        details=details,
    )
    return about(model, findings)


def report_section(model: Model, result: Result, profile: Profile, seconds: float) -> Details:
    """Return what every report of a solve says of sensitivity; a solve takes ``seconds``."""
    if math.isnan(result.objective):
        return Details()
    chart = tornado(model, result, profile, seconds, now() + REPORT_SECONDS)
    tables = []
    if result.status == "optimal" and 4 * seconds < REPORT_SECONDS:
        keys = [key for key in result.slopes if value_at(model, key)]
        ranges, _ = _ranges(model, result, profile, keys, now() + REPORT_SECONDS)
        tables.append(_range_table(ranges, result))
    return Details([chart] if chart else [], tables)


def _ranges(
    model: Model, base: Result, profile: Profile, keys: Sequence[str], deadline: float
) -> tuple[dict[str, dict[str, float]], list[str]]:
    ranges, unproven = {}, []
    for key in keys:
        cost = LinearCost(model, key, base, profile, deadline)
        try:
            low, high, tried = cost.stable_range()
        except UnprovenError:
            unproven.append(key)
        else:
            ranges[key] = {"value": cost.value, "low": low, "high": high}
            ranges[key] |= {"slope": base.slopes[key], "tried_to": tried}
    return ranges, unproven


def _range_table(ranges: dict[str, dict[str, float]], base: Result) -> Table:
    rows = [
        {
            "key": key,
            "now": each["value"],
            "from": each["low"],
            "to": each["high"],
            "slope": each["slope"],
            "": "end of the search" if each["high"] == each["tried_to"] else "",
        }
        for key, each in ranges.items()
    ]
    note = (
        f"One key at a time. The slope is the change in {base.objective_label} per unit of the "
        f"key. The search runs from 0 to the key's own limit, or to {REACH:,} times the largest "
        "cost."
    )
    return Table.from_rows("Where this policy stays optimal", rows, note=note)


def _ranges_in_words(ranges: dict[str, dict[str, float]]) -> str:
    def room(key: str) -> float:
        each = ranges[key]
        ends = [end for end in (each["low"], each["high"]) if end not in (0, each["tried_to"])]
        nearest = min((abs(end - each["value"]) for end in ends), default=math.inf)
        return nearest / abs(each["value"]) if each["value"] else math.inf

    if not ranges:
        return "No range could be proven."
    key = min(ranges, key=room)
    low, high, value = (number(ranges[key][name]) for name in ("low", "high", "value"))
    tightest = " That is the tightest of the ranges." * (len(ranges) > 1)
    return (
        f"The policy stays optimal while {key}, now {value}, is between {low} and {high}.{tightest}"
    )


def _breakpoints(cost: LinearCost, low: float, high: float) -> Findings:
    try:
        pieces = cost.pieces(low, high)
    except UnprovenError:
        remedy = "allow the solver more time, or use sweep"
        raise InputError(cost.key, "a solve in this range is not proven optimal", remedy) from None
    rows: list[dict[str, Any]] = [
        {
            "from": piece.start,
            "to": piece.end,
            "objective": piece.line.at(piece.start),
            "slope": piece.line.slope,
            "decision": piece.line.source,
        }
        for piece in pieces
    ]
    breakpoints = [piece.start for piece in pieces[1:]]
    span = f"as {cost.key} goes from {number(low)} to {number(high)}"
    headline = f"One policy is optimal {span}."
    if breakpoints:
        times = counted(len(breakpoints), "time")
        headline = f"The best policy changes {times} {span}, first at {number(breakpoints[0], 7)}."
    x = [low, *breakpoints, high]
    y = [*(row["objective"] for row in rows), pieces[-1].line.at(high)]
    marks = [Mark("this model", cost.value)] * (low <= cost.value <= high)
    slopes = [row["slope"] for row in (*rows, rows[-1])]
    curve = [Series("optimal", x, y), Series("breakpoints", x[1:-1], y[1:-1], "points")]
    figures = [
        Lines("The optimum", cost.key, cost.base.objective_label, curve, marks),
        Lines("Its slope", cost.key, "slope", [Series("slope", x, slopes, "step")], marks),
    ]
    return Findings(
        headline=headline,
        notes=scope_note(cost.base.scope),
        metrics={"key": cost.key, "breakpoints": breakpoints, "pieces": rows},
        tables=[
            Table.from_rows("Pieces", rows, note="The objective is at the start of each piece.")
        ],
        details=lambda: Details(figures),
    )

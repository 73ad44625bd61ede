"""The words, tables and figures of a finished sweep."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from mdp_maint.analysis.failures import count_by_cause
from mdp_maint.core.arrays import Floats
from mdp_maint.core.document import Details
from mdp_maint.core.figures import Bars, Figure, Lines, Map, Series
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.table import Table
from mdp_maint.core.wording import between, counted, number, percent
from mdp_maint.results.findings import Findings

Point: TypeAlias = dict[str, Any]
"""One entry of the JSON's ``points``."""

ROWS_SHOWN = 21
MAX_WARNINGS = 4
MAX_DECISIONS = 8
SAVING = "better than the best baseline by"
FAILED = {
    "bug": "failed through a bug",
    "cluster": "not solved",
    "memory": "failed for want of memory",
    "input": "failed",
}
NOT_OPTIMAL = {
    "infeasible": "infeasible",
    "limit": "stopped at a limit",
    "feasible": "feasible but not proven optimal",
}


def sweep_findings(axes: Mapping[str, list[Any]], points: Sequence[Point]) -> Findings:
    label = next(filter(None, (point["objective_label"] for point in points)), "objective")
    return Findings(
        headline=_headline(points, label),
        notes=_notes(points),
        metrics={"failed": count_by_cause(point["cause"] for point in points)},
        tables=[_summary(points, label)],
        saved=[Table.from_rows("Sweep", map(_full_row, points))],
        warnings=_warnings(points),
        extra={"points": points},
        details=lambda: Details(_figures(axes, points, label)),
    )


def _where(point: Point) -> str:
    values = point["values"].items()
    return ", ".join(f"{k} = {v if isinstance(v, str) else number(v)}" for k, v in values)


def _headline(points: Sequence[Point], label: str) -> str:
    objectives = [point["objective"] for point in points if point["objective"] is not None]
    if all(point["status"] == "infeasible" for point in points):
        return "Every point is infeasible."
    if not objectives:
        return "No point has a figure to give; the warnings say why."
    span = f"{number(min(objectives))} to {number(max(objectives))}"
    some = f"{len(objectives):,} of " if len(objectives) < len(points) else ""
    found = " of the best policy found" if _unproven(points) else ""
    text = f"Over {some}{counted(len(points), 'point')}, the {label}{found} runs from {span}."
    best = max(points, key=lambda point: point["saving"] or 0)
    if (best["saving"] or 0) > 0:
        most = f"{percent(best['saving'])} ({_where(best)})"
        text += f" Optimising beats the best baseline by up to {most}."
    return text


def _unproven(points: Sequence[Point]) -> bool:
    return any(point["status"] in UNPROVEN and point["objective"] is not None for point in points)


def _notes(points: Sequence[Point]) -> list[str]:
    scopes = Counter(point["scope"] for point in points if point["status"] == "optimal")
    return [
        f"At {counted(count, 'point')}, optimal means optimal {scope}."
        for scope, count in scopes.most_common(MAX_WARNINGS)
        if scope
    ]


def _trouble(point: Point) -> str:
    """Say what keeps a point from having a proven figure, or nothing."""
    if point["status"] == "failed":
        return FAILED[point["cause"]]
    return NOT_OPTIMAL.get(
        point["status"], "without a finite figure" if point["objective"] is None else ""
    )


def _warnings(points: Sequence[Point]) -> list[str]:
    found, troubles = [], [_trouble(point) for point in points]
    for words in filter(None, dict.fromkeys([*FAILED.values(), *troubles])):
        if hit := [point for point, each in zip(points, troubles, strict=True) if each == words]:
            first = f"The first is {_where(hit[0])}. {hit[0]['message']}".strip()
            found.append(f"Points {words}: {len(hit):,} of {len(points):,}. {first}")
    first_at = {text: point for point in points[::-1] for text in point["warnings"]}
    counts = Counter(text for point in points for text in point["warnings"])
    for text, count in counts.most_common(MAX_WARNINGS):
        more = f" and {count - 1:,} more" * (count > 1)
        found.append(text if count == len(points) else f"At {_where(first_at[text])}{more}: {text}")
    if len(counts) > MAX_WARNINGS:
        found.append(
            f"{len(counts) - MAX_WARNINGS:,} other warnings are in the JSON and the table."
        )
    return found


def _summary(points: Sequence[Point], label: str) -> Table:
    shown = np.unique(np.linspace(0, len(points) - 1, ROWS_SHOWN).round().astype(int))
    rows = [
        point["values"]
        | {label: point["objective"], "status": point["status"]}
        | {"optimum": _enclosure(point)}
        | {"best baseline": point["best_baseline"], "better by": point["saving"]}
        | {"decision": point["decision"] or None}
        for point in (points[i] for i in shown)
    ]
    columns = dict(Table.from_rows("", rows).columns)
    if all(point["status"] == "optimal" for point in points):
        del columns["status"]
    used = {name: cells for name, cells in columns.items() if any(c is not None for c in cells)}
    note = f"{len(shown)} of {len(points):,} points; --out writes all." * (len(shown) < len(points))
    return Table("Sweep", used, {"better by": ".1%"}, note)


def _enclosure(point: Point) -> str | None:
    if point["status"] not in UNPROVEN:
        return None
    low, high = point["bounds"]
    return between((-np.inf if low is None else low, np.inf if high is None else high))


def _full_row(point: Point) -> dict[str, Any]:
    return (
        dict(point["values"])
        | {name: point[name] for name in ("status", "objective")}
        | dict(zip(("lower_bound", "upper_bound"), point["bounds"], strict=True))
        | {name: point[name] for name in ("decision", "best_baseline", "saving")}
        | {f"metric:{name}": value for name, value in point["metrics"].items()}
        | {f"baseline:{name}": each["objective"] for name, each in point["baselines"].items()}
        | {"message": " ".join([point["message"], *point["warnings"]]).strip()}
    )


def _figures(axes: Mapping[str, list[Any]], points: Sequence[Point], label: str) -> list[Figure]:
    keys = [key for key, values in axes.items() if len(values) > 1] or list(axes)
    if any(isinstance(value, str) for key in keys for value in axes[key]):
        names, objectives = [_where(p) for p in points[:40]], _column(points[:40], "objective")
        return [Bars(_title(points), "", label, names, {label: objectives})]
    held = {key: axes[key][0] for key in keys[2:]}
    caption = f"With {_where({'values': held})}." if held else ""
    cut = [point for point in points if held.items() <= point["values"].items()]
    if len(keys) == 1:
        return _curves(keys[0], sorted(cut, key=lambda point: point["values"][keys[0]]), label)
    return _maps(keys[0], keys[1], cut, label, caption)


def _title(points: Sequence[Point]) -> str:
    return "The best policy found" if _unproven(points) else "The optimum"


def _column(points: Sequence[Point], name: str) -> Floats:
    return np.array([point[name] for point in points], float)


def _curves(key: str, points: Sequence[Point], label: str) -> list[Figure]:
    x = [point["values"][key] for point in points]
    series = [
        Series("best found" if _unproven(points) else "optimal", x, _column(points, "objective"))
    ]
    rivals = Counter(filter(None, (point["best_baseline"] for point in points)))
    for name, _ in rivals.most_common(4):
        entries = (point["baselines"].get(name, {}) for point in points)
        y = [each["objective"] if each.get("feasible") else None for each in entries]
        series.append(Series(name, x, np.array(y, float), "dashed"))
    caption = "The baselines drawn are those that are best somewhere in the range." * bool(rivals)
    figures: list[Figure] = [Lines(_title(points), key, label, series, caption=caption)]
    if rivals:
        saving = [Series("saving", x, _column(points, "saving"))]
        figures.append(Lines("What optimising is worth", key, SAVING, saving, percent_y=True))
    return figures


def _maps(
    x_key: str, y_key: str, points: Sequence[Point], label: str, caption: str
) -> list[Figure]:
    x, column = np.unique([point["values"][x_key] for point in points], return_inverse=True)
    y, row = np.unique([point["values"][y_key] for point in points], return_inverse=True)

    def drawn(title: str, values: Any, value_label: str, categories: Sequence[str] = ()) -> Map:
        cells = np.full((len(y), len(x)), np.nan)
        cells[row, column] = values
        return Map(title, x_key, y_key, x, y, {"": cells}, categories, value_label, caption)

    figures: list[Figure] = [drawn(_title(points), _column(points, "objective"), label)]
    if any(point["saving"] for point in points):
        figures.append(
            drawn("What optimising is worth", 100 * _column(points, "saving"), f"{SAVING} (%)")
        )
    decisions = list(dict.fromkeys(filter(None, (point["decision"] for point in points))))
    if 1 < len(decisions) <= MAX_DECISIONS:
        decisions.insert(0, "no answer")
        codes = [decisions.index(point["decision"] or decisions[0]) for point in points]
        figures.append(drawn("The decision", codes, "", decisions))
    return figures

"""The result of a sweep: its points, and the words, tables and figures that are made from them."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.document import Details
from mdp_maint.core.figures import Bars, Figure, Lines, Map, Series
from mdp_maint.core.status import UNPROVEN, Status
from mdp_maint.core.table import Table
from mdp_maint.core.wording import between, counted, number, percent
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.findings import Findings, jsonable

Axes: TypeAlias = Mapping[str, Sequence[Any]]
Cause: TypeAlias = Literal["bug", "cluster", "memory", "limit", "infeasible", "input"]
"""Why a point or a draw has no result: a fault of ours; a lost cluster; no memory; a draw that
stopped at a limit without a policy, or that is infeasible; values that make no valid model."""

ROWS_SHOWN = 21
"""A screenful, and odd so that the middle point is among them."""
MAX_WARNINGS = 4
"""More would bury the answer. Each point keeps all of its own."""
MAX_BARS, MAX_BASELINES, MAX_DECISIONS = 40, 4, 8
"""The most bars, dashed curves and colours that one figure keeps legible."""
SAVING_TITLE, SAVING_LABEL = "What optimising is worth", "better than the best baseline by"
FAILED: dict[Cause | None, str] = {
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


@dataclass(frozen=True, eq=False, kw_only=True)
class SweepPoint:
    """One solve of a sweep. The attributes that a `Result` has too mean what they do there."""

    values: Mapping[str, Any]
    """The value of each swept key."""
    status: Status | Literal["failed"]
    objective: float = math.nan
    bounds: tuple[float, float] = (-math.inf, math.inf)
    objective_label: str = ""
    scope: str = ""
    decision: str = ""
    """A few words that tell this point's policy from those of the others."""
    metrics: Mapping[str, float] = field(default_factory=dict)
    """Those of the solve's metrics that are single numbers."""
    baselines: Mapping[str, Baseline] = field(default_factory=dict)
    """By name, each with ``objective`` and ``feasible``. Their metrics are not kept."""
    best_baseline: str | None = None
    """The best of the baselines that meet the constraints, if any does."""
    saving: float = math.nan
    """The share of that baseline's objective by which this point's is better."""
    message: str = ""
    """Why the objective is not a finite number, if it is not."""
    warnings: Sequence[str] = ()
    cause: Cause | None = None
    """Why the point failed, if it did."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SweepResult(Findings):
    """A model solved at each point of a grid. ``to_frame()`` has a row for each point."""

    axes: Axes
    """By swept key, its values, in the order in which they were given."""
    points: Sequence[SweepPoint]
    """Every combination of those values, with the last key varying fastest."""

    @property
    def objectives(self) -> Floats:
        """The objective of each point, with a dimension for each axis. NaN where there is none."""
        shape = [len(values) for values in self.axes.values()]
        return np.array([point.objective for point in self.points], float).reshape(shape)


def sweep_result(axes: Axes, points: Sequence[SweepPoint]) -> SweepResult:
    """Present the points of a finished sweep."""
    label = next(filter(None, (point.objective_label for point in points)), "objective")
    return SweepResult(
        axes=axes,
        points=points,
        headline=_headline(points, label),
        notes=_notes(points),
        metrics={"failed": count_by_cause(point.cause for point in points)},
        tables=[_summary(points, label)],
        saved=[Table.from_rows("Sweep", map(_full_row, points))],
        warnings=_warnings(points),
        extra={"points": [entry_of(point) for point in points]},
        details=lambda: Details(_figures(axes, points, label)),
    )


def entry_of(point: SweepPoint) -> dict[str, Any]:
    """Return a point's entry in the JSON and in a checkpoint, with NaN and infinity still in it."""
    baselines = {
        name: {"objective": each.objective, "feasible": each.feasible}
        for name, each in point.baselines.items()
    }
    return vars(point) | {"baselines": baselines}


def point_of(entry: Mapping[str, Any]) -> SweepPoint:
    """Invert `entry_of`, after a round trip through JSON."""
    baselines = {name: Baseline(**each) for name, each in entry["baselines"].items()}
    sequences = {name: tuple(entry[name]) for name in ("bounds", "warnings")}
    return SweepPoint(**{**entry, **sequences, "baselines": baselines})


def count_by_cause(causes: Iterable[Cause | None]) -> dict[str, int]:
    """Return the metric ``failed``, from which the command line takes its exit code."""
    return dict(sorted(Counter(filter(None, causes)).items()))


def _finite(value: float) -> float:
    """Return NaN for infinity, which tables and figures leave blank as the JSON does."""
    return value if abs(value) < math.inf else math.nan  # isfinite overflows on a huge integer


def _where(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{k} = {v if isinstance(v, str) else number(v)}" for k, v in values.items())


def _headline(points: Sequence[SweepPoint], label: str) -> str:
    objectives = [point.objective for point in points if math.isfinite(point.objective)]
    if all(point.status == "infeasible" for point in points):
        return "Every point is infeasible."
    if not objectives:
        return "No point has a figure to give; the warnings say why."
    span = f"{number(min(objectives))} to {number(max(objectives))}"
    some = f"{len(objectives):,} of " if len(objectives) < len(points) else ""
    found = " of the best policy found" if _unproven(points) else ""
    text = f"Over {some}{counted(len(points), 'point')}, the {label}{found} runs from {span}."
    if better := [point for point in points if _finite(point.saving) > 0]:
        best = max(better, key=lambda point: point.saving)
        most = f"{percent(best.saving)} ({_where(best.values)})"
        text += f" Optimising beats the best baseline by up to {most}."
    return text


def _unproven(points: Sequence[SweepPoint]) -> bool:
    return any(point.status in UNPROVEN and math.isfinite(point.objective) for point in points)


def _notes(points: Sequence[SweepPoint]) -> list[str]:
    scopes = Counter(point.scope for point in points if point.status == "optimal")
    return [
        f"At {counted(count, 'point')}, optimal means optimal {scope}."
        for scope, count in scopes.most_common(MAX_WARNINGS)
        if scope
    ]


def _shortcoming(point: SweepPoint) -> str:
    """Say what keeps a point from having a proven figure, or nothing."""
    if point.status == "failed":
        return FAILED[point.cause]
    otherwise = "" if math.isfinite(point.objective) else "without a finite figure"
    return NOT_OPTIMAL.get(point.status, otherwise)


def _warnings(points: Sequence[SweepPoint]) -> list[str]:
    """Count the points by shortcoming, failures first, and then give the commonest warnings."""
    groups: dict[str, list[SweepPoint]] = {words: [] for words in FAILED.values()}
    for point in points:
        groups.setdefault(_shortcoming(point), []).append(point)
    found = []
    for words, group in groups.items():
        if words and group:
            first = f"The first is {_where(group[0].values)}. {group[0].message}".strip()
            found.append(f"Points {words}: {len(group):,} of {len(points):,}. {first}")
    first_at = {text: point.values for point in reversed(points) for text in point.warnings}
    counts = Counter(text for point in points for text in point.warnings)
    for text, count in counts.most_common(MAX_WARNINGS):
        more = f" and {count - 1:,} more" if count > 1 else ""
        found.append(text if count == len(points) else f"At {_where(first_at[text])}{more}: {text}")
    if (others := len(counts) - MAX_WARNINGS) > 0:
        found.append(f"{others:,} other warnings are in the JSON and the table.")
    return found


def _summary(points: Sequence[SweepPoint], label: str) -> Table:
    """Tabulate evenly spaced points for the screen, without the columns that would say nothing."""
    shown = np.unique(np.linspace(0, len(points) - 1, ROWS_SHOWN).round().astype(int))
    all_optimal = all(point.status == "optimal" for point in points)
    rows = [
        {
            **point.values,
            label: point.objective,
            "status": None if all_optimal else point.status,
            "optimum": between(point.bounds) if point.status in UNPROVEN else None,
            "best baseline": point.best_baseline,
            "better by": point.saving,
            "decision": point.decision or None,
        }
        for point in (points[i] for i in shown)
    ]
    columns = Table.from_rows("", jsonable(rows)).columns
    used = {name: cells for name, cells in columns.items() if any(c is not None for c in cells)}
    note = f"{len(shown)} of {len(points):,} points; --out writes all."
    return Table("Sweep", used, {"better by": ".1%"}, note if len(shown) < len(points) else "")


def _full_row(point: SweepPoint) -> dict[str, Any]:
    return {
        **point.values,
        "status": point.status,
        "objective": _finite(point.objective),
        "lower_bound": _finite(point.bounds[0]),
        "upper_bound": _finite(point.bounds[1]),
        "decision": point.decision,
        "best_baseline": point.best_baseline,
        "saving": _finite(point.saving),
        **{f"metric:{name}": _finite(value) for name, value in point.metrics.items()},
        **{f"baseline:{name}": _finite(each.objective) for name, each in point.baselines.items()},
        "message": " ".join([point.message, *point.warnings]).strip(),
    }


def _figures(axes: Axes, points: Sequence[SweepPoint], label: str) -> list[Figure]:
    """Draw bars over text values, curves over one key, or maps over the first two."""
    keys = [key for key, values in axes.items() if len(values) > 1] or list(axes)
    if any(isinstance(value, str) for key in keys for value in axes[key]):
        names = [_where(point.values) for point in points[:MAX_BARS]]
        return [Bars(_title(points), "", label, names, {label: _objectives(points[:MAX_BARS])})]
    if len(keys) == 1:
        return _curves(keys[0], sorted(points, key=lambda point: point.values[keys[0]]), label)
    held = {key: axes[key][0] for key in keys[2:]}
    plane = [point for point in points if held.items() <= point.values.items()]
    return _maps(keys[0], keys[1], plane, label, f"With {_where(held)}." if held else "")


def _title(points: Sequence[SweepPoint]) -> str:
    return "The best policy found" if _unproven(points) else "The optimum"


def _objectives(points: Sequence[SweepPoint]) -> Floats:
    return np.array([_finite(point.objective) for point in points], float)


def _savings(points: Sequence[SweepPoint]) -> Floats:
    return np.array([_finite(point.saving) for point in points], float)


def _curves(key: str, points: Sequence[SweepPoint], label: str) -> list[Figure]:
    x = [point.values[key] for point in points]
    series = [Series("best found" if _unproven(points) else "optimal", x, _objectives(points))]
    times_best = Counter(filter(None, (point.best_baseline for point in points)))
    if not times_best:
        return [Lines(_title(points), key, label, series)]
    for name, _ in times_best.most_common(MAX_BASELINES):
        rules = (point.baselines.get(name) for point in points)
        y = [_finite(rule.objective) if rule and rule.feasible else math.nan for rule in rules]
        series.append(Series(name, x, np.array(y, float), "dashed"))
    caption = "The baselines drawn are those that are best somewhere in the range."
    saving = [Series("saving", x, _savings(points))]
    return [
        Lines(_title(points), key, label, series, caption=caption),
        Lines(SAVING_TITLE, key, SAVING_LABEL, saving, percent_y=True),
    ]


def _maps(
    x_key: str, y_key: str, points: Sequence[SweepPoint], label: str, caption: str
) -> list[Figure]:
    x, column = np.unique([point.values[x_key] for point in points], return_inverse=True)
    y, row = np.unique([point.values[y_key] for point in points], return_inverse=True)

    def drawn(title: str, values: Any, value_label: str, categories: Sequence[str] = ()) -> Map:
        cells = np.full((len(y), len(x)), np.nan)
        cells[row, column] = values
        return Map(title, x_key, y_key, x, y, {"": cells}, categories, value_label, caption)

    figures: list[Figure] = [drawn(_title(points), _objectives(points), label)]
    if np.nan_to_num(savings := _savings(points)).any():
        figures.append(drawn(SAVING_TITLE, 100 * savings, f"{SAVING_LABEL} (%)"))
    decisions = list(dict.fromkeys(filter(None, (point.decision for point in points))))
    if 1 < len(decisions) <= MAX_DECISIONS:
        decisions.insert(0, "no answer")
        codes = [decisions.index(point.decision or decisions[0]) for point in points]
        figures.append(drawn("The decision", codes, "", decisions))
    return figures

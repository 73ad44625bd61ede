"""The optimum beside the rules of thumb, in words and as a table."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.result import UNPROVEN, Baseline, Result, Status, enclosure
from mdp_maint.core.table import Table
from mdp_maint.core.wording import between, percent

T = TypeVar("T")

TIE = 1e-9
"""Objectives this close, relatively, are equal as far as any sentence goes."""
SHOWN = 1e-4
"""Bounds this close, relatively, support a saving that is shown to a tenth of a per cent."""
WIDE_BOUNDS = "Rounding keeps the bounds wider than the tolerance."


def gain(objective: float, rule: float, maximise: bool = False) -> float:
    """Return the share of a rule's objective by which ``objective`` is better."""
    if math.isclose(objective, rule, rel_tol=TIE):
        return 0.0
    if rule == 0 or math.isinf(rule):
        return math.nan
    return (objective - rule if maximise else rule - objective) / abs(rule)


def best_baseline(baselines: Mapping[str, Baseline], maximise: bool = False) -> str | None:
    """Return the name of the best rule that meets the constraints; of equals, the first."""
    best = None
    for name, baseline in baselines.items():
        if not baseline.feasible or math.isnan(baseline.objective):
            continue
        if best is None or _better(baseline.objective, baselines[best].objective, maximise):
            best = name
    return best


def _better(one: float, other: float, maximise: bool) -> bool:
    return (one > other if maximise else one < other) and gain(one, other, maximise) != 0


def versus(
    objective: float,
    baselines: Mapping[str, Baseline],
    *,
    maximise: bool = False,
    rivals: str = "rule of thumb",
    bounds: tuple[float, float] | None = None,
) -> str:
    """Return a clause such as "saves 12.5% over the best rule of thumb (cycle-6)", or "".

    If the objective is known only within ``bounds``, the clause claims no more than they support.
    """
    name = best_baseline(baselines, maximise)
    if name is None:
        return f"no {rivals} meets the constraints" if baselines else ""
    share = gain(objective, baselines[name].objective, maximise)
    best = f"the best {rivals} ({name})"
    if math.isnan(share):
        return f"is compared below with {best}"
    verb = "gains" if maximise else "saves"
    if bounds is not None and bounds[1] - bounds[0] > SHOWN * abs(objective):
        least, most = sorted(gain(end, baselines[name].objective, maximise) for end in bounds)
        if least > 0:
            return f"{verb} at least {percent(least)} over {best}"
        if most < 0:
            return f"does at least {percent(-most)} worse than {best}"
        return f"is not shown to beat {best}"
    if share == 0:
        return f"does just as well as {best}"
    if share < 0:
        return f"does {percent(-share)} worse than {best}"
    return f"{verb} {percent(share)} over {best}"


def own_name(status: Status) -> str:
    """Name the result's own row in a comparison."""
    return {"optimal": "optimal", "feasible": "best found"}.get(status, "this policy")


def unproven(result: Result) -> list[str]:
    """Return the caution that goes with anything worked out from a policy that is not proven."""
    if result.status not in UNPROVEN or result.given:
        return []
    return [f"This rests on the best policy found, which may not be optimal: {enclosure(result)}."]


def scope_note(scope: str) -> list[str]:
    """Return what "optimal" means, for findings that do not show the result's own proof."""
    return [f"Optima and bounds hold {scope}."] if scope else []


def no_figure(label: str, bounds: tuple[float, float]) -> str:
    """Return the headline of a result whose bounds support no objective. Warnings say why."""
    only = "only known to be " if any(map(math.isfinite, bounds)) else ""
    return f"No figure can be given: the {label} is {only}{between(bounds)}."


def comparison_table(
    status: Status,
    own: Baseline,
    baselines: Mapping[str, Baseline],
    *,
    label: str,
    columns: Mapping[str, str] | None = None,
    formats: Mapping[str, str] | None = None,
    maximise: bool = False,
) -> Table:
    """Tabulate a result above its baselines, best first.

    Parameters
    ----------
    own
        The result's own objective and metrics.
    label
        Header of the objective's column.
    columns
        Further headers, each with the metric that it shows.
    """
    saving = "gain" if maximise else "saving"
    sign = -1 if maximise else 1
    ranked: Iterable[tuple[str, Baseline]] = sorted(
        baselines.items(),
        key=lambda item: (
            not item[1].feasible,
            math.isnan(item[1].objective),
            sign * item[1].objective,
        ),
    )
    rows = []
    for name, entry in [(own_name(status), own), *ranked]:
        row: dict[str, Any] = {"policy": name, label: entry.objective}
        row[saving] = None if entry is own else gain(own.objective, entry.objective, maximise)
        row |= {header: entry.metrics.get(key) for header, key in (columns or {}).items()}
        rows.append(row if entry.feasible else row | {saving: None, "note": "breaks a constraint"})
    return Table.from_rows(
        "Against the rules of thumb", rows, formats={saving: ".1%", **(formats or {})}
    )


def rule_named(name: str, rules: Mapping[str, T]) -> T:
    """Look a baseline up by name, with a clear error."""
    if name not in rules:
        remedy = suggest(name, rules) if rules else "this model has none; give a policy table"
        raise InputError("rule", f"there is no rule {name!r}", remedy)
    return rules[name]

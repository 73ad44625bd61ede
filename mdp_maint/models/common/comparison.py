"""The optimum beside the rules of thumb, in words and as a table."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol

from mdp_maint.core.status import UNPROVEN, Status
from mdp_maint.core.table import Table
from mdp_maint.core.wording import percent
from mdp_maint.results.baselines import Baseline, best_baseline, relative_saving
from mdp_maint.results.result import Bounded, enclosure

SHOWN = 1e-4
"""Bounds this close, relatively, support a saving that is shown to a tenth of a per cent."""
WIDE_BOUNDS = "Rounding keeps the bounds wider than the tolerance."


class Compared(Bounded, Protocol):
    """An objective beside those of the rules of thumb: a `Result`, or a kind's outcome."""

    @property
    def maximise(self) -> bool:
        """Whether a higher objective is better."""

    @property
    def metrics(self) -> Mapping[str, Any]:
        """The figures that further columns can show."""

    @property
    def baselines(self) -> Mapping[str, Baseline]:
        """The rules of thumb, by name."""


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
    share = relative_saving(objective, baselines[name].objective, maximise)
    best = f"the best {rivals} ({name})"
    if math.isnan(share):
        return f"is compared below with {best}"
    verb = "gains" if maximise else "saves"
    if bounds is not None and bounds[1] - bounds[0] > SHOWN * abs(objective):
        least, most = sorted(
            relative_saving(end, baselines[name].objective, maximise) for end in bounds
        )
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


def with_subject(subject: str, clause: str) -> str:
    """Put a subject before a clause from `versus`, unless that is empty or has its own."""
    return f"{subject} {clause}" if clause and not clause.startswith("no ") else clause


def relative_excess(objective: float, reference: float) -> float:
    """Return the share of ``reference`` by which ``objective`` is higher, or 0 for a tie."""
    return relative_saving(objective, reference, maximise=True)


def optimum_name(proven: bool, noun: str = "policy") -> str:
    """Name, in a sentence, what a rule of thumb's loss is measured against."""
    return "the optimum" if proven else f"the best {noun} found"


def own_name(status: Status) -> str:
    """Name the result's own row in a comparison."""
    return {"optimal": "optimal", "feasible": "best found"}.get(status, "this policy")


def unproven(result: Bounded) -> list[str]:
    """Return the caution that goes with anything worked out from a policy that is not proven."""
    if result.status not in UNPROVEN or result.given:
        return []
    return [f"This rests on the best policy found, which may not be optimal: {enclosure(result)}."]


def scope_note(scope: str) -> list[str]:
    """Return what "optimal" means, for findings that do not show the result's own proof."""
    return [f"Optima and bounds hold {scope}."] if scope else []


def comparison_table(
    status: Status,
    own: Baseline,
    baselines: Mapping[str, Baseline],
    *,
    label: str,
    columns: Mapping[str, str] | None = None,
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
    ranked = sorted(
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
        row[saving] = (
            None if entry is own else relative_saving(own.objective, entry.objective, maximise)
        )
        row |= {header: entry.metrics.get(key) for header, key in (columns or {}).items()}
        rows.append(row if entry.feasible else row | {saving: None, "note": "breaks a constraint"})
    return Table.from_rows("Against the rules of thumb", rows, formats={saving: ".1%"})


def outcome_table(
    outcome: Compared,
    label: str,
    columns: Mapping[str, str],
    formats: Mapping[str, str],
    *,
    note: str = "",
    feasible: bool = True,
) -> Table:
    """Return an outcome's `comparison_table`, with the formats of its columns and a note.

    ``feasible`` says whether the outcome's own policy meets the constraints.
    """
    table = comparison_table(
        outcome.status,
        Baseline(outcome.objective, outcome.metrics, feasible),
        outcome.baselines,
        label=label,
        columns=columns,
        maximise=outcome.maximise,
    )
    return replace(table, formats={**table.formats, **formats}, note=note)

"""The optimum beside the rules of thumb, in words and as a table."""

import math
from collections.abc import Mapping
from typing import Any

from mdp_maint.core.status import UNPROVEN, Status
from mdp_maint.core.table import Table
from mdp_maint.core.wording import percent
from mdp_maint.models.common.assembly import Outcome
from mdp_maint.results.baselines import Baseline, best_baseline, relative_saving
from mdp_maint.results.result import Bounded, enclosure

SHOWN = 1e-4
"""Bounds this close, relatively, support a saving that is shown to a tenth of a per cent."""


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
    """Return the share of ``reference`` by which ``objective`` is higher, or 0 for a tie.

    Any excess over a reference of 0 is infinite.
    """
    if reference == 0 and abs(objective) > 0:
        return math.copysign(math.inf, objective)
    return relative_saving(objective, reference, maximise=True)


def optimum_name(proven: bool, noun: str = "policy") -> str:
    """Name, in a sentence, what a rule of thumb's loss is measured against."""
    return "the optimum" if proven else f"the best {noun} found"


def excess_words(excess: float, reference: str) -> str:
    """Say "2.5% more than" or "as little as" the reference. An infinite share is left unsaid."""
    if excess <= 0:
        return f"as little as {reference}"
    return (
        f"{percent(excess)} more than {reference}"
        if excess < math.inf
        else f"more than {reference}"
    )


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
    outcome: Outcome,
    label: str,
    columns: Mapping[str, str],
    formats: Mapping[str, str],
    *,
    note: str = "",
    feasible: bool = True,
) -> Table:
    """Tabulate an outcome above its baselines, best first.

    Parameters
    ----------
    label
        Header of the objective's column.
    columns, formats
        By further header, the metric that it shows, and its format.
    feasible
        Whether the outcome's own policy meets the constraints.
    """
    own, maximise = Baseline(outcome.objective, outcome.metrics, feasible), outcome.maximise
    saving = "gain" if maximise else "saving"
    sign = -1 if maximise else 1
    ranked = sorted(
        outcome.baselines.items(),
        key=lambda item: (
            not item[1].feasible,
            math.isnan(item[1].objective),
            sign * item[1].objective,
        ),
    )
    rows = []
    for name, entry in [(own_name(outcome.status), own), *ranked]:
        row: dict[str, Any] = {"policy": name, label: entry.objective}
        row[saving] = (
            None if entry is own else relative_saving(own.objective, entry.objective, maximise)
        )
        row |= {header: entry.metrics.get(key) for header, key in columns.items()}
        rows.append(row if entry.feasible else row | {saving: None, "note": "breaks a constraint"})
    formats = {saving: ".1%", **formats}
    return Table.from_rows("Against the rules of thumb", rows, formats=formats, note=note)

"""A policy, and what it saves, in plain words."""

import math
from collections.abc import Mapping

import numpy as np

from mdp_maint.core.status import Status
from mdp_maint.core.table import Table
from mdp_maint.core.wording import labelled, listed, number, percent
from mdp_maint.models.common.comparison import comparison_table, versus
from mdp_maint.models.common.unit_bands import Box, Grid
from mdp_maint.models.overhaul.schema import OverhaulModel
from mdp_maint.results.baselines import Baseline, best_baseline, relative_saving
from mdp_maint.results.result import Result
from mdp_maint.units.performance import beats, best_cycle, rules_of, searched_cycles
from mdp_maint.units.schema import Constraints

BOXES_IN_HEADLINE = 2
HEADLINE_SUFFICES = 0.9
"""The share of the planned work from which the screen needs no table of it."""


def objective_label(model: OverhaulModel) -> str:
    if model.discount < 1:
        return labelled("discounted cost", model.cost_unit)
    return labelled("lifetime cost" if model.life else "cost per period", model.cost_unit)


def matching_rule(cost: float, baselines: Mapping[str, Baseline]) -> str | None:
    """Return the name of a baseline that costs the same and meets the constraints."""
    ties = {
        name: each for name, each in baselines.items() if relative_saving(cost, each.objective) == 0
    }
    return best_baseline(ties)


def policy_words(grid: Grid, boxes: list[Box], jobs: float) -> str:
    """Say when the policy plans work; ``jobs`` is how much of it there is in all."""
    if not boxes:
        return "Overhaul only on failure"
    shown = boxes[:BOXES_IN_HEADLINE]
    parts = []
    for i, box in enumerate(shown):
        again = i and box.label == shown[i - 1].label
        parts.append(f"{'or' if again else grid.labels[box.label]} {_when(grid, box)}")
    words, share = ", ".join(parts), headline_share(boxes, jobs)
    if share < 1 - 1e-9:
        words += f" (that is {percent(share)} of the planned work)"
    return words[0].upper() + words[1:]


def headline_share(boxes: list[Box], jobs: float) -> float:
    return sum(box.uses for box in boxes[:BOXES_IN_HEADLINE]) / jobs


def headline(model: OverhaulModel, policy: str, result: Result) -> str:
    saving = versus(result.objective, result.baselines, bounds=result.bounds)
    return f"{policy}; {saving}; {_in_the_yard(model, result)}."


def already_optimal(model: OverhaulModel, name: str, result: Result) -> str:
    advice = f"Overhaul {rules_of(model)[name].words}"
    return f"{advice}: the {name} rule is already optimal; {_in_the_yard(model, result)}."


def _in_the_yard(model: OverhaulModel, result: Result) -> str:
    share = percent(result.metrics["yard_share"])
    return f"{share} of {'life' if model.life else 'the time'} in the yard"


def comparison(
    model: OverhaulModel, status: Status, own: Baseline, baselines: Mapping[str, Baseline]
) -> Table:
    per = "" if model.life else " per period"
    columns = {f"planned{per}": "scheduled_overhauls", f"forced{per}": "unscheduled_overhauls"}
    if model.repair is not None:
        columns[f"repairs{per}"] = "repairs"
    formats = dict.fromkeys(columns, ".2f" if model.life else ".4f") | {"in the yard": ".1%"}
    columns["in the yard"] = "yard_share"
    label = objective_label(model)
    return comparison_table(status, own, baselines, label=label, columns=columns, formats=formats)


def cycles_note(model: OverhaulModel, baselines: Mapping[str, Baseline]) -> str:
    """Say which cycles were searched, and name the best if the baselines leave it out."""
    cycles, (length, cost) = searched_cycles(model), best_cycle(model)
    lengths = "any length" if cycles.exhaustive else f"up to {len(cycles.yard_periods):,} periods"
    allowed = " that meets the constraints" if model.constraints != Constraints() else ""
    if math.isinf(cost):
        return f"No cycle of {lengths} meets the constraints."
    note = f"No cycle of {lengths}{allowed} beats the best rule below"
    # A cycle that loses to the demand rule is of no interest: longer ones only approach it.
    if beats(cost, (each for key, each in baselines.items() if not key.startswith("condition-"))):
        return f"{note}; the best is cycle-{length}, at {number(cost)}."
    return f"{note}."


def work_table(model: OverhaulModel, grid: Grid, boxes: list[Box], jobs: float) -> Table:
    how_often = "times in a life" if model.life else "share"
    scale = 1.0 if model.life else jobs
    rows = [
        {"action": grid.labels[box.label], "when": _when(grid, box), how_often: box.uses / scale}
        for box in boxes
    ]
    return Table.from_rows(
        "Where the planned work falls",
        rows,
        formats={how_often: ".3f" if model.life else ".1%"},
        note="The main cases only; --out and --report give the whole policy.",
        terminal=headline_share(boxes, jobs) < HEADLINE_SUFFICES,
    )


def _when(grid: Grid, box: Box) -> str:
    """Describe a box by the limits that exclude something."""
    block = [slice(low, high + 1) for low, high in zip(box.low, box.high, strict=True)]
    parts = []
    for axis in (2, 0, 1):
        wide = [*block[:axis], slice(None), *block[axis + 1 :]]
        others = tuple(other for other in range(3) if other != axis)
        exists = np.flatnonzero((grid.cells[tuple(wide)] >= 0).any(axis=others))
        inside = exists[(exists >= box.low[axis]) & (exists <= box.high[axis])]
        if len(inside) == len(exists):
            block = wide
        elif axis == 2:
            parts.append(f"the condition is {_modes(grid, inside.tolist())}")
        else:
            span = _span(inside[0], inside[-1], inside[0] == exists[0], inside[-1] == exists[-1])
            parts.append(
                f"the age is {span}" if axis == 0 else f"the last overhaul was {_periods(span)} ago"
            )
    return f"when {listed(parts)}" if parts else "at every chance"


def _periods(span: str) -> str:
    return f"{span} period" if span in ("1", "up to 1") else f"{span} periods"


def _span(low: int, high: int, from_start: bool, to_end: bool) -> str:
    if to_end:
        return f"{low} or more"
    return f"{low}" if low == high else f"up to {high}" if from_start else f"{low} to {high}"


def _modes(grid: Grid, modes: list[int]) -> str:
    dynamics, names = grid.space.dynamics, []
    wear = dynamics.wear
    for k in dict.fromkeys(wear.condition[modes].tolist()):
        held = [wear.held[mode] + 1 for mode in modes if wear.condition[mode] == k]
        longest = int(wear.first_mode[k + 1] - wear.first_mode[k])
        span = _span(held[0], held[-1], held[0] == 1, held[-1] == longest)
        names.append(dynamics.conditions[k] + f" for {_periods(span)}" * (len(held) < longest))
    if len(names) > 3:
        worst = modes[-1] == len(wear.condition) - 1
        return f"{names[0]} or worse" if worst else f"{names[0]} to {names[-1]}"
    return listed(names, "or")

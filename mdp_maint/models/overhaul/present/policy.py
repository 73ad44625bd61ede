"""A policy in a sentence, from a greedy cover of its planned work by boxes of states.

The cover is a heuristic, for description only: the bands give the policy exactly.
"""

from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.table import Table
from mdp_maint.core.wording import capitalised, listed, percent
from mdp_maint.models.common.unit_bands import PolicyGrid
from mdp_maint.units.dynamics import CONTINUE

AGE, SINCE, PHASE = range(3)
BOXES_IN_HEADLINE, BOXES_IN_TABLE, BOXES_GROWN = 2, 4, 8
"""What a sentence and a short table can hold. More are grown, as a later one may cover more."""
HEADLINE_SUFFICES = 0.9
"""The share of the planned work from which the screen needs no table of it."""
MAX_CONDITIONS_NAMED = 3
"""More than this read better as a range."""


class _Box(NamedTuple):
    """States that share a label: a range of age, of since and of phase, and the work in them."""

    label: int
    block: tuple[slice, ...]
    work: float


def describe_policy(grid: PolicyGrid, occupation: Floats) -> tuple[str, list[Table]]:
    """Say when a policy plans work, with a table of the main cases if a sentence omits some."""
    space, classes = grid.space, grid.space.classes
    is_work = (classes.action != CONTINUE) & (classes.yard_periods > 0)
    by_choice = np.where(is_work[space.cost_class], occupation, 0.0)
    work = np.add.reduceat(by_choice, space.process.first_choice[:-1])[space.working]
    boxes, total = _greedy_cover(grid.cells, work), float(work.sum())
    if not boxes:
        return "Overhaul only on failure", []
    parts = []
    for i, box in enumerate(boxes[:BOXES_IN_HEADLINE]):
        again = i > 0 and box.label == boxes[i - 1].label
        parts.append(f"{'or' if again else grid.labels[box.label]} {_when(grid, box)}")
    words, share = ", ".join(parts), sum(box.work for box in boxes[:BOXES_IN_HEADLINE]) / total
    if share < 1 - 1e-9:
        words += f" (that is {percent(share)} of the planned work)"
    if len(boxes) <= BOXES_IN_HEADLINE:
        return capitalised(words), []
    life = space.dynamics.life
    how_often, scale = ("times in a life", 1.0) if life else ("share", total)
    columns = {
        "action": [grid.labels[box.label] for box in boxes],
        "when": [_when(grid, box) for box in boxes],
        how_often: [box.work / scale for box in boxes],
    }
    formats = {how_often: ".3f" if life else ".1%"}
    note = "The main cases only; --out and --report give the whole policy."
    title, terminal = "Where the planned work falls", share < HEADLINE_SUFFICES
    return capitalised(words), [Table(title, columns, formats, note, terminal)]


def _greedy_cover(cells: Ints, work: Floats) -> list[_Box]:
    """Cover the planned work with a few large boxes, that with the most work first.

    ``work`` is the expected number of yard stays planned in each working state. A box grows from
    the busiest state not yet covered, for as long as every state in it has the same action.
    """
    uncovered = np.zeros(cells.shape)
    uncovered[cells >= 0] = work
    uncovered[cells <= CONTINUE] = 0
    boxes: list[_Box] = []
    while len(boxes) < BOXES_GROWN and uncovered.flat[busiest := uncovered.argmax()] > 0:
        seed = [int(i) for i in np.unravel_index(busiest, cells.shape)]
        block = _grow(cells, uncovered, seed)
        boxes.append(_Box(int(cells.flat[busiest]), block, float(uncovered[block].sum())))
        uncovered[block] = 0
    return sorted(boxes, key=lambda box: -box.work)[:BOXES_IN_TABLE]


def _grow(cells: Ints, work: Floats, seed: list[int]) -> tuple[slice, ...]:
    """Push out the side with the most work beyond it, until other actions stop all six."""
    low, high = list(seed), list(seed)
    other_action = (cells != cells[tuple(seed)]) & (cells >= 0)
    gains = {(axis, step): 0.0 for axis in (PHASE, AGE, SINCE) for step in (1, -1)}

    def look_beyond(block: tuple[slice, ...], axis: int, step: int) -> None:
        at = (high if step > 0 else low)[axis] + step
        slab = _with_range(block, axis, slice(at, at + 1))
        if 0 <= at < cells.shape[axis] and not other_action[slab].any():
            gains[axis, step] += work[slab].sum()
        else:
            del gains[axis, step]

    block = tuple(slice(at, at + 1) for at in seed)
    for side in list(gains):
        look_beyond(block, *side)
    while gains:
        axis, step = max(gains, key=gains.__getitem__)
        ends = high if step > 0 else low
        ends[axis] += step
        block, gains[axis, step] = _with_range(block, axis, slice(low[axis], high[axis] + 1)), 0.0
        added = _with_range(block, axis, slice(ends[axis], ends[axis] + 1))
        for side in [side for side in gains if side[0] != axis]:
            look_beyond(added, *side)
        look_beyond(block, axis, step)
    return block


def _with_range(block: tuple[slice, ...], axis: int, new: slice) -> tuple[slice, ...]:
    return (*block[:axis], new, *block[axis + 1 :])


def _when(grid: PolicyGrid, box: _Box) -> str:
    """Describe a box by those of its limits that exclude a reachable state."""
    block, parts = box.block, []
    for axis in (PHASE, AGE, SINCE):
        wide = _with_range(block, axis, slice(None))
        others = tuple(other for other in range(3) if other != axis)
        exists = np.flatnonzero((grid.cells[wide] >= 0).any(axis=others))
        inside = exists[(exists >= block[axis].start) & (exists < block[axis].stop)]
        if len(inside) == len(exists):
            block = wide
        elif axis == PHASE:
            parts.append(f"the condition is {_conditions(grid, inside.tolist())}")
        else:
            span = _span(inside[0], inside[-1], inside[0] == exists[0], inside[-1] == exists[-1])
            since = f"the last overhaul was {_periods(span)} ago"
            parts.append(f"the age is {span}" if axis == AGE else since)
    return f"when {listed(parts)}" if parts else "at every chance"


def _periods(span: str) -> str:
    return f"{span} period" if span in ("1", "up to 1") else f"{span} periods"


def _span(low: int, high: int, from_start: bool, to_end: bool) -> str:
    if to_end:
        return f"{low} or more"
    return f"{low}" if low == high else f"up to {high}" if from_start else f"{low} to {high}"


def _conditions(grid: PolicyGrid, phases: list[int]) -> str:
    """Name the conditions of these phases, with the periods held where only some are meant."""
    wear, names = grid.space.dynamics.wear, []
    for k in dict.fromkeys(wear.condition[phases].tolist()):
        held = [wear.held[phase] + 1 for phase in phases if wear.condition[phase] == k]
        longest = int(wear.first_phase[k + 1] - wear.first_phase[k])
        span = _span(held[0], held[-1], held[0] == 1, held[-1] == longest)
        name = grid.space.dynamics.conditions[k]
        names.append(f"{name} for {_periods(span)}" if len(held) < longest else name)
    if len(names) > MAX_CONDITIONS_NAMED:
        worst = phases[-1] == len(wear.condition) - 1
        return f"{names[0]} or worse" if worst else f"{names[0]} to {names[-1]}"
    return listed(names, "or")

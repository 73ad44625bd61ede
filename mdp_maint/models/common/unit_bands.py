"""A policy in compact form: bands of states that share an action."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.table import Table
from mdp_maint.core.wording import percent
from mdp_maint.units.dynamics import ACTIONS, CONTINUE, FORCED
from mdp_maint.units.state_space import StateSpace


@dataclass(frozen=True, eq=False)
class Grid:
    """A policy laid out by age, time since overhaul and mode."""

    space: StateSpace
    cells: Ints
    """Indices into ``labels``, or -1 where the state cannot be reached."""
    labels: list[str]
    """The three actions, then each mixture of them that the policy uses."""

    def spread(self, by_state: Floats) -> Floats:
        """Lay a value per state out as ``cells`` is."""
        values = np.zeros(self.cells.shape)
        values[self.cells >= 0] = by_state[: len(self.space.mode)]
        return values


@dataclass(frozen=True)
class Box:
    """A block of states with one label: inclusive ranges of age, since and mode."""

    label: int
    low: tuple[int, ...]
    high: tuple[int, ...]
    uses: float


def policy_grid(policy: Policy, space: StateSpace) -> Grid:
    process, labels = policy.process, list(ACTIONS[:FORCED])
    code = policy.actions[: len(space.mode)].copy()
    if policy.weights is not None:
        for state in np.flatnonzero(policy.weights[policy.choice[: len(code)]] < 1):
            weights = policy.weights[slice(*process.first_choice[state : state + 2])]
            parts = (
                f"{ACTIONS[a]} with chance {percent(w)}" for a, w in enumerate(weights) if a and w
            )
            code[state] = len(labels)
            labels.append(", ".join(parts))
    cells = np.full(space.dynamics.shape, -1, np.int32)
    cells[space.state_at[: cells.size].reshape(cells.shape) >= 0] = code
    return Grid(space, cells, labels)


def band_table(grid: Grid) -> Table:
    """Return the whole policy, exactly, as disjoint bands. A blank limit is open."""
    dynamics, rows = grid.space.dynamics, []
    for mode in range(grid.cells.shape[2]):
        state: dict[str, Any] = {"condition": dynamics.conditions[dynamics.wear.condition[mode]]}
        if dynamics.holding_times is not None:
            state["held"] = int(dynamics.wear.held[mode])
        growing: dict[tuple[int, int | None, int], dict[str, Any]] = {}
        for age, cells in enumerate(grid.cells[:, :, mode]):
            before, growing = growing, {}
            for run in _runs(cells):
                if run not in before:
                    limits = {
                        "age_from": age,
                        "age_to": age,
                        "since_from": run[0],
                        "since_to": run[1],
                    }
                    rows.append(state | limits | {"action": grid.labels[run[2]]})
                growing[run] = before.get(run) or rows[-1]
                growing[run]["age_to"] = age if age < len(grid.cells) - 1 else None
    return Table.from_rows("The policy in full", rows, note="A blank limit is open.")


def _runs(cells: Ints) -> list[tuple[int, int | None, int]]:
    since = np.flatnonzero(cells >= 0)
    if not len(since):
        return []
    starts = np.flatnonzero(np.diff(cells[since], prepend=-1))
    ends = [*since[starts[1:] - 1].tolist(), None]
    return list(zip(since[starts].tolist(), ends, cells[since[starts]].tolist(), strict=True))


def main_boxes(grid: Grid, work: Floats, most: int) -> list[Box]:
    """Cover the planned work with a few large boxes, most used first.

    ``work`` is the expected number of jobs started from each state. A box grows from the busiest
    state not yet covered, for as long as every state in it has the same action.
    """
    left = np.where(grid.cells > CONTINUE, grid.spread(work), 0.0)
    boxes: list[Box] = []
    while len(boxes) < 2 * most and left.max() > 0:
        seed = [int(i) for i in np.unravel_index(left.argmax(), left.shape)]
        label = int(grid.cells[tuple(seed)])
        low, high = _grown(grid.cells, left, label, seed)
        block = _block(low, high)
        boxes.append(Box(label, tuple(low), tuple(high), float(left[block].sum())))
        left[block] = 0
    return sorted(boxes, key=lambda box: -box.uses)[:most]


def _grown(cells: Ints, worth: Floats, label: int, seed: list[int]) -> tuple[list[int], list[int]]:
    """Push out the side with the most work beyond it, until other actions stop all six."""
    low, high = list(seed), list(seed)
    foreign = (cells != label) & (cells >= 0)
    gains = {(axis, step): 0.0 for axis in (2, 0, 1) for step in (1, -1)}

    def look_beyond(block: tuple[slice, ...], axis: int, step: int) -> None:
        at = (high if step > 0 else low)[axis] + step
        slab = (*block[:axis], slice(at, at + 1), *block[axis + 1 :])
        if 0 <= at < cells.shape[axis] and not foreign[slab].any():
            gains[axis, step] += worth[slab].sum()
        else:
            del gains[axis, step]

    for side in list(gains):
        look_beyond(_block(low, high), *side)
    while gains:
        axis, step = max(gains, key=gains.__getitem__)
        ends = high if step > 0 else low
        ends[axis] += step
        block, gains[axis, step] = _block(low, high), 0.0
        added = (*block[:axis], slice(ends[axis], ends[axis] + 1), *block[axis + 1 :])
        for side in [side for side in gains if side[0] != axis]:
            look_beyond(added, *side)
        look_beyond(block, axis, step)
    return low, high


def _block(low: list[int], high: list[int]) -> tuple[slice, ...]:
    return tuple(slice(start, end + 1) for start, end in zip(low, high, strict=True))

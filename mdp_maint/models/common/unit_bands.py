"""One unit's policy in compact form: bands of age and time since overhaul that share an action."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.table import Table
from mdp_maint.core.wording import percent
from mdp_maint.models.common.bands import runs
from mdp_maint.units.dynamics import ACTIONS, FORCED
from mdp_maint.units.state_space import StateSpace

LIMITS = ("age_from", "age_to", "since_from", "since_to")
OPEN = -1
"""In place of an upper limit that excludes no reachable state."""


@dataclass(frozen=True, eq=False)
class PolicyGrid:
    """A policy laid out by age, time since overhaul and phase."""

    space: StateSpace
    cells: Ints
    """Indices into ``labels``, or -1 where the state cannot be reached."""
    labels: list[str]
    """The three actions, then each mixture of them that the policy uses."""


def policy_grid(policy: Policy, space: StateSpace) -> PolicyGrid:
    """Lay a policy out on the grid. Each state in which it randomises gets a label of its own."""
    process, labels = policy.process, list(ACTIONS[:FORCED])
    code = policy.actions[: len(space.phase)].copy()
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
    return PolicyGrid(space, cells, labels)


def band_table(grid: PolicyGrid) -> Table:
    """Return the whole policy, exactly, as disjoint bands. A blank limit is open."""
    dynamics, rows = grid.space.dynamics, []
    for phase, condition in enumerate(dynamics.wear.condition):
        state: dict[str, Any] = {"condition": dynamics.conditions[condition]}
        if dynamics.holding_times is not None:
            state["held"] = int(dynamics.wear.held[phase])
        for *ends, label in _bands(grid.cells[:, :, phase]).tolist():
            limits = zip(LIMITS, (None if end == OPEN else end for end in ends), strict=True)
            rows.append(state | dict(limits) | {"action": grid.labels[label]})
    return Table.from_rows("The policy in full", rows, note="A blank limit is open.")


def _bands(cells: Ints) -> Ints:
    """Return a row of `LIMITS` and a label for each band of one phase, by age and then since.

    Runs along the time since overhaul come first. Equal runs at consecutive ages are then joined.
    """
    age, since = np.nonzero(cells >= 0)
    first, last = runs([age, cells[age, since]])
    age, since_from = age[first], since[first]
    since_to = np.where(np.diff(age, append=-1) == 0, since[last], OPEN)
    strips = np.array([since_from, since_to, cells[age, since_from]])
    order = np.lexsort((age, *strips))
    first, last = (order[ends] for ends in runs(strips[:, order], along=age[order]))
    age_to = np.where(age[last] < len(cells) - 1, age[last], OPEN)
    return np.vstack([age[first], age_to, strips[:, first]]).T[np.argsort(first)]

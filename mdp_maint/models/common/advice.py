"""Advice for real units: the cost of delay, and the forecast of their work."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.records import Column
from mdp_maint.core.table import Table

UNIT_COLUMN = Column("unit", "text", aliases=("id", "name", "asset"))


def cost_of_delay(policy: Policy, q_values: Floats, idle: Bools, state: Ints) -> Floats:
    """Return what the alternative to the policy's first decision adds, in each of these states.

    ``idle`` marks the choices that leave a unit alone, whose alternative is the best work. For work
    the alternative is to put it off, even if other work would come closer.
    """
    process, chosen = policy.process, np.atleast_2d(policy.choice)[0]
    rival = idle != idle[chosen][process.state_of]
    other = np.minimum.reduceat(np.where(rival, q_values, np.inf), process.first_choice[:-1])
    return np.asarray(other[state] - q_values[chosen[state]])


def forward_recursion(
    policy: Policy, durations: Floats | Ints, state: Ints, last: int, going: Bools | bool = True
) -> Iterator[tuple[int, Floats]]:
    """Yield the periods up to ``last`` that have decisions, with the expected uses of each choice.

    One unit starts from each entry of ``state``, and drops out in a state that is not ``going``.
    The ``durations`` of the choices are whole periods, and at least 1.
    """
    process, weights = policy.process, np.atleast_2d(policy.choice_weights())
    arriving = {0: np.bincount(state, minlength=process.n_states).astype(float)}
    for period in range(last + 1):
        if period not in arriving:
            continue
        present = np.where(going, arriving.pop(period), 0.0)
        uses = present[process.state_of] * weights[period % len(weights)]
        yield period, uses
        for duration in np.unique(durations[uses > 0]).tolist():
            alike = np.where(durations == duration, uses, 0.0)
            rows = np.bincount(process.post, alike, process.transitions.shape[0])
            then = period + int(duration)
            arriving[then] = arriving.get(then, 0) + rows @ process.transitions


def forecast_table(columns: Mapping[str, Any], remark: str = "") -> Table:
    """Tabulate the expected work and ``spending``, which have an entry for each period from now."""
    period = np.arange(len(columns["spending"]))
    note = f"Period 0 is now. Not discounted. {remark}".strip()
    return Table("Expected work and spending", {"period": period, **columns}, note=note)

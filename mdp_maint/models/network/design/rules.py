"""Rules of thumb for what to buy. Each goes on until the money runs out or the target is met."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.models.network.design.stages import Stages
from mdp_maint.models.network.design.staircase import HAIR, Staircase


class Goal(NamedTuple):
    budget: float
    lost: float | None
    """The unavailability to get down to at the least cost, if that is the question."""

    def is_met(self, cost: float, lost: float) -> bool:
        reached = self.lost is None or lost <= self.lost * (1 + HAIR)
        return reached and cost <= self.budget * (1 + HAIR)


def _by_gain_for_money(gain: Floats, cost: Floats) -> Floats:
    return np.where(gain > 0, gain / np.maximum(cost, 1e-300), np.nan)


RULES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "greedy": _by_gain_for_money,
    "cheapest-first": lambda gain, cost: -cost,
    "buy-nothing": lambda gain, cost: np.full(len(cost), np.nan),
}
"""From what each candidate would gain now and its cost, to its merit. NaN: do not buy it."""


def purchases(stages: Stages, rule: str, goal: Goal) -> Iterator[tuple[Bools, float]]:
    """Yield the design and its unavailability before any purchase, and after each."""
    design = np.zeros(len(stages), bool)
    while True:
        lost, changed = stages.changed(design)
        yield design.copy(), lost
        merit = RULES[rule](lost * (1 - HAIR) - changed, stages.cost)
        merit[design | (stages.price(design) + stages.cost > goal.budget * (1 + HAIR))] = np.nan
        if np.isnan(merit).all() or (goal.lost is not None and lost <= goal.lost * (1 + HAIR)):
            return
        # Rounded, so that of equals the one that is listed first is bought.
        best = np.flatnonzero(np.isclose(merit, np.nanmax(merit), rtol=1e-9, atol=0))
        design[best[np.argmin(stages.candidate[best])]] = True


def staircase_of(stages: Stages, designs: list[tuple[Bools, float]]) -> Staircase:
    rows = np.array([design for design, _ in designs])
    return Staircase.of(rows @ stages.cost, np.array([lost for _, lost in designs]), rows)


def trimmed(stages: Stages, design: Bools) -> Bools:
    """Drop, dearest first, whatever adds nothing to the rest."""
    design = design.copy()
    while True:
        lost, changed = stages.changed(design)
        idle = np.flatnonzero(design & (changed <= lost * (1 + HAIR)))
        if not len(idle):
            return design
        design[idle[np.argmax(stages.cost[idle])]] = False

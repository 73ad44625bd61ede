"""Eldred's forward recursions, which share nothing with the solvers and so check them.

``P(k, t, j)``, the chance of condition ``k`` at age ``t`` with ``j`` periods since the last
overhaul, follows from ``P(., t - 1, .)`` and the one-period table. Started from any other state,
the same recursion gives the multi-step transition probabilities.
"""

from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.units.dynamics import CONTINUE, FORCED, OVERHAUL, REPAIR, Dynamics
from mdp_maint.units.rules import DecisionRule


@dataclass(frozen=True, eq=False)
class Course:
    """The probable course of a life."""

    working: Floats
    """By age, time since overhaul and mode."""
    entering: Floats
    """By action, age at entering the yard, and time since overhaul on the period before."""

    def in_yard(self, dynamics: Dynamics) -> Floats:
        """Return the chance of being in the yard at each age."""
        life = len(self.working)
        chance = np.zeros(life)
        for action in (OVERHAUL, REPAIR, FORCED):
            for period in range(min(dynamics.yard_periods[action], life)):
                chance[period:] += self.entering[action, : life - period].sum(axis=1)
        return chance

    def by_condition(self, dynamics: Dynamics) -> Floats:
        """Return the chance of each working condition at each age (the thesis's phi)."""
        return np.add.reduceat(self.working.sum(axis=1), dynamics.entry_modes, axis=1)


def course(
    dynamics: Dynamics, decision_rule: DecisionRule, age: int = 0, since: int = 0, mode: int = 0
) -> Course:
    """Follow a unit from the given state to the end of its life."""
    working = np.zeros(dynamics.shape)
    working[age, since, mode] = 1.0
    return _forward(dynamics, decision_rule, working, renew=True)


def overhaul_counts(dynamics: Dynamics, decision_rule: DecisionRule) -> Floats:
    """Return the chance of 0, 1, 2, ... overhauls in a life.

    The thesis adds the count to the state, and had to drop it for want of memory. But an overhaul
    forgets the past, so it is enough to know, for each age of return from the yard, the age of the
    next return. Each such age has its own diagonal of (age, since), so one pass gives them all.
    """
    life = dynamics.shape[0]
    working = np.zeros(dynamics.shape)
    working[0, 0, 0] = 1.0
    working[2:, 1, dynamics.entry_modes] = dynamics.after_overhaul
    entering = _forward(dynamics, decision_rule, working, renew=False).entering
    # Row 1 is the new unit's diagonal; no overhauled unit is back that early.
    next_return = np.zeros((life + 2, life + 2))
    for action in (OVERHAUL, FORCED):
        age, since = np.nonzero(entering[action])
        back = np.minimum(age + dynamics.yard_periods[action], life + 1)
        np.add.at(next_return, (age - since, back), entering[action][age, since])
    returned, at_least = np.eye(1, life + 2, 1)[0], []
    while returned.sum() > 1e-16:
        at_least.append(returned.sum())
        returned = returned @ next_return
    return np.maximum(-np.diff(at_least, append=0.0), 0.0)


def _forward(
    dynamics: Dynamics, decision_rule: DecisionRule, working: Floats, *, renew: bool
) -> Course:
    wear, periods, entry = dynamics.wear, dynamics.yard_periods, dynamics.entry_modes
    life, sinces, modes = dynamics.shape
    entering = np.zeros((FORCED + 1, life, sinces))
    for age in range(life - 1):
        since, mode = np.nonzero(working[age])
        acting = working[age, since, mode, None] * decision_rule(
            np.full(len(mode), age), since, mode
        )
        moved = acting[:, CONTINUE, None] * wear.chances(age, since, mode)
        target = (since[:, None] + 1) * modes + wear.next_mode[mode, :-1]
        arrivals = np.bincount(target.ravel(), moved[:, :-1].ravel(), sinces * modes)
        working[age + 1] += arrivals.reshape(sinces, modes)
        for action, chance in (
            (FORCED, moved[:, -1]),
            (OVERHAUL, acting[:, OVERHAUL]),
            (REPAIR, acting[:, REPAIR]),
        ):
            entering[action, age + 1] = np.bincount(since, chance, sinces)
            away = 1 + periods[action]
            if age + away >= life or not chance.any():
                continue
            if action == REPAIR:
                result = chance[:, None] * dynamics.after_repair[wear.condition[mode]]
                np.add.at(working[age + away], (since[:, None] + away, entry), result)
            elif renew:
                working[age + away, 1, entry] += chance.sum() * dynamics.after_overhaul
    return Course(working, entering)

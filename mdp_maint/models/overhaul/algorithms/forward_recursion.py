"""Eldred's (1972) forward recursion: the Chapman-Kolmogorov equations of one unit under a policy.

``P(k, t, j)``, the probability of condition ``k`` at age ``t`` with ``j`` periods since the last
overhaul, follows from ``P(., t - 1, .)`` and the one-period table. Started from any other state,
the same recursion gives the multi-step transition probabilities. It takes one pass over the life
and is exact up to rounding. It shares nothing with the solvers, and so checks them.
"""

from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.table import Table
from mdp_maint.models.common.policy_tables import read_policy
from mdp_maint.units.dynamics import (
    CONTINUE,
    FORCED,
    OVERHAUL,
    REPAIR,
    Dynamics,
    StateGrid,
    reachable,
)
from mdp_maint.units.formulation import space_of
from mdp_maint.units.rules import DecisionRule, decision_rule_of, find_rule
from mdp_maint.units.schema import UnitModel, cycles_of, dynamics_of

NEGLIGIBLE_TAIL = 1e-16
"""The distribution of the number of overhauls ends where what is left would not change its sum."""


def state_probabilities(
    model: UnitModel, policy: Any, age: int, since: int, condition: str | None
) -> Table:
    """Tabulate the probability of each condition (the thesis's phi) and of the yard, by age.

    The unit starts in the given state, and follows a named rule, a policy or a policy table.
    """
    dynamics, life, names = dynamics_of(model), model.life, model.conditions[:-1]
    condition = names[0] if condition is None else condition
    if life is None:
        raise InputError("life", "probabilities by age need a life", "set life")
    if condition not in names:
        problem = f"{condition!r} is not a working condition"
        raise InputError("condition", problem, suggest(condition, names))
    if not 0 <= since <= age < life or (since == 0) != (age == 0):
        remedy = f"give 1 <= since <= age < {life}, or 0 for both"
        raise InputError("age and since", f"found {age} and {since}", remedy)
    start = age, since, int(dynamics.entry_phases[names.index(condition)])
    decision_rule = _decision_rule(model, policy, int(StateGrid(dynamics).cell(*start)))
    working, in_yard = np.zeros(dynamics.shape), np.zeros(life)
    working[start] = 1.0
    entering = _forward(dynamics, decision_rule, working, renew=True).sum(axis=2)
    for action in (OVERHAUL, REPAIR, FORCED):
        in_yard += np.convolve(entering[action], np.ones(dynamics.yard_periods[action] or 1))[:life]
    by_condition = np.add.reduceat(working.sum(axis=1), dynamics.entry_phases, axis=1)
    columns = {"age": np.arange(life), **dict(zip(names, by_condition.T, strict=True))}
    columns["in the yard"] = in_yard
    return Table("State probabilities", {name: column[age:] for name, column in columns.items()})


def overhaul_counts(dynamics: Dynamics, decision_rule: DecisionRule) -> Floats:
    """Return the probability of 0, 1, 2, ... overhauls in a life, as a Markov renewal process.

    The thesis adds the count to the state, and had to drop it for want of memory. But an overhaul
    forgets the past, so it is enough to know, for each age of return from the yard, the age of the
    next return. Each such age has its own diagonal of (age, since), so one pass gives them all.
    """
    life = dynamics.shape[0]
    working = np.zeros(dynamics.shape)
    working[0, 0, 0] = 1.0
    working[2:, 1, dynamics.entry_phases] = dynamics.overhaul_result
    entering = _forward(dynamics, decision_rule, working, renew=False)
    # Row 1 is the new unit's diagonal; no overhauled unit is back that early.
    next_return = np.zeros((life + 2, life + 2))
    for action in (OVERHAUL, FORCED):
        age, since = np.nonzero(entering[action])
        back = np.minimum(age + dynamics.yard_periods[action], life + 1)
        np.add.at(next_return, (age - since, back), entering[action][age, since])
    returned, at_least = np.eye(1, life + 2, 1)[0], []
    while returned.sum() > NEGLIGIBLE_TAIL:
        at_least.append(returned.sum())
        returned = returned @ next_return
    return np.maximum(-np.diff(at_least, append=0.0), 0.0)


def _decision_rule(model: UnitModel, policy: Any, start: int) -> DecisionRule:
    """Return a rule's name or a policy as a function, if it can be followed from cell ``start``."""
    dynamics = dynamics_of(model)
    if isinstance(policy, str) and not policy.lower().endswith((".csv", ".tsv", ".xlsx")):
        reachable(dynamics, (start,))  # refuses a missing row that the unit can reach
        return find_rule(policy, model.conditions, cycles_of(model)).decision_rule(dynamics)
    space = space_of(model)
    if space.state_at[start] < 0:
        raise InputError("policy", "no new unit reaches that state", "start from another")
    return decision_rule_of(read_policy(space.process, policy, listed=space.working)[0], space)


def _forward(
    dynamics: Dynamics, decision_rule: DecisionRule, working: Floats, *, renew: bool
) -> Floats:
    """Fill in ``working``, the probability of each age, since and phase, from the mass put there.

    Return the probability of entering the yard, by action, age, and time since overhaul in the
    period before. Unless ``renew``, an overhauled unit does not come back.
    """
    wear, periods, entry = dynamics.wear, dynamics.yard_periods, dynamics.entry_phases
    life, sinces, phases = dynamics.shape
    entering = np.zeros((FORCED + 1, life, sinces))
    for age in range(life - 1):
        since, phase = np.nonzero(working[age])
        decided = decision_rule(np.full(len(phase), age), since, phase)
        acting = working[age, since, phase, None] * decided
        moved = acting[:, CONTINUE, None] * wear.probabilities(age, since, phase)
        target = (since[:, None] + 1) * phases + wear.next_phase[phase, :-1]
        arrivals = np.bincount(target.ravel(), moved[:, :-1].ravel(), sinces * phases)
        working[age + 1] += arrivals.reshape(sinces, phases)
        leaving = {FORCED: moved[:, -1], OVERHAUL: acting[:, OVERHAUL], REPAIR: acting[:, REPAIR]}
        for action, mass in leaving.items():
            entering[action, age + 1] = np.bincount(since, mass, sinces)
            away = 1 + periods[action]
            if age + away >= life or not mass.any():
                continue
            if action == REPAIR:
                result = mass[:, None] * dynamics.after_repair[wear.condition[phase]]
                np.add.at(working[age + away], (since[:, None] + away, entry), result)
            elif renew:
                working[age + away, 1, entry] += mass.sum() * np.array(dynamics.overhaul_result)
    return entering

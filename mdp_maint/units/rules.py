"""The rules of thumb, and any policy as a decision rule: a function of the unit's state."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.process import DecisionProcess
from mdp_maint.results.baselines import rule_named
from mdp_maint.units.dynamics import CONTINUE, OVERHAUL, Dynamics, StateGrid
from mdp_maint.units.state_space import StateSpace

DecisionRule: TypeAlias = Callable[[Ints, Ints, Ints], Floats]
"""From age, time since overhaul and phase to the probabilities of continue, overhaul and repair."""

NEVER = 10**9
"""A control limit that no unit reaches."""


@dataclass(frozen=True)
class Rule:
    """A control-limit rule: overhaul at the end of a cycle or at a condition, else when forced."""

    words: str
    """What follows "Overhaul" in a sentence."""
    cycle: int = NEVER
    condition: int = NEVER

    def overhauls(self, dynamics: Dynamics, since: Ints, phase: Ints) -> Bools:
        """Return whether the rule chooses an overhaul in each of these states."""
        return (since >= self.cycle - 1) | (dynamics.wear.condition >= self.condition)[phase]

    def outruns(self, dynamics: Dynamics) -> bool:
        """Say whether the cycle is longer than the states count the time since overhaul."""
        return dynamics.life is None and dynamics.shape[1] < self.cycle < NEVER

    def policy(self, space: StateSpace, process: DecisionProcess) -> Policy:
        """Return the rule as a policy on ``process``, which has the states of ``space``."""
        choice = process.first_choice[:-1].copy()
        choice[: len(space.phase)] += self.overhauls(space.dynamics, space.since, space.phase)
        return Policy(process, choice, listed=space.working)

    def decision_rule(self, dynamics: Dynamics) -> DecisionRule:
        """Return the rule as a function, which needs no state space."""

        def decide(age: Ints, since: Ints, phase: Ints) -> Floats:
            return np.eye(3)[np.where(self.overhauls(dynamics, since, phase), OVERHAUL, CONTINUE)]

        return decide


def named_rules(conditions: tuple[str, ...], cycles: Iterable[int]) -> dict[str, Rule]:
    """Return by name: run to failure, each of these fixed cycles, and each condition's rule."""
    found = {"demand": Rule("only on failure")}
    for length in cycles:
        found[f"cycle-{length}"] = Rule(f"every {length} periods", cycle=length)
    for k, name in enumerate(conditions[:-1]):
        words = f"when {name} or worse" if k < len(conditions) - 2 else f"when {name}"
        found[f"condition-{name}"] = Rule(words if k else "at every chance", condition=k)
    return found


def find_rule(name: str, conditions: tuple[str, ...], cycles: Iterable[int]) -> Rule:
    """Look a rule up. A cycle of any length will do, listed or not."""
    asked = re.fullmatch(r"cycle-([1-9]\d{0,7})", name)
    return rule_named(name, named_rules(conditions, [int(asked[1])] if asked else cycles))


def decision_rule_of(policy: Policy, space: StateSpace) -> DecisionRule:
    """Return a policy as a function. In a state that cannot be reached, it continues."""
    grid, first = StateGrid(space.dynamics), policy.process.first_choice

    def decide(age: Ints, since: Ints, phase: Ints) -> Floats:
        state = space.state_at[grid.cell(age, since, phase)]
        if policy.weights is None:
            return np.eye(3)[np.where(state < 0, CONTINUE, policy.choice[state] - first[state])]
        choice = first[state.clip(min=0), None] + np.arange(3)
        offered = choice < first[state.clip(min=0) + 1, None]
        return np.where(offered, policy.weights.take(choice, mode="clip"), 0.0)

    return decide

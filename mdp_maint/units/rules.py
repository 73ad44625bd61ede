"""The rules of thumb, and what any policy does in a given state."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.process import DecisionProcess
from mdp_maint.results.baselines import rule_named
from mdp_maint.units.dynamics import CONTINUE, OVERHAUL, Dynamics
from mdp_maint.units.reachability import Cells
from mdp_maint.units.state_space import StateSpace

DecisionRule: TypeAlias = Callable[[Ints, Ints, Ints], Floats]
"""From age, time since overhaul and mode to the chances of continue, overhaul and repair."""

NEVER = 10**9


@dataclass(frozen=True)
class Rule:
    """Overhaul at the end of a cycle, or at a condition; with neither, only when forced."""

    words: str
    cycle: int = NEVER
    condition: int = NEVER

    def overhauls(self, dynamics: Dynamics, since: Ints, mode: Ints) -> Bools:
        return (since >= self.cycle - 1) | (dynamics.wear.condition >= self.condition)[mode]

    def policy(self, space: StateSpace, process: DecisionProcess) -> Policy:
        choice = process.first_choice[:-1].copy()
        choice[: len(space.mode)] += self.overhauls(space.dynamics, space.since, space.mode)
        return Policy(process, choice, listed=space.working)

    def decision_rule(self, dynamics: Dynamics) -> DecisionRule:
        def chances(age: Ints, since: Ints, mode: Ints) -> Floats:
            return np.eye(3)[np.where(self.overhauls(dynamics, since, mode), OVERHAUL, CONTINUE)]

        return chances


def rules(conditions: tuple[str, ...], cycles: Iterable[int]) -> dict[str, Rule]:
    """Return the baselines by name."""
    found = {"demand": Rule("only on failure")}
    for length in cycles:
        found[f"cycle-{length}"] = Rule(f"every {length} periods", cycle=length)
    for k, name in enumerate(conditions[:-1]):
        words = f"when {name}" + " or worse" * (k < len(conditions) - 2)
        found[f"condition-{name}"] = Rule(words if k else "at every chance", condition=k)
    return found


def find_rule(name: str, conditions: tuple[str, ...], cycles: Iterable[int]) -> Rule:
    """Look a rule up. A cycle of any length will do, listed or not."""
    asked = re.fullmatch(r"cycle-([1-9]\d{0,7})", name)
    return rule_named(name, rules(conditions, [int(asked[1])] if asked else cycles))


def decision_rule_of(policy: Policy, space: StateSpace) -> DecisionRule:
    """Look actions up in a policy's table. In a state that cannot be reached, continue."""
    cells, process = Cells(space.dynamics), policy.process

    def chances(age: Ints, since: Ints, mode: Ints) -> Floats:
        state = space.state_at[cells.join(age, since, mode)]
        if policy.weights is None:
            return np.eye(3)[
                np.where(state < 0, CONTINUE, policy.choice[state] - process.first_choice[state])
            ]
        choice = process.first_choice[state.clip(min=0), None] + np.arange(3)
        offered = choice < process.first_choice[state.clip(min=0) + 1, None]
        return np.where(offered, policy.weights.take(choice, mode="clip"), 0.0)

    return chances

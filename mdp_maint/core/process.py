"""The sparse decision process that all solvers work on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, Ints, Labelled, Sparse


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DecisionProcess:
    """A Markov or semi-Markov decision process with named states and actions.

    Build one with `from_arrays` or another of the class methods, which check their input.

    A *choice* is a state with one of the actions allowed there. It pays a cost and moves to a
    *post-decision state*, from which chance picks the next state. Many choices share one
    post-decision state (every replacement leads to "as new"), so its row is stored once.
    """

    first_choice: Ints
    """State ``s`` owns choices ``first_choice[s]`` up to ``first_choice[s + 1]``: at least one."""
    action: Ints
    """Per choice, an index into ``action_names``. Ties go to a state's earliest choice."""
    cost: Floats
    """Per choice, the cost, or the reward if ``maximise``. It falls at the start of the step."""
    post: Ints
    """Per choice, its row of ``transitions``."""
    transitions: Sparse
    """Post-decision states by states, each row summing to 1."""
    action_names: tuple[str, ...]
    states: Mapping[str, Ints | Floats | Labelled] = field(default_factory=dict)
    """Named columns that describe each state, such as age and condition. Empty: numbered."""
    duration: Floats | None = None
    """Per choice, the time until the next decision. ``None``: always 1."""
    continuous: bool = False
    """Durations are means of exponential times, and each cost accrues evenly over its step."""
    maximise: bool = False
    start: int = 0

    @property
    def n_states(self) -> int:
        return len(self.first_choice) - 1

    @property
    def n_choices(self) -> int:
        return len(self.cost)

    @cached_property
    def state_of(self) -> Ints:
        """Per choice, the state that owns it."""
        return np.repeat(np.arange(self.n_states, dtype=np.int32), np.diff(self.first_choice))

    def state_columns(self, states: Ints) -> dict[str, Any]:
        """Describe the given states, as table columns."""
        if not self.states:
            return {"state": states}
        return {name: column[states] for name, column in self.states.items()}

    def state_name(self, state: int) -> str:
        """Describe one state, for a message."""
        cells = {name: column[0] for name, column in self.state_columns(np.array([state])).items()}
        return ", ".join(f"{name} {cell}" for name, cell in cells.items())

    def __repr__(self) -> str:
        return f"DecisionProcess({self.n_states:,} states, {self.n_choices:,} choices)"

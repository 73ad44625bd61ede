"""Policies: a rule of thumb and an optimised policy are one type."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.table import Frame, Table


@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """What to do in each state of a decision process."""

    process: DecisionProcess
    choice: Ints
    """Per state, the choice taken (the likeliest, if randomised). One row per step if it varies."""
    weights: Floats | None = None
    """If randomised: the probability of each choice in its state. Rows as in ``choice``."""
    listed: Bools | None = None
    """The states that the table shows, where the rest are only bookkeeping. ``None``: all."""

    @property
    def actions(self) -> Ints:
        """Per state, the index of the action taken."""
        return self.process.action[self.choice]

    def choice_weights(self) -> Floats:
        """Per choice, the probability of taking it in its state, whether randomised or not."""
        if self.weights is not None:
            return self.weights
        weights = np.zeros((*self.choice.shape[:-1], self.process.n_choices))
        np.put_along_axis(weights, self.choice, 1.0, axis=-1)
        return weights

    def to_table(self) -> Table:
        """Return the full policy: a row per state, or per action that a randomised state uses."""
        process = self.process
        weights = np.atleast_2d(self.choice_weights())
        used = weights > 0
        if self.listed is not None:
            used &= self.listed[process.state_of]
        step, choice = np.nonzero(used)
        columns: dict[str, Any] = {"step": step} if self.choice.ndim == 2 else {}
        columns |= process.state_columns(process.state_of[choice])
        columns["action"] = Labelled(process.action, process.action_names)[choice]
        if self.weights is not None:
            columns["probability"] = weights[step, choice]
        return Table("Policy", columns)

    def to_frame(self) -> Frame:
        """Return the full policy as a pandas frame."""
        return self.to_table().to_frame()

    def __repr__(self) -> str:
        return f"Policy over {self.process.n_states:,} states"


@dataclass(frozen=True, eq=False)
class Plan:
    """A decision that is not made state by state: a fleet, a schedule, a design, a pair of ages."""

    table: Table

    def to_table(self) -> Table:
        """Return the plan, as `Policy.to_table` returns a policy."""
        return self.table

    def to_frame(self) -> Frame:
        """Return the plan as a pandas frame."""
        return self.table.to_frame()

"""The sparse decision process that all solvers work on."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled, Sparse


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DecisionProcess:
    """A Markov or semi-Markov decision process with named states and actions.

    Build one with `from_arrays`, `from_pairs` or `explore`, which check their input.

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
    """Per choice, the time until the next decision, which may be 0. ``None``: always 1."""
    continuous: bool = False
    """Durations are means of exponential times, and each cost accrues evenly over its step.
    With choices of duration 0 this is a Markov automaton."""
    maximise: bool = False
    start: int = 0
    secondary_costs: Mapping[str, Floats] = field(default_factory=dict)
    """By name, further amounts per choice, such as downtime, that can be reported and limited."""

    @classmethod
    def from_arrays(
        cls,
        transitions: Any,
        costs: Any,
        *,
        allowed: ArrayLike | None = None,
        states: Sequence[Any] | Mapping[str, ArrayLike] | None = None,
        actions: Sequence[str] | None = None,
        start: Any = None,
        durations: ArrayLike | None = None,
        secondary_costs: Mapping[str, Any] | None = None,
        maximise: bool = False,
        rates: bool = False,
        by_state: bool = False,
    ) -> "DecisionProcess":
        """Build a process from a matrix per action. Sparse input is never made dense.

        Parameters
        ----------
        transitions
            For each of A actions an S x S matrix, sparse or dense; or one A x S x S array.
        costs
            S x A; or one per state; or one per transition, laid out as ``transitions`` is. An
            infinite cost (a reward of minus infinity) forbids the action in that state.
        allowed
            S x A, true where the action may be taken. Other rows and costs are ignored.
        states, actions
            Names. ``states`` may instead be named columns, such as age and condition.
        start
            The name or position of the state whose value is the objective. Default: the first.
        durations
            S x A: the time until the next decision, which may be 0. Default: 1. With ``rates``: 0
            for an action that takes no time, which has probabilities and a lump sum; else NaN.
        secondary_costs
            By name, further amounts laid out as ``costs`` is, to report or to limit.
        maximise
            ``costs`` holds rewards.
        rates
            Time is continuous: ``transitions`` holds rates, with or without a generator's
            diagonal. Costs are per unit of time, but those per transition fall when it happens.
        by_state
            ``transitions`` is one S x A x S array, as in QuantEcon's product form.
        """
        from mdp_maint.core.building import layouts

        options = layouts.Options(
            states, actions, start, durations, secondary_costs, maximise, rates
        )
        return layouts.from_arrays(cls, transitions, costs, allowed, by_state, options)

    @classmethod
    def from_pairs(
        cls,
        transitions: Any,
        costs: ArrayLike,
        state_indices: ArrayLike,
        action_indices: ArrayLike,
        *,
        states: Sequence[Any] | Mapping[str, ArrayLike] | None = None,
        actions: Sequence[str] | None = None,
        start: Any = None,
        durations: ArrayLike | None = None,
        secondary_costs: Mapping[str, ArrayLike] | None = None,
        maximise: bool = False,
        rates: bool = False,
    ) -> "DecisionProcess":
        """Build a process from a list of L allowed state-action pairs, in any order.

        ``transitions`` is L x S, sparse or dense. Costs, durations and both indices have one entry
        per pair. The keywords mean what they do in `from_arrays`.
        """
        from mdp_maint.core.building import layouts

        options = layouts.Options(
            states, actions, start, durations, secondary_costs, maximise, rates
        )
        return layouts.from_pairs(cls, transitions, costs, state_indices, action_indices, options)

    @classmethod
    def explore(
        cls,
        start: Hashable,
        choices: Callable[[Any], Iterable[tuple[Any, ...]]],
        *,
        maximise: bool = False,
        rates: bool = False,
        max_states: int = 1_000_000,
    ) -> "DecisionProcess":
        """Build the process of all the states that can be reached from ``start``.

        Parameters
        ----------
        start
            Any hashable value. The fields of a named tuple become columns of the policy table.
        choices
            Given a state, yields ``(action, cost, outcomes)`` or ``(action, cost, outcomes,
            duration)`` for each action allowed there. ``outcomes`` maps next states to their
            probabilities, or lists such pairs, in which case repeats add up. ``cost`` may be a
            mapping that holds ``"cost"`` (or ``"reward"``) and secondary costs.
        maximise, rates
            As in `from_arrays`. With rates, the only duration to give is 0.
        max_states
            Exploring stops with an error once more states than this have been found.
        """
        from mdp_maint.core.building import exploring

        return exploring.explore(cls, start, choices, maximise, rates, max_states)

    @property
    def n_states(self) -> int:
        """The number of states."""
        return len(self.first_choice) - 1

    @property
    def n_choices(self) -> int:
        """The number of state-action pairs."""
        return len(self.cost)

    @cached_property
    def state_of(self) -> Ints:
        """Per choice, the state that owns it."""
        return np.repeat(np.arange(self.n_states, dtype=np.int32), np.diff(self.first_choice))

    @cached_property
    def instantaneous(self) -> Bools:
        """Per choice, whether it takes no time."""
        return np.zeros(self.n_choices, bool) if self.duration is None else self.duration == 0

    @property
    def durations(self) -> Floats:
        """Per choice, the time until the next decision, also where that is always 1."""
        return np.ones(self.n_choices) if self.duration is None else self.duration

    def state_columns(self, states: Ints) -> dict[str, Any]:
        """Describe the given states, as table columns."""
        if not self.states:
            return {"state": states}
        return {name: column[states] for name, column in self.states.items()}

    def state_name(self, state: int) -> str:
        """Describe one state, for a message."""
        cells = {name: column[0] for name, column in self.state_columns(np.array([state])).items()}
        return ", ".join(f"{name} {cell}" for name, cell in cells.items())

    def choice_name(self, choice: int) -> str:
        """Describe one choice, for a message."""
        state = int(np.searchsorted(self.first_choice, choice, side="right")) - 1
        return f"{self.state_name(state)}, action {self.action_names[self.action[choice]]}"

    def __repr__(self) -> str:
        return f"DecisionProcess({self.n_states:,} states, {self.n_choices:,} choices)"

"""Builds a process by following a Python function from a start state, breadth first."""

from __future__ import annotations

import math
import reprlib
from array import array
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from mdp_maint.core.building.checking import checked
from mdp_maint.core.building.naming import described_states
from mdp_maint.core.building.rows import distinct_rows
from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import report_progress

if TYPE_CHECKING:
    from mdp_maint.core.process import DecisionProcess

_SHAPE = "yield (action, cost, {next state: probability}), with a duration after it if not 1"


def explore(
    cls: type[DecisionProcess],
    start: Hashable,
    choices: Callable[[Any], Iterable[tuple[Any, ...]]],
    maximise: bool,
    rates: bool,
    max_states: int,
) -> DecisionProcess:
    """See `DecisionProcess.explore`."""
    if not isinstance(start, Hashable):
        raise InputError("start", f"{start!r} cannot be hashed", "use a tuple, number or text")
    found = _Found(start, maximise, rates, max_states)
    for done, state in enumerate(found.states):
        # The user's own errors must reach them unchanged, so their code runs outside the `try`.
        offered = [_listed(choice) for choice in choices(state) or ()]
        seen: set[str] = set()
        for choice in offered:
            try:
                found.add(state, seen, *choice)
            except InputError:
                raise
            except (TypeError, ValueError) as error:
                problem = f"cannot read the choice {reprlib.repr(choice)} ({error})"
                raise InputError(f"state {state!r}", problem, _SHAPE) from None
        found.first_choice.append(len(found.action))
        if done % 4096 == 0:
            report_progress(f"exploring: {len(found.states):,} states found")
    return checked(found.draft(cls))


def _listed(choice: Any) -> Any:
    if isinstance(choice, tuple | list) and len(choice) > 2 and hasattr(choice[2], "__next__"):
        return (*choice[:2], list(choice[2]), *choice[3:])
    return choice


class _Found:
    """The states met so far, and the choices of those that have been expanded."""

    def __init__(self, start: Hashable, maximise: bool, rates: bool, max_states: int) -> None:
        self.maximise, self.rates, self.max_states = maximise, rates, max_states
        self.states: list[Any] = [start]
        self.number = {start: 0}
        self.actions: dict[str, int] = {}
        self.first_choice, self.edges = array("q", [0]), array("q", [0])
        self.action, self.target = array("i"), array("i")
        self.cost, self.duration, self.weight = array("d"), array("d"), array("d")
        self.secondary: dict[str, dict[int, float]] = {}

    def add(
        self, state: Any, seen: set[str], action: Any, cost: Any, outcomes: Any, duration: Any = 1
    ) -> None:
        name = str(action)
        if name in seen:
            raise InputError(f"state {state!r}", f"{name!r} is given twice", "yield it once")
        seen.add(name)
        if self.rates and duration not in (0, 1):
            remedy = "leave them out, or give 0 for an action that takes no time"
            raise InputError(f"state {state!r}", "rates set the durations", remedy)
        others = dict(cost) if isinstance(cost, Mapping) else {"cost": cost}
        main = "reward" if self.maximise and "reward" in others else "cost"
        if main not in others:
            problem = f"the costs of {name!r} are {list(others)}"
            raise InputError(f"state {state!r}", problem, "name the main one 'cost' or 'reward'")
        cost = others.pop(main)
        if cost == (-math.inf if self.maximise else math.inf):
            return
        for other, amount in others.items():
            self.secondary.setdefault(str(other), {})[len(self.cost)] = float(amount)
        for target, weight in outcomes.items() if isinstance(outcomes, Mapping) else outcomes:
            if weight != 0:
                self.weight.append(weight)
                self.target.append(self._number_of(target))
        self.edges.append(len(self.target))
        self.action.append(self.actions.setdefault(name, len(self.actions)))
        self.cost.append(cost)
        self.duration.append(duration)

    def _number_of(self, state: Hashable) -> int:
        number = self.number.setdefault(state, len(self.states))
        if number == len(self.states):
            if number >= self.max_states:
                raise InputError(
                    "max_states",
                    f"more than {self.max_states:,} states can be reached, such as {state!r}",
                    "cap whatever grows without end, such as an age, or raise max_states",
                )
            self.states.append(state)
        return number

    def draft(self, cls: type[DecisionProcess]) -> DecisionProcess:
        count = len(self.action)
        entries = (np.array(self.weight), np.array(self.target), np.array(self.edges))
        matrix = sparse.csr_array(entries, (count, len(self.states)))
        rows, (post,) = distinct_rows([(matrix, np.arange(count))])
        return cls(
            first_choice=np.array(self.first_choice),
            action=np.array(self.action),
            cost=np.array(self.cost),
            post=post,
            transitions=rows,
            action_names=tuple(self.actions),
            states=described_states(self._description(), len(self.states)),
            duration=np.array(self.duration),
            secondary_costs={
                name: np.bincount(list(amounts), list(amounts.values()), count).astype(float)
                for name, amounts in self.secondary.items()
            },
            continuous=self.rates,
            maximise=self.maximise,
        )

    def _description(self) -> Any:
        """A column per field if all the states are one kind of named tuple; else their names."""
        fields = getattr(self.states[0], "_fields", None)
        if not fields or len(set(map(type, self.states))) > 1:
            return self.states
        return {
            field: cells if set(map(type, cells)) <= {int, float} else list(map(str, cells))
            for field, cells in zip(fields, zip(*self.states, strict=True), strict=True)
        }

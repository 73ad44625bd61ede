"""Many walks through a process at once, by drawing each action, duration and move."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import FiniteHorizon, Problem, Total


@dataclass(frozen=True, eq=False)
class Step:
    """Each array has an entry per walk."""

    going: Bools
    """False once the goal has been reached."""
    time: Floats
    lasts: Floats
    choice: Ints
    cost: Floats
    """In continuous time, what accrues over the time that the step happens to last."""
    arrives: Ints


def walks(problem: Problem, policy: Policy, state: Ints, seed: int) -> Iterator[Step]:
    """Yield steps until the horizon or the goal. Each draws the same numbers under any policy."""
    process, criterion, rng = problem.process, problem.criterion, np.random.default_rng(seed)
    rows, weights = process.transitions, np.atleast_2d(policy.choice_weights())
    moves, choices = _Lots(rows.data, rows.indptr), _Lots(weights[0], process.first_choice)
    time, going = np.zeros(len(state)), np.ones(len(state), bool)
    for step in range(criterion.horizon) if isinstance(criterion, FiniteHorizon) else count():
        if isinstance(criterion, Total):
            going = going & ~criterion.goal[state]
            if not going.any():
                return
        if 0 < step < len(weights):
            choices = _Lots(weights[step], process.first_choice)
        for_choice, for_time, for_move = rng.random((3, len(state)))
        choice = choices.draw(state, for_choice)
        luck = -np.log1p(-for_time) if process.continuous else np.ones(len(state))
        lasts = luck if process.duration is None else luck * process.duration[choice]
        state = rows.indices[moves.draw(process.post[choice], for_move)]
        yield Step(going, time, lasts, choice, going * luck * process.cost[choice], state)
        time = time + lasts


class _Lots:
    """Groups of chances, each summing to 1."""

    def __init__(self, chances: Floats, edges: Ints) -> None:
        self.edges, self.summed = edges, np.append(0.0, np.cumsum(chances))

    def draw(self, group: Ints, uniform: Floats) -> Ints:
        first, end = self.edges[group], self.edges[group + 1]
        low, high = self.summed[first], self.summed[end]
        drawn: Ints = np.searchsorted(self.summed, low + uniform * (high - low), "right") - 1
        return np.clip(drawn, first, end - 1)

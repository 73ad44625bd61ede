"""Small random problems, and their optimum by trying every policy with dense algebra."""

import itertools
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from mdp_maint import DecisionProcess
from mdp_maint.core.problem import Average, Discounted, FiniteHorizon, Problem, Total

METHODS = ["auto", "value-iteration", "policy-iteration", "lp"]
CRITERIA = ["horizon", "discounted", "average", "total", "discounted total"]


@dataclass(frozen=True)
class Case:
    moves: np.ndarray  # actions, states, states
    costs: np.ndarray  # states, actions
    durations: np.ndarray
    allowed: np.ndarray
    goal: np.ndarray
    terminal: np.ndarray
    criterion: str
    discount: float
    continuous: bool
    maximise: bool
    start: int
    horizon: int = 3

    @property
    def sign(self):
        return -1 if self.maximise else 1

    def problem(self):
        process = DecisionProcess.from_arrays(
            self.moves,
            self.costs,
            allowed=self.allowed,
            durations=self.durations,
            maximise=self.maximise,
            start=self.start,
        )
        criterion = {
            "horizon": FiniteHorizon(self.horizon, self.discount, self.terminal),
            "discounted": Discounted(self.discount),
            "average": Average(),
        }.get(self.criterion, Total(self.goal, self.discount))
        return Problem(replace(process, continuous=self.continuous), criterion)

    def relabelled(self, order):
        by_state = ("costs", "durations", "allowed", "goal", "terminal")
        return replace(
            self,
            moves=self.moves[:, order][:, :, order],
            start=int(np.argmax(order == self.start)),
            **{name: getattr(self, name)[order] for name in by_state},
        )

    def step(self, shares):
        """The discounted moves, the cost and the time of one step, given each action's share."""
        factor, paid = self.discount**self.durations, 1.0
        if self.continuous:
            factor = paid = 1 / (1 - np.log(self.discount) * self.durations)
        moves = np.einsum("sa,ast->st", shares * factor, self.moves)
        return moves, (shares * paid * self.costs).sum(1), (shares * self.durations).sum(1)

    def shares_of(self, actions):
        return np.eye(self.costs.shape[1])[np.asarray(actions)]

    def value(self, shares):
        """What a policy attains from each state."""
        n = len(self.goal)
        if self.criterion == "horizon":
            values = self.terminal
            for row in np.broadcast_to(shares, (self.horizon, *self.costs.shape))[::-1]:
                moves, cost, _ = self.step(row)
                values = cost + moves @ values
            return values
        moves, cost, time = self.step(shares)
        if self.criterion == "average":
            limit = cesaro(moves)
            return limit @ ((limit @ cost) / (limit @ time))
        values, live = np.zeros(n), np.ones(n, bool)
        if "total" in self.criterion:
            live = ~self.goal
        if self.criterion == "total":
            moves[self.goal] = np.eye(n)[self.goal]
            lost = cesaro(moves) @ live > 1e-9
            values[lost], live = self.sign * np.inf, live & ~lost
        values[live] = np.linalg.solve(np.eye(live.sum()) - moves[live][:, live], cost[live])
        return values

    def policies(self):
        return map(self.shares_of, itertools.product(*map(np.flatnonzero, self.allowed)))

    @cached_property
    def optimum(self):
        if self.criterion != "horizon":
            return self.sign * np.min([self.sign * self.value(p) for p in self.policies()], axis=0)
        values, steps = self.terminal, [self.step(policy) for policy in self.policies()]
        for _ in range(self.horizon):
            values = self.sign * np.min([self.sign * (c + m @ values) for m, c, _ in steps], axis=0)
        return values

    @cached_property
    def unbounded(self):
        """Whether a policy can circle at a profit among states that can still reach the goal."""
        if self.criterion != "total":
            return False
        safe = np.isfinite(self.optimum) & ~self.goal
        for policy in self.policies():
            moves, cost, _ = self.step(policy)
            moves[~safe] = np.eye(len(safe))[~safe]
            limit = cesaro(moves)
            if (self.sign * limit @ (cost * safe) < -1e-9).any():
                return True
        return False


def cesaro(moves):
    limit = (moves + np.eye(len(moves))) / 2
    for _ in range(16):
        limit = limit @ limit
        limit /= limit.sum(axis=1, keepdims=True)
    return limit


@cache
def random_case(seed, criterion):
    """Sparse rows and small whole costs, so that ties, free cycles and closed classes abound."""
    rng = np.random.default_rng(seed)
    n, actions = int(rng.integers(1, 6)), int(rng.integers(1, 4))
    moves = np.zeros((actions, n, n))
    for action, state in np.ndindex(actions, n):
        targets = rng.integers(n, size=rng.integers(1, 3))
        np.add.at(moves[action, state], targets, rng.integers(1, 5, len(targets)))
        if rng.random() < 0.2:
            moves[action, state] = np.eye(n)[state]
    allowed = rng.random((n, actions)) < 0.8
    allowed[np.arange(n), rng.integers(actions, size=n)] = True
    maximise = bool(rng.integers(2))
    costs = rng.integers(rng.choice([-2, 0, 0, 1]), rng.choice([2, 6]), (n, actions))
    undiscounted = criterion in ("average", "total")
    return Case(
        moves=moves / moves.sum(axis=2, keepdims=True),
        costs=costs * (-1.0 if maximise else 1.0),
        durations=rng.choice([0.5, 1, 3], (n, actions)) ** rng.integers(2),
        allowed=allowed,
        goal=np.arange(n) == rng.integers(n),
        terminal=rng.integers(-3, 4, n) * 1.0,
        criterion=criterion,
        discount=1.0 if undiscounted else float(rng.choice([0.5, 0.9, 0.999])),
        continuous=bool(rng.random() < 0.3),
        maximise=maximise,
        start=int(rng.integers(n)),
    )

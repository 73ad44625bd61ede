"""The Bellman backup, and the MacQueen-Odoni bounds that its residual proves.

If no advantage is below ``d`` times its weight, adding ``d`` to the gain leaves them all at least
0, so no policy does better than that. Likewise a policy does no worse than the gain plus its own
greatest advantage per unit of weight (MacQueen, 1966; Odoni, 1969). Both allow for rounding.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.dynamic.accumulators import Accumulators, difference
from mdp_maint.solvers.dynamic.graph import Graph, Index
from mdp_maint.solvers.dynamic.system import EPSILON, System, SystemSolution, WarmStart
from mdp_maint.solvers.solution import within_tolerance

TIES_FIRST, TIES_KEPT, NO_CHANGE = 0.0, 2.0, math.inf
"""Tie-breaking rules, as the rounding errors of head start that the current choice gets."""


class Backup(NamedTuple):
    """What one application of Bellman's operator found. Residuals are per unit of weight."""

    min_residual: float
    """The least advantage of any choice."""
    max_residual: float
    """The greatest advantage of the choices now made."""
    changed: int
    """The number of states whose choice changed."""
    precision: float
    """The relative error of an expectation."""
    max_value: float
    """The largest absolute value of a state."""

    @property
    def rounding(self) -> float:
        """How far rounding can move an advantage, apart from its share of the gain."""
        return 4 * self.precision * self.max_value


@dataclass(eq=False)
class Iterate:
    """The current policy, gain and values of an iterative method, with the bounds so far."""

    system: System
    choice: Index
    nodes: Floats
    """The value of each state, then of each row."""
    residual: Floats
    """Per state, the advantage of its choice per unit of weight, as of the last backup."""
    gain: float = 0.0
    low: float = -math.inf
    high: float = math.inf
    gap: float = math.inf
    """The relative gap that the last backup proved for all states, and not only for the start."""

    @classmethod
    def of(cls, system: System, warm: WarmStart) -> Self:
        """Return the first iterate: the warm start, or else the first choices and values of 0."""
        graph = system.graph
        choice = (graph.first if warm.choice is None else warm.choice).copy()
        nodes = np.zeros(graph.n_states + graph.n_rows)
        iterate = cls(system, choice, nodes, np.zeros(graph.n_states))
        known = warm.values if system.time is None else warm.bias
        if known is not None and warm.values is not None and np.isfinite(known).all():
            gain = 0.0 if system.time is None else float(warm.values[system.start])
            iterate.move(np.where(system.non_goal, known, 0.0), gain if np.isfinite(gain) else 0.0)
        return iterate

    @property
    def values(self) -> Floats:
        """The values ``h`` of the states, as a view that can be written to."""
        return self.nodes[: len(self.choice)]

    @property
    def objective(self) -> float:
        """The estimate of the optimum from the start state."""
        own = self.values[self.system.start] if self.system.time is None else 0.0
        return self.gain + float(own)

    def within(self, tolerance: float) -> bool:
        """Whether the bounds at the start state have met."""
        return within_tolerance(self.low, self.high, tolerance)

    def move(self, change: Floats | float, gain: float = 0.0) -> None:
        """Add to the values and the gain, and keep the start state at 0 where that is free."""
        system, values = self.system, self.values
        values += change
        self.gain += gain
        if not system.has_goal and (level := float(values[system.start])):
            values -= level
            self.gain += level if system.time is None else 0.0

    def backup(self, head_start: float) -> Backup:
        """Apply Bellman's operator: choose greedily, and renew the residual and the bounds."""
        system = self.system
        terms = system.cost, system.factor, system.weight, system.scale
        state = self.gain, self.nodes, self.choice, self.residual
        backup = Backup(*_backup(system.graph, *terms, *state, head_start))
        self._bound(backup)
        return backup

    def _bound(self, backup: Backup) -> None:
        system, value = self.system, self.objective
        error = backup.rounding * system.max_scale + 2 * backup.precision * abs(self.gain)
        down = error + backup.precision * abs(backup.min_residual) - backup.min_residual
        up = error + backup.precision * abs(backup.max_residual) + backup.max_residual
        if system.has_goal:
            down, up = max(down, 0.0), max(up, 0.0)
        self.high = self.gap = math.inf
        if system.has_weights and math.isfinite(up + down):
            self.low, self.high = max(self.low, value - down), value + up
            size = min(abs(value - down), abs(value + up))
            size = size if system.non_goal[system.start] else backup.max_value
            self.gap = (up + down) / size if size else math.inf
        elif not system.has_weights and (c := system.smallest_cost):
            # Where each step costs at least c, a state's value itself bounds the steps to come.
            down, up = (r / (c - r) if r < c / 2 else math.inf for r in (down, up))
            if down < math.inf:
                self.low = max(self.low, value - down * abs(value))
            if up < math.inf:
                self.high, self.gap = value + up * abs(value), (down + up) * (1 + down + up)

    def solution(self) -> SystemSolution:
        """Return the iterate as a solution: under the average criterion, as gains and a bias."""
        if self.system.time is None:
            return SystemSolution(self.choice, self.values + self.gain, self.low, self.high)
        gains = np.full(len(self.choice), self.gain)
        return SystemSolution(self.choice, gains, self.low, self.high, self.values.copy())


@kernel
def _backup(
    graph: Graph,
    cost: Floats,
    factor: Floats,
    weight: Floats,
    scale: Floats,
    gain: float,
    value: Floats,
    choice: Index,
    residual: Floats,
    head_start: float,
) -> tuple[float, float, int, float, float]:
    first, end, post, row_start, target, probability = graph
    n = len(first)
    row_value, precision, largest = value[n:], 0.0, 0.0
    for row in range(len(row_value)):
        total = mass = 0.0
        begin, stop = row_start[row], row_start[row + 1]
        for entry in range(begin, stop):
            total += probability[entry] * value[target[entry]]
            mass += probability[entry]
        row_value[row] = total
        precision = max(precision, abs(mass - 1) + EPSILON * (stop - begin + 4))
    for state in range(n):
        largest = max(largest, abs(value[state]))
    least, most, changed = np.inf, -np.inf, 0
    discounts, weighs, scales = len(factor) > 1, len(weight) > 1, len(scale) > 1
    discount, charge, per_weight = factor[0], gain * weight[0], scale[0]
    for state in range(n):
        if first[state] == end[state]:
            continue
        held = chosen = np.uint64(choice[state])
        here, to_beat, best = value[state], np.inf, np.inf
        for c in range(first[state], end[state]):
            discount = factor[c] if discounts else discount
            charge = gain * weight[c] if weighs else charge
            per_weight = scale[c] if scales else per_weight
            advantage = (cost[c] - charge + discount * row_value[post[c]] - here) * per_weight
            noise = precision * (largest * per_weight + abs(gain)) + 1e-300
            marked = advantage - head_start * noise if np.uint64(c) == held else advantage
            least = min(least, advantage)
            if marked < to_beat:
                best, to_beat, chosen = advantage, marked - noise, np.uint64(c)
        changed += chosen != held
        choice[state], residual[state], most = chosen, best, max(most, best)
    return least, most, changed, precision, largest


def advantages(system: System, gain: float, values: Floats | Accumulators) -> tuple[Floats, Floats]:
    """Return the advantage of each choice, and a bound on its rounding error.

    They are summed from differences of values, so the error is small where neighbours are alike,
    however large the values. It also covers the rounding of the probabilities and costs.
    """
    values = values if isinstance(values, Accumulators) else Accumulators.of(values)
    advantage, error = np.zeros((2, len(system.cost)))
    terms = system.cost, system.factor, system.stopping, system.weight
    _advantages(system.graph, *terms, gain, values, advantage, error)
    return advantage, error


@kernel
def _advantages(
    graph: Graph,
    cost: Floats,
    factor: Floats,
    stopping: Floats,
    weight: Floats,
    gain: float,
    values: Accumulators,
    advantage: Floats,
    error: Floats,
) -> None:
    first, end, post, row_start, target, probability = graph
    for state in range(len(first)):
        here = difference(values, state, len(first))
        for c in range(first[state], end[state]):
            total = size = mass = 0.0
            begin, stop = row_start[post[c]], row_start[post[c] + 1]
            for entry in range(begin, stop):
                term = probability[entry] * difference(values, int(target[entry]), state)
                total, size, mass = total + term, size + abs(term), mass + probability[entry]
            charge = gain * (weight[c] if len(weight) > 1 else weight[0])
            lost = here * (stopping[c] if len(stopping) > 1 else stopping[0])
            discount = factor[c] if len(factor) > 1 else factor[0]
            advantage[c] = cost[c] - charge - lost + discount * total / mass
            own = abs(cost[c]) + abs(charge) + abs(lost)
            error[c] = EPSILON * (6 * own + (stop - begin + 6) * size)

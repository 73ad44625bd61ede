"""Small stiff problems, and their optimum in exact fractions, by trying every policy.

Nothing here is shared with the solvers. The data are those of the process itself, so that the only
rounding is the solver's.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np

import mdp_maint as mm
from mdp_maint.core.problem import Average, Discounted, FiniteHorizon, Total

CRITERIA = ["horizon", "discounted", "average", "total"]
STEPS = 2


def solved(rows, sides):
    """Gauss-Jordan elimination, with a list of right-hand sides per row. None if singular."""
    table = [[*map(Fraction, row), *side] for row, side in zip(rows, sides, strict=True)]
    for column in range(len(table)):
        pivot = next((row for row in table[column:] if row[column]), None)
        if pivot is None:
            return None
        table.pop(table.index(pivot, column))
        pivot = [x / pivot[column] for x in pivot]
        table = [
            [x - row[column] * y if y else x for x, y in zip(row, pivot, strict=True)]
            if row[column]
            else row
            for row in table
        ]
        table.insert(column, pivot)
    return [row[len(table) :] for row in table]


def exactly(numbers):
    return np.frompyfunc(Fraction, 1, 1)(np.asarray(numbers, object))


def reach(moves):
    linked = (moves != 0) | np.eye(len(moves), dtype=bool)
    return np.linalg.matrix_power(linked.astype(float), len(moves)) > 0


@dataclass
class Oracle:
    """The cost, as something to minimise, and then each secondary cost, of any policy."""

    process: mm.DecisionProcess
    criterion: object

    def __post_init__(self):
        process = self.process
        rows = exactly(process.transitions.toarray()[process.post])
        self.moves = rows / rows.sum(axis=1, keepdims=True)
        self.sign = -1 if process.maximise else 1
        self.amounts = exactly([self.sign * process.cost, *process.secondary_costs.values()]).T
        lasting = np.ones(process.n_choices) if process.duration is None else process.duration
        self.time = exactly(lasting)
        discount = Fraction(getattr(self.criterion, "discount", 1))
        assert discount == 1 or not (lasting % 1).any()
        self.factor = np.array([discount ** int(d) for d in lasting])
        self.known = {}

    def policies(self):
        edges = self.process.first_choice
        rules = [
            np.isin(np.arange(edges[-1]), rule) * 1.0
            for rule in product(*map(range, edges[:-1], edges[1:]))
        ]
        if isinstance(self.criterion, FiniteHorizon):
            return map(np.array, product(rules, repeat=self.criterion.horizon))
        return rules

    def step(self, weights):
        rows = []
        for state in range(self.process.n_states):
            taken = np.flatnonzero((self.process.state_of == state) & (weights != 0))
            shares = exactly(weights[taken])
            shares /= shares.sum()
            moves = (shares * self.factor[taken]) @ self.moves[taken]
            rows.append((moves, shares @ self.amounts[taken], shares @ self.time[taken]))
        return tuple(np.array(part) for part in zip(*rows, strict=True))

    def totals(self, weights):
        """None if the policy may miss the goal or stop the clock."""
        if (key := weights.tobytes()) not in self.known:
            self.known[key] = self._totals(weights)
        return self.known[key]

    def _totals(self, weights):
        start, n = self.process.start, self.process.n_states
        if isinstance(self.criterion, FiniteHorizon):
            total = 0 * self.amounts[:n]
            for row in np.broadcast_to(weights, (self.criterion.horizon, len(self.time)))[::-1]:
                moves, amounts, _ = self.step(row)
                total = amounts + moves @ total
            return total[start]
        moves, amounts, time = self.step(weights)
        known = np.zeros(n, bool)
        if isinstance(self.criterion, Total):
            known = self.criterion.goal
            moves[known], amounts[known] = 0, 0
        leads = reach(moves)
        if isinstance(self.criterion, Average):
            known, gains = (leads <= leads.T).all(axis=1), 0 * amounts
            for state in np.flatnonzero(known & leads[start]):
                own = np.flatnonzero(leads[state])
                balance = (np.eye(n, dtype=int) - moves)[own][:, own].T
                balance[0] = time[own]
                if (visits := solved(balance, [[Fraction(int(s == own[0]))] for s in own])) is None:
                    return None
                gains[state] = np.ravel(visits) @ amounts[own]
            moves[known], amounts = 0, gains
        met = np.flatnonzero(leads[start])
        found = solved((np.eye(n, dtype=int) - moves)[met][:, met], amounts[met])
        return found and np.array(found[list(met).index(start)])

    def outcomes(self):
        found = (self.totals(policy) for policy in self.policies())
        return sorted({tuple(each) for each in found if each is not None})


@cache
def pareto_front(outcomes):
    efficient = []
    for each in outcomes:  # they are sorted by cost
        if not any((np.array(other) <= np.array(each)).all() for other in efficient):
            efficient.append(each)
    return efficient


def best_mixture(outcomes, at_most):
    """The least cost of a mixture of outcomes that meets the limits, by trying every vertex."""
    at_most, best, efficient = exactly(at_most), None, pareto_front(tuple(outcomes))
    for size in range(1, len(at_most) + 2):
        for some, tight in product(
            combinations(efficient, size), combinations(range(len(at_most)), size - 1)
        ):
            rows = [[1] * size, *([each[1 + k] for each in some] for k in tight)]
            shares = solved(rows, [[Fraction(1)], *([at_most[k]] for k in tight)])
            if shares and min(shares)[0] >= 0:
                cost, *usage = np.ravel(shares) @ np.array(some)
                if (usage <= at_most).all() and (best is None or cost < best):
                    best = cost
    return best


def stiff_case(seed, name, secondary=0, instantaneous=False):
    """Rates from 1e-9 to 1e3, amounts from 1e-6 to 1e6, and many of both that are 0."""
    rng = np.random.default_rng([seed, CRITERIA.index(name), secondary])
    n = 3 if name == "horizon" or secondary > 1 else int(rng.integers(3, 5 if secondary else 6))

    def magnitudes(low, high, shape, density):
        return 10.0 ** rng.uniform(low, high, shape) * (rng.random(shape) < density)

    slowest = rng.choice([-9, -9, -3, 1])
    rates = magnitudes(slowest, 3, (2, n, n), rng.choice([0.4, 0.8])) * (1 - np.eye(n))
    rates[rates.sum(axis=2) == 0, rng.integers(n)] = 10.0**slowest
    duration = 1 / rates.sum(axis=2).T
    moves = rates * duration.T[..., None]
    if name in ("horizon", "discounted"):
        duration = np.ones((n, 2))
        if seed % 2:
            moves = rates / 1e4 + np.eye(n) * (1 - rates.sum(axis=2, keepdims=True) / 1e4)
    if instantaneous:
        duration = duration * (rng.random((n, 2)) < 0.5)
    spread, per_time = rng.choice([0.5, 6]), np.where(duration > 0, duration, 1.0)
    cost, *others = (
        magnitudes(-spread, spread, (n, 2), density) * per_time
        for density in (0.9, *[0.5] * secondary)
    )
    if name == "total" and secondary:
        cost = np.maximum(cost, 1e-6 * per_time)
    at_least = name != "total" and rng.random() < 0.3
    if at_least and others:
        others[0] = -duration * (others[0] == 0)  # as uptime is
    maximise = bool(rng.integers(2))
    earns = name != "total" and not instantaneous and rng.random() < 0.3
    process = mm.DecisionProcess.from_arrays(
        moves,
        cost * (-1) ** (maximise != earns),
        secondary_costs={f"use {k}": each for k, each in enumerate(others)},
        maximise=maximise,
    )
    object.__setattr__(process, "duration", duration.ravel())
    criterion = {
        "horizon": FiniteHorizon(STEPS),
        "discounted": Discounted(float(rng.choice([0.5, 0.999, 1 - 1e-9]))),
        "average": Average(),
        "total": Total(np.arange(n) == n - 1),
    }[name]
    return Oracle(process, criterion), rng

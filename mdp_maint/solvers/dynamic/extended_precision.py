"""Policy iteration in extended precision, for stiff systems whose values floats cannot tell apart.

Each policy is evaluated into long accumulators, by state elimination or by regeneration, with
iterative refinement. An advantage then has a rounding error in proportion to its own terms, and not
to the largest value. It stops when no improvement exceeds that error.

The bounds trust none of that. For the lower one the values are moved down until no choice has an
advantage below its rounding error; for the upper one they are moved up until none of the policy's
has an advantage above minus its error. Either is a proof by itself (Puterman, 1994, 6.2.2 and
8.4.1), and each error widens the bounds only as often as its choice is made.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mdp_maint.core.arrays import Floats, Sparse
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.accumulators import Accumulators
from mdp_maint.solvers.dynamic.bellman import advantages
from mdp_maint.solvers.dynamic.graph import Index, as_floats, as_index
from mdp_maint.solvers.dynamic.linear_solvers import CsrArrays
from mdp_maint.solvers.dynamic.policy_iteration import make_proper
from mdp_maint.solvers.dynamic.state_elimination import (
    MAX_VALUE,
    StateElimination,
    frequent_state,
    moves_and_exits,
)
from mdp_maint.solvers.dynamic.system import EPSILON, System, SystemSolution
from mdp_maint.solvers.solution import within_tolerance

METHOD = "policy iteration in extended precision"
MAX_ELIMINATED_FIRST = 500
"""States. Up to here elimination takes milliseconds, whatever the chain."""
MAX_VALUE_REFINEMENTS = 3
"""Each can add the digits of a float, so few are needed."""
MAX_SHIFTS = 60
"""A shift mends all the advantages that it aims at, but can break a tie one step further back."""
OVERSHOOT = 1 + 1 / 16
"""A shift goes a little past what is needed, or its own rounding would leave it short."""
MAX_RESTARTS = 3
"""Of policy iteration, from a better policy that the search for the lower bound came upon."""
MAX_ELIMINATION_OPERATIONS = 1e10
"""About ten seconds."""
MAX_GAUSS_SEIDEL_SWEEPS = 400
"""Enough for a chain that returns within some twenty steps on average."""


class _GaveUpError(Exception):
    """The factors cannot be afforded, time has run out, or a value overflows."""


class _ExactIterate(NamedTuple):
    values: Accumulators
    gain: float
    advantage: Floats
    error: Floats


def solve_stiff(system: System, choice: Index, budget: SolverBudget) -> SystemSolution | None:
    """Improve on a policy and bound the optimum; ``None`` if no policy could be evaluated."""
    solver, best, low = _StiffSolver(system, budget), None, -math.inf
    try:
        for _ in range(MAX_RESTARTS):
            choice, iterate = solver.improved(choice)
            found = solver.solution(choice, iterate)
            best = found if best is None or found.high <= best.high else best
            bound, shifted = solver.bound(choice, iterate, -1)
            low = max(low, bound)
            met = within_tolerance(low, best.high, budget.tolerance)
            if met or np.array_equal(shifted, choice):
                break
            choice = shifted  # it may gain in steps that were each too small to see
    except _GaveUpError:
        pass
    return best and best._replace(low=low)


@dataclass(frozen=True, eq=False)
class Regeneration:
    """The regenerative method: evaluates a large chain by its cycles between returns to a state.

    The mean time to failure is the length of a cycle from "all up" over the probability of failing
    in one (Keilson, 1979), and likewise for any cost. Both solve equations that are not stiff if
    the chain soon returns. Symmetric Gauss-Seidel sweeps solve those without subtraction, and stop
    when no value changes by more than its rounding error. No bound is claimed: `solve_stiff` proves
    its own.
    """

    chain: System
    budget: SolverBudget
    home: int
    """The regeneration state, whose visits end the cycles."""
    moves: Sparse
    """The probabilities of moving to another state, but not home."""
    pivot: Floats
    """The probability of not staying."""
    order: Index
    weight: Floats
    """Until the next return: the probability of stopping, or under the average the time."""

    @classmethod
    def of(cls, chain: System, budget: SolverBudget) -> Self | None:
        """Prepare to evaluate a chain; ``None`` if it does not return soon enough."""
        from scipy.sparse.csgraph import breadth_first_order

        moves, exits = moves_and_exits(chain)
        home, pivot = frequent_state(chain, moves), moves.sum(axis=1) + exits
        returning = breadth_first_order(moves.T, home, return_predecessors=False)
        order = np.append(returning, np.setdiff1d(np.flatnonzero(chain.non_goal), returning))
        moves.data[moves.indices == home] = 0.0
        if not pivot[order].all():
            return None
        weight = exits if chain.time is None else np.broadcast_to(chain.time, len(exits))
        found = _until_return(moves, pivot, as_index(order), as_floats(weight), budget)
        if found is None or not found[home] > 0:
            return None
        return cls(chain, budget, home, moves, pivot, as_index(order), found)

    @np.errstate(all="ignore")
    def solve(self, rhs: Floats) -> tuple[Accumulators, float] | None:
        """Return the values and the gain that these costs give, or ``None`` if that fails."""
        cost = _until_return(self.moves, self.pivot, self.order, as_floats(rhs), self.budget)
        if cost is None:
            return None
        ratio = float(cost[self.home] / self.weight[self.home])
        relative = cost - ratio * self.weight
        relative[self.home] = 0.0
        if not np.abs(relative).max() + abs(ratio) < MAX_VALUE:
            return None
        if self.chain.time is not None:
            return Accumulators.exactly(relative), ratio
        common = Accumulators.exactly(np.where(self.chain.non_goal, ratio, 0.0))
        return Accumulators.exactly(relative).plus(common), 0.0


@dataclass(eq=False)
class _StiffSolver:
    system: System
    budget: SolverBudget
    factored: tuple[Index, StateElimination | Regeneration] | None = None
    regenerates: bool = True
    """Whether to try `Regeneration`: true until it has failed for some policy."""

    def improved(self, choice: Index) -> tuple[Index, _ExactIterate]:
        """Return the policy at which no improvement exceeds rounding, with its values."""
        system, seen = self.system, set()
        choice, choices = choice.copy(), system.graph.choices()
        number, owner = choices
        make_proper(system, choice, np.zeros(len(choice)))
        while True:
            iterate = self._evaluated(choice)
            seen.add(choice.tobytes())
            _, _, advantage, error = iterate
            held = choice[owner]
            wins = (advantage + error)[number] < -(np.abs(advantage) + error)[held]
            better = choice.copy()
            choices.where(wins).best(advantage[number[wins]], better)
            make_proper(system, better, np.where(better != choice, -1.0, 0.0))
            if better.tobytes() in seen or self.budget.exhausted():
                return choice, iterate
            self.budget.count_iteration(METHOD)
            choice = better

    def solution(self, choice: Index, iterate: _ExactIterate) -> SystemSolution:
        high, values = self.bound(choice, iterate, 1)[0], iterate.values
        if self.system.time is None:
            return SystemSolution(choice, values.rounded(), -math.inf, high)
        gains = np.full(len(choice), iterate.gain)
        return SystemSolution(choice, gains, -math.inf, high, values.rounded(self.system.start))

    def bound(self, choice: Index, iterate: _ExactIterate, direction: int) -> tuple[float, Index]:
        """Return a bound above the policy (``direction`` 1) or below all policies (-1).

        With it comes the policy along which the values were last shifted.
        """
        system = self.system
        choices = (system.graph if direction < 0 else system.graph.under(choice)).choices()
        for shifts in range(MAX_SHIFTS):
            violation = direction * iterate.advantage + iterate.error
            violated = choices.where(~(violation[choices.number] <= 0))
            if not len(violated.number):
                if system.time is not None:
                    return iterate.gain, choice
                value = float(iterate.values.rounded()[system.start])
                return value + direction * 4 * EPSILON * abs(value), choice
            before, choice = choice, choice.copy()
            if shifts:
                violated.best(-violation[violated.number], choice)
            if (choice != before).any():
                make_proper(system, choice, np.where(choice != before, -1.0, 0.0))
            violation = violation.take(choice, mode="clip")
            error = iterate.error.take(choice, mode="clip")
            aimed_at = (violation > -error / 2) | (choice != before)
            shift = np.where(aimed_at, np.maximum(violation, OVERSHOOT * violation) + error, 0.0)
            iterate = self._moved(iterate, choice, direction * shift)
        return direction * math.inf, choice

    def _evaluated(self, choice: Index) -> _ExactIterate:
        iterate = self._at(Accumulators.zeros(len(choice)), 0.0)
        for _ in range(1 + MAX_VALUE_REFINEMENTS):
            residual, error = (each.take(choice, mode="clip") for each in iterate[2:])
            if not (self.system.non_goal & (np.abs(residual) > error)).any():
                break
            iterate = self._moved(iterate, choice, residual)
        return iterate

    def _moved(self, iterate: _ExactIterate, choice: Index, rhs: Floats) -> _ExactIterate:
        """Add the values that a policy has when ``rhs`` are its costs."""
        change = None
        if self.factored is not None and np.array_equal(self.factored[0], choice):
            change = self.factored[1].solve(rhs)
        if change is None:
            change = self._by_new_factors(choice, rhs)
        if self.budget.out_of_time():
            raise _GaveUpError
        return self._at(iterate.values.plus(change[0]), iterate.gain + change[1])

    def _by_new_factors(self, choice: Index, rhs: Floats) -> tuple[Accumulators, float]:
        self.factored, chain = None, self.system.chain_of(choice)  # there may not be room for two
        if len(choice) > MAX_ELIMINATED_FIRST and self.regenerates:
            cycles = Regeneration.of(chain, self.budget)
            if cycles is not None and (change := cycles.solve(rhs)):
                self.factored = choice, cycles
                return change
            self.regenerates = False
        factors = StateElimination.of(chain, self.budget, MAX_ELIMINATION_OPERATIONS)
        if factors is None or not (change := factors.solve(rhs)):
            raise _GaveUpError
        self.factored = choice, factors
        return change

    def _at(self, values: Accumulators, gain: float) -> _ExactIterate:
        advantage, error = advantages(self.system, gain, values)
        if not np.isfinite(error).all():
            raise _GaveUpError
        return _ExactIterate(values, gain, advantage, error)


def _until_return(
    moves: Sparse, pivot: Floats, order: Index, amounts: Floats, budget: SolverBudget
) -> Floats | None:
    """Return what is expected to accrue from each state, or ``None`` if the sweeps are too slow."""
    rows = CsrArrays.of(moves)
    values, back = np.zeros(len(pivot)), as_index(order[::-1])
    for sweep in range(MAX_GAUSS_SEIDEL_SWEEPS):
        if not _gauss_seidel_sweep(rows, pivot, back if sweep % 2 else order, amounts, values):
            return values
        if budget.out_of_time():
            break
    return None


@kernel
def _gauss_seidel_sweep(
    rows: CsrArrays, pivot: Floats, order: Index, amounts: Floats, values: Floats
) -> bool:
    """Update each value in turn, and say whether any changed by more than rounding."""
    (starts, columns, entries), changed = rows, False
    for state in order:
        total, size = amounts[state], abs(amounts[state])
        for entry in range(starts[state], starts[state + 1]):
            term = entries[entry] * values[columns[entry]]
            total, size = total + term, size + abs(term)
        total /= pivot[state]
        changed |= abs(total - values[state]) > 4 * EPSILON * size / pivot[state]
        values[state] = total
    return changed

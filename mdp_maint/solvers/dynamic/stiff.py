"""Policy iteration for stiff systems, whose values are too unlike for floats to tell apart.

Each policy is evaluated into long accumulators, by state elimination or by regeneration, and
refined by its residual. An advantage then has a rounding error in proportion to its own terms, and
not to the largest value.

The bounds trust none of that. For the lower one the values are moved down until no choice has an
advantage below its rounding error; for the upper one they are moved up until none of the policy's
has an advantage above minus its error. Either is a proof by itself (Puterman, 1994, 6.2.2 and
8.4.1), and each error widens the bounds only as often as its choice is made.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.dynamic.accumulators import Accumulators
from mdp_maint.solvers.dynamic.bellman import advantages
from mdp_maint.solvers.dynamic.effort import Effort, within
from mdp_maint.solvers.dynamic.elimination import Elimination
from mdp_maint.solvers.dynamic.end_components import all_choices
from mdp_maint.solvers.dynamic.graph import Index
from mdp_maint.solvers.dynamic.policy_iteration import make_proper
from mdp_maint.solvers.dynamic.regeneration import Regeneration
from mdp_maint.solvers.dynamic.system import EPSILON, Answer, System

METHOD = "policy iteration in extended precision"
MAX_ELIMINATED_FIRST = 500
"""States. Up to here elimination takes milliseconds, whatever the chain."""
MAX_REFINEMENTS = 3
MAX_SHIFTS = 60
"""A shift mends all the advantages that it aims at, but can break a tie one step further back."""
OVERSHOOT = 1 + 1 / 16
MAX_RESTARTS = 3


class _GaveUpError(Exception):
    """The factors cannot be afforded, time has run out, or a value overflows."""


class _Iterate(NamedTuple):
    values: Accumulators
    gain: float
    advantage: Floats
    error: Floats


def solve_stiff(system: System, choice: Index, effort: Effort) -> Answer | None:
    """Improve on a policy and bound the optimum; ``None`` if no policy could be evaluated."""
    solver, best, low = _Solver(system, effort), None, -math.inf
    try:
        for _ in range(MAX_RESTARTS):
            choice, iterate = solver.improved(choice)
            found = solver.answer(choice, iterate)
            best = found if best is None or found.high <= best.high else best
            bound, shifted = solver.bound(choice, iterate, -1)
            low = max(low, bound)
            if within(low, best.high, effort.tolerance) or np.array_equal(shifted, choice):
                break
            choice = shifted  # it may gain in steps that were each too small to see
    except _GaveUpError:
        pass
    return best and best._replace(low=low)


@dataclass(eq=False)
class _Solver:
    system: System
    effort: Effort
    factored: tuple[Index, Elimination | Regeneration] | None = None
    regenerates: bool = True
    """Until a policy is met that does not."""

    def improved(self, choice: Index) -> tuple[Index, _Iterate]:
        """Return the policy at which no improvement exceeds rounding, with its values."""
        system, seen = self.system, set()
        choice, choices = choice.copy(), all_choices(system.graph)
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
            make_proper(system, better, -1.0 * (better != choice))
            if better.tobytes() in seen or self.effort.spent():
                return choice, iterate
            self.effort.count(METHOD)
            choice = better

    def answer(self, choice: Index, iterate: _Iterate) -> Answer:
        high, values = self.bound(choice, iterate, 1)[0], iterate.values
        if self.system.time is None:
            return Answer(choice, values.rounded(), -math.inf, high)
        gains = np.full(len(choice), iterate.gain)
        return Answer(choice, gains, -math.inf, high, values.rounded(self.system.start))

    def bound(self, choice: Index, iterate: _Iterate, direction: int) -> tuple[float, Index]:
        """Return a bound above the policy (``direction`` 1) or below all policies (-1).

        With it comes the policy along which the values were last shifted.
        """
        system = self.system
        choices = all_choices(system.graph if direction < 0 else system.graph.holding(choice))
        for shifts in range(MAX_SHIFTS):
            excess = direction * iterate.advantage + iterate.error
            breaks = choices.where(~(excess[choices.number] <= 0))
            if not len(breaks.number):
                if system.time is not None:
                    return iterate.gain, choice
                value = float(iterate.values.rounded()[system.start])
                return value + direction * 4 * EPSILON * abs(value), choice
            before, choice = choice, choice.copy()
            if shifts:
                breaks.best(-excess[breaks.number], choice)
            if (choice != before).any():
                make_proper(system, choice, -1.0 * (choice != before))
            excess, error = (each.take(choice, mode="clip") for each in (excess, iterate.error))
            aimed_at = (excess > -error / 2) | (choice != before)
            shift = np.where(aimed_at, np.maximum(excess, OVERSHOOT * excess) + error, 0.0)
            iterate = self._moved(iterate, choice, direction * shift)
        return direction * math.inf, choice

    def _evaluated(self, choice: Index) -> _Iterate:
        iterate = self._at(Accumulators.zeros(len(choice)), 0.0)
        for _ in range(1 + MAX_REFINEMENTS):
            residual, error = (each.take(choice, mode="clip") for each in iterate[2:])
            if not (self.system.live & (np.abs(residual) > error)).any():
                break
            iterate = self._moved(iterate, choice, residual)
        return iterate

    def _moved(self, iterate: _Iterate, choice: Index, rhs: Floats) -> _Iterate:
        """Add the values that a policy has when ``rhs`` are its costs."""
        change = None
        if self.factored is not None and np.array_equal(self.factored[0], choice):
            change = self.factored[1].solve(rhs)
        if change is None:
            change = self._by_new_factors(choice, rhs)
        if self.effort.out_of_time():
            raise _GaveUpError
        return self._at(iterate.values.plus(change[0]), iterate.gain + change[1])

    def _by_new_factors(self, choice: Index, rhs: Floats) -> tuple[Accumulators, float]:
        self.factored, chain = None, self.system.following(choice)  # there may not be room for two
        if len(choice) > MAX_ELIMINATED_FIRST and self.regenerates:
            cycles = Regeneration.of(chain, self.effort)
            if cycles is not None and (change := cycles.solve(rhs)):
                self.factored = choice, cycles
                return change
            self.regenerates = False
        factors = Elimination.of(chain, self.effort)
        if factors is None or not (change := factors.solve(rhs)):
            raise _GaveUpError
        self.factored = choice, factors
        return change

    def _at(self, values: Accumulators, gain: float) -> _Iterate:
        advantage, error = advantages(self.system, gain, values)
        if not np.isfinite(error).all():
            raise _GaveUpError
        return _Iterate(values, gain, advantage, error)

"""The two ways in which Eldred (1972) sizes a fleet, each judged by the exact distribution.

Chapter IV starts with five units in each group. It adds units from the last group backwards, or
removes them from the first onwards, until the normal approximation is just satisfied. Chapter II
gives every unit the highest unavailability at any age, and uses the binomial distribution.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.fleet.algorithms.presolve import binomial_sizes
from mdp_maint.models.fleet.formulation.distribution import moments, upper_tails
from mdp_maint.models.fleet.formulation.problem import (
    ChanceConstraint,
    Fleet,
    Option,
    SizingProblem,
)

STARTING_UNITS = 5
"""The units in each group with which chapter IV begins."""
BINOMIAL = "binomial"


@dataclass(frozen=True, eq=False)
class BaselineFleet:
    """The fleet at which a sizing rule stops."""

    fleet: Fleet
    claimed: float
    """The confidence that the rule itself gives it, for the main requirement."""
    accepted: bool
    """False if the rule ran out of units first."""


@dataclass(frozen=True, eq=False)
class SizingProcedure:
    """The thesis's sequence of fleets, one unit apart, under one option for each group."""

    problem: SizingProblem
    options: Sequence[Option]

    @cached_property
    def start(self) -> Ints:
        """The counts that are tried first, within each group's limits."""
        return np.asarray(np.clip(STARTING_UNITS, self.problem.min_units, self.problem.max_units))

    @cached_property
    def added(self) -> Ints:
        """The group of each further unit, starting from the smallest fleet allowed."""
        problem, groups = self.problem, np.arange(len(self.options))
        removed = _round_robin(groups, self.start - problem.min_units)
        grown = _round_robin(groups[::-1], (problem.max_units - self.start)[::-1])
        return np.concatenate([removed[::-1], grown])[: problem.max_size - problem.min_units.sum()]

    def fleet(self, step: int) -> Fleet:
        """Return the fleet with ``step`` units more than the smallest."""
        more = np.bincount(self.added[:step], minlength=len(self.options))
        return Fleet(self.options, self.problem.min_units + more)

    def claims(self, requirement: ChanceConstraint) -> Floats:
        """Return, by step, the normal approximation's confidence at the worst checkpoint."""
        smallest = self.fleet(0)
        mean, variance = moments(smallest.counts, smallest.unavailability)
        q = np.vstack([np.zeros_like(mean), smallest.unavailability[self.added]])
        mean, variance = mean + q.cumsum(axis=0), variance + (q * (1 - q)).cumsum(axis=0)
        size = smallest.size + np.arange(len(q))[:, None]
        return np.asarray(requirement.normal_confidence(size, mean, variance).min(axis=1))

    def by_normal(self) -> BaselineFleet:
        """Size the fleet as chapter IV does, by the normal approximation."""
        requirements = self.problem.requirements
        claims = np.array([self.claims(requirement) for requirement in requirements])
        passes = np.asarray(([each.confidence for each in requirements] <= claims.T).all(axis=1))
        step = min(int((self.start - self.problem.min_units).sum()), len(self.added))
        while step > 0 and passes[step] and passes[step - 1]:
            step -= 1
        while step < len(self.added) and not passes[step]:
            step += 1
        return BaselineFleet(self.fleet(step), float(claims[0, step]), bool(passes[step]))

    def by_binomial(self) -> BaselineFleet:
        """Size the fleet as chapter II does, with every unit at the peak unavailability."""
        problem, requirements = self.problem, self.problem.requirements
        peak = max((o.unavailability if o.by_age is None else o.by_age).max() for o in self.options)
        size = int(binomial_sizes(np.array([peak]), requirements, problem.max_size + 1)[0])
        fleet = self.fleet(max(size - int(problem.min_units.sum()), 0))
        max_down = [requirements[0].max_down(fleet.size)]
        risk = upper_tails(np.array([[peak]]), np.array([fleet.size]), max_down)
        return BaselineFleet(fleet, float(1 - risk[0, 0]), fleet.size >= size)


def _round_robin(groups: Ints, turns: Ints) -> Ints:
    """Go round the groups in order, each dropping out after its number of turns."""
    turn = np.concatenate([np.arange(count) for count in turns])
    return np.repeat(groups, turns)[turn.argsort(kind="stable")]


def procedures(problem: SizingProblem) -> dict[str, SizingProcedure]:
    """Return the procedure for each policy that is a baseline."""
    return {name: SizingProcedure(problem, options) for name, options in problem.rules.items()}


def baseline_fleets(problem: SizingProblem) -> dict[str, BaselineFleet]:
    """Return chapter IV's fleet under each such policy, and then chapter II's."""
    by_name = procedures(problem)
    found = {name: procedure.by_normal() for name, procedure in by_name.items()}
    on_demand = by_name.get("demand", next(iter(by_name.values())))
    return found | {BINOMIAL: on_demand.by_binomial()}

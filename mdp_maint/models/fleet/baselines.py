"""The two ways in which Eldred (1972) sizes a fleet, each judged by the exact distribution.

Chapter IV starts with five units in each group. It adds units from the last group backwards, or
removes them from the first onwards, until the normal approximation is just satisfied. Chapter II
gives every unit the highest chance of being in the yard at any age, and uses the binomial.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.fleet import normal
from mdp_maint.models.fleet.distribution import chances_of_more
from mdp_maint.models.fleet.sizes import enough_alone
from mdp_maint.models.fleet.sizing import Fleet, Option, Promise, Sizing

FIRST_TRIED = 5
BINOMIAL = "binomial"
NORMAL = "normal"
"""The name of chapter IV's procedure where there are no policies to name it by."""


@dataclass(frozen=True, eq=False)
class Sized:
    """The fleet at which a rule stops."""

    fleet: Fleet
    claimed: float
    """The confidence that the rule itself gives it, for the main requirement."""
    satisfied: bool
    """False if the rule ran out of units first."""


@dataclass(frozen=True, eq=False)
class Procedure:
    """The thesis's sequence of fleets, one unit apart, under one option for each group."""

    sizing: Sizing
    options: Sequence[Option]

    @cached_property
    def first_tried(self) -> Ints:
        return np.asarray(np.clip(FIRST_TRIED, self.sizing.least, self.sizing.most))

    @cached_property
    def added(self) -> Ints:
        """The group of each further unit, starting from the smallest fleet allowed."""
        sizing, groups = self.sizing, np.arange(len(self.options))
        removed = _in_turn(groups, self.first_tried - sizing.least)
        grown = _in_turn(groups[::-1], (sizing.most - self.first_tried)[::-1])
        return np.concatenate([removed[::-1], grown])[: sizing.largest - sizing.least.sum()]

    def fleet(self, step: int) -> Fleet:
        more = np.bincount(self.added[:step], minlength=len(self.options))
        return Fleet(self.options, self.sizing.least + more)

    def claims(self, promise: Promise) -> Floats:
        """Return, by step, the confidence that the normal approximation gives."""
        smallest = self.fleet(0)
        down = np.vstack([np.zeros(smallest.down.shape[1]), smallest.down[self.added]])
        mean, variance = normal.moments(smallest.counts, smallest.down)
        mean, variance = mean + down.cumsum(axis=0), variance + (down * (1 - down)).cumsum(axis=0)
        size = smallest.size + np.arange(len(down))[:, None]
        return np.asarray(normal.normal_confidence(promise, size, mean, variance).min(axis=1))

    def by_normal(self, needs: Sequence[Promise]) -> Sized:
        claims = np.array([self.claims(need) for need in needs])
        passes = np.asarray(([need.confidence for need in needs] <= claims.T).all(axis=1))
        step = min(int((self.first_tried - self.sizing.least).sum()), len(self.added))
        while step > 0 and passes[step] and passes[step - 1]:
            step -= 1
        while step < len(self.added) and not passes[step]:
            step += 1
        return Sized(self.fleet(step), float(claims[0, step]), bool(passes[step]))

    def by_binomial(self, needs: Sequence[Promise]) -> Sized:
        peak = max((o.down if o.by_age is None else o.by_age).max() for o in self.options)
        size = int(enough_alone(np.array([peak]), needs, self.sizing.largest + 1)[0])
        fleet = self.fleet(max(size - int(self.sizing.least.sum()), 0))
        most_down = [needs[0].most_down(fleet.size)]
        risk = chances_of_more(np.array([[peak]]), np.array([fleet.size]), most_down)
        return Sized(fleet, float(1 - risk[0, 0]), fleet.size >= size)


def _in_turn(groups: Ints, turns: Ints) -> Ints:
    """Go round the groups in order, each dropping out after its number of turns."""
    turn = np.concatenate([np.arange(count) for count in turns])
    return np.repeat(groups, turns)[turn.argsort(kind="stable")]


def listed_rules(sizing: Sizing) -> dict[str, list[Option]]:
    """Return each group's option under each listed policy. A group without it follows its first."""
    offered = [{sizing.options[j].policy: sizing.options[j] for j in js} for js in sizing.members]
    names = dict.fromkeys(name for own in offered for name in own if name) or [NORMAL]
    return {name: [own.get(name, next(iter(own.values()))) for own in offered] for name in names}


def procedures(sizing: Sizing) -> dict[str, Procedure]:
    """Return the procedure for each policy that is a baseline."""
    return {name: Procedure(sizing, options) for name, options in sizing.rules.items()}


def sized_by_rules(sizing: Sizing) -> dict[str, Sized]:
    """Return the baselines by name."""
    by_name = procedures(sizing)
    found = {name: procedure.by_normal(sizing.needs) for name, procedure in by_name.items()}
    on_demand = by_name.get("demand", next(iter(by_name.values())))
    return found | {BINOMIAL: on_demand.by_binomial(sizing.needs)}

"""The best design for a model's budget or target, and the curve of availability against cost."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Bools
from mdp_maint.models.network.chances import complement
from mdp_maint.models.network.design import search
from mdp_maint.models.network.design.rules import RULES, Goal, purchases, staircase_of
from mdp_maint.models.network.design.search import Search
from mdp_maint.models.network.design.stages import Stages, stages_of
from mdp_maint.models.network.design.staircase import Staircase
from mdp_maint.models.network.results import Study


@dataclass(frozen=True, eq=False)
class Designer:
    study: Study

    @cached_property
    def stages(self) -> Stages:
        return stages_of(self.study.network, self.study.diagrams.mission)

    @cached_property
    def goal(self) -> Goal:
        budget, target = self.study.model.budget, self.study.model.target
        return Goal(math.inf if budget is None else budget, target and complement(target))

    @property
    def slack(self) -> float:
        """The tolerance of a search: half of the profile's, to leave room for rounding."""
        return self.study.clock.profile.tolerance / 2

    @cached_property
    def by_rule(self) -> dict[str, list[tuple[Bools, float]]]:
        return {rule: list(purchases(self.stages, rule, self.goal)) for rule in RULES}

    @cached_property
    def greedy_steps(self) -> Staircase:
        """What the greedy rule buys, one after another, with no limit on its money."""
        return staircase_of(
            self.stages, list(purchases(self.stages, "greedy", Goal(math.inf, None)))
        )

    @cached_property
    def known(self) -> Staircase:
        """The designs that are at hand before any search."""
        everything = np.ones(len(self.stages), bool)
        designs = [each for made in self.by_rule.values() for each in made]
        return staircase_of(
            self.stages, [*designs, (everything, self.stages.changed(everything)[0])]
        )

    def bought(self, design: Bools) -> Bools:
        """Return a flag for each of the network's candidates."""
        bought = np.zeros(len(self.study.network.candidates), bool)
        bought[self.stages.candidate[design]] = True
        return bought

    def best(self) -> Search:
        budget, lost = self.goal
        if lost is None:
            bar = search.best_within(budget, self.slack)
        else:
            bar = search.cheapest_reaching(lost, budget)
        seconds = self.study.model.limits.design_seconds
        return self._search(bar, self.known, min(budget, self._enough()), seconds)

    def curve(self, found: Staircase) -> Search:
        seconds = self.study.model.limits.curve_seconds
        found = found.joined(self.greedy_steps)
        return self._search(search.whole_curve(self.slack), found, math.inf, seconds)

    def _enough(self) -> float:
        return math.inf if self.goal.lost is None else self.known.cost_of(self.goal.lost)

    def _search(self, bar: search.Bar, found: Staircase, budget: float, seconds: float) -> Search:
        clock = self.study.clock
        return search.search(
            self.stages,
            bar,
            found,
            budget=budget,
            deadline=clock.deadline(seconds),
            most_batches=clock.profile.max_iterations or math.inf,
        )

"""Treats each end component as one state, since a policy can get from any part to any other."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.solvers.dynamic.end_components import Choices, EndComponents, all_choices, lead_to
from mdp_maint.solvers.dynamic.graph import Graph, Index, as_index
from mdp_maint.solvers.dynamic.system import Guess, System


@dataclass(frozen=True, eq=False)
class Merger:
    """The components come first among the new states, and keep only their ways out."""

    graph: Graph
    ends: EndComponents
    label: Ints
    """Per old state, the new one."""
    kept: Choices
    """Per new choice, the old one and its old state."""

    @classmethod
    def of(cls, graph: Graph, ends: EndComponents) -> Self:
        label = np.where(ends.label < 0, ends.size + np.cumsum(ends.label < 0) - 1, ends.label)
        choices = all_choices(graph)
        number, owner = choices.where(~np.isin(choices.number, ends.inner.number))
        order = np.argsort(label[owner], kind="stable")
        return cls(graph, ends, label, Choices(number[order], owner[order]))

    def merged(self, system: System) -> System:
        size = int(self.label.max()) + 1
        return system.part(self.kept.number, self.label[self.kept.owner], self.label, size)

    def unmerged(self, taken: Ints, choice: Index) -> None:
        """Put the new choices ``taken`` in ``choice``, and lead each component to its way out."""
        leaves = np.zeros(len(choice), bool)
        leaves[self.kept.owner[taken]] = True
        choice[self.kept.owner[taken]] = self.kept.number[taken]
        lead_to(self.graph, self.ends.inner, leaves, choice)


def guess_for(part: System, kept: Choices, guess: Guess) -> Guess:
    """Carry a policy over to a part of its system, whose choices were the ``kept`` ones."""
    if guess.choice is None:
        return Guess()
    choice, (number, owner) = part.graph.first.copy(), part.graph.offered()
    taken = guess.choice[kept.owner] == kept.number
    choice[owner[taken]] = number[taken]
    return Guess(as_index(choice))

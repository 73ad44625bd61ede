"""How a unit ages: a fixed life, or a Markov or semi-Markov table, as one yearly Markov chain."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Labelled, Sparse

TRANSITIONS_PER_STATE = 20
"""This many transitions count as one state, so that a dense chain is not taken for a small one."""


class SemiMarkovKernel(NamedTuple):
    """The probability of each next condition and sojourn time: the report's q_ij(n)."""

    first_row: Ints
    """By condition, its first row in the next three fields; last, the number of rows."""
    target: Ints
    periods: Ints
    probability: Floats
    first_state: Ints
    """As in `AgeingChain`."""


@dataclass(frozen=True, eq=False)
class AgeingChain:
    """The states of a unit in service. State 0 is new; with a fixed life, a state is an age."""

    survival: Sparse
    """States by states: the probability of being there, still in service, a year later."""
    wear_out: Floats
    """By state, the probability of being replaced a year later."""
    first_state: Ints
    """By age or condition, the state in which it is entered; last, the number of states."""
    conditions: tuple[str, ...] = ()
    kernel: SemiMarkovKernel | None = None
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.wear_out)

    @property
    def effective_size(self) -> float:
        """The number of states, or more if there are very many transitions between them."""
        return float(max(len(self), self.survival.nnz / TRANSITIONS_PER_STATE))

    @property
    def condition(self) -> Ints:
        """By state, its age or the index of its condition."""
        return np.repeat(np.arange(len(self.first_state) - 1), np.diff(self.first_state))

    @property
    def held(self) -> Ints:
        """By state, the years already spent in its condition."""
        return np.arange(len(self)) - self.first_state[self.condition]

    def names(self) -> list[str]:
        """Name each state under random wear, as in "worn" or "new (held 2)"."""
        expanded = np.diff(self.first_state) > 1
        return [
            f"{self.conditions[each]} (held {held})" if expanded[each] else self.conditions[each]
            for each, held in zip(self.condition.tolist(), self.held.tolist(), strict=True)
        ]

    def coded_columns(self) -> dict[str, Ints | Labelled]:
        """Describe the states by age, or by coded condition and, where it matters, years held."""
        if not self.conditions:
            return {"age": self.condition}
        named = Labelled(self.condition, self.conditions)
        return {"condition": named, "held": self.held} if self.held.any() else {"condition": named}

    def columns(self) -> dict[str, Any]:
        """Describe the states as the columns of a table, with conditions by name."""
        return {name: cells[:] for name, cells in self.coded_columns().items()}


def fixed_life_chain(life: int) -> AgeingChain:
    """Return the chain in which each age leads to the next, and the last to a replacement."""
    ages = np.arange(life + 1)
    wear_out = np.where(ages[1:] == life, 1.0, 0.0)
    return AgeingChain(sparse.eye_array(life, k=1, format="csr"), wear_out, ages)


def expand_sojourns(
    conditions: tuple[str, ...], source: Ints, target: Ints, periods: Ints, probability: Floats
) -> AgeingChain:
    """Supplementary-variable method: make a semi-Markov table Markov (Brill, 1972, section 4).

    Each condition gets a state for each year held. A transition's probability there is conditional
    on the sojourn having lasted so long. The expansion is exact. The rows must be sorted by
    ``source``, and a unit that reaches the last condition is replaced at once.
    """
    longest = np.zeros(len(conditions) - 1, np.int64)
    np.maximum.at(longest, source, periods)
    first_state = np.concatenate([[0], np.cumsum(longest)])
    size = int(first_state[-1])
    leaves_from = first_state[source] + periods - 1
    sojourns = np.split(np.bincount(leaves_from, probability, size), first_state[1:-1])
    reached = np.concatenate([np.cumsum(sojourn[::-1])[::-1] for sojourn in sojourns])
    stays = np.setdiff1d(np.arange(size), first_state[1:] - 1)
    rows = np.concatenate([leaves_from, stays])
    conditional = np.concatenate([probability, reached[stays + 1]]) / reached[rows]
    columns = np.concatenate([first_state[target], stays + 1])
    chain = sparse.csr_array((conditional, (rows, columns)), shape=(size, size + 1))
    first_row = np.searchsorted(source, np.arange(len(conditions)))
    kernel = SemiMarkovKernel(first_row, target, periods, probability, first_state)
    wear_out = chain[:, [size]].toarray().ravel()
    return AgeingChain(chain[:, :size], wear_out, first_state, conditions, kernel)

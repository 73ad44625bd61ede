"""How a unit ages: a fixed life, or a Markov or semi-Markov table, as one chain of yearly states.

A stay of several years is unrolled into a state for each year held (Brill, 1972, section 4).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Labelled, Sparse
from mdp_maint.core.errors import MAX_FAULTS, Faults
from mdp_maint.core.probabilities import normalise
from mdp_maint.core.records import Column, Records, label_codes

MAX_YEARS = 1000
MOVES_PER_STATE = 20

TRANSITIONS = (
    Column("from", "text", "The condition that a unit has just entered."),
    Column("to", "text", "The condition that it enters next."),
    Column(
        "periods",
        "integer",
        "Years until that move. Blank: 1.",
        required=False,
        aliases=("years",),
        at_least=1,
        at_most=MAX_YEARS,
    ),
    Column("probability", "probability", "Chance of that move at that time.", aliases=("prob",)),
)


@dataclass(frozen=True, eq=False)
class Moves:
    """The rows of a checked table, sorted by ``source``: the report's q_ij(n)."""

    source: Ints
    target: Ints
    periods: Ints
    chance: Floats


@dataclass(frozen=True, eq=False)
class Ageing:
    """The states of a unit in service. State 0 is new; with a fixed life, a state is an age."""

    survive: Sparse
    """States by states: the chance of being there a year later."""
    retire: Floats
    """By state, the chance of being replaced a year later."""
    first: Ints
    """By age or condition, the state in which it is entered; last, the number of states."""
    conditions: tuple[str, ...] = ()
    moves: Moves | None = None
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.retire)

    @property
    def weight(self) -> float:
        """The states in one year, or more if there are very many moves between them."""
        return float(max(len(self), self.survive.nnz / MOVES_PER_STATE))

    @property
    def condition(self) -> Ints:
        """By state, its age or the index of its condition."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    @property
    def held(self) -> Ints:
        """By state, the years already spent in its condition."""
        return np.arange(len(self)) - self.first[self.condition]

    def names(self) -> list[str]:
        """Name each state of a table."""
        several = np.diff(self.first) > 1
        states = zip(self.condition.tolist(), self.held.tolist(), strict=True)
        return [self.conditions[c] + f" (held {held})" * bool(several[c]) for c, held in states]

    def columns(self) -> dict[str, Ints | Labelled]:
        """Describe the states, as table columns."""
        if not self.conditions:
            return {"age": self.condition}
        named = Labelled(self.condition, self.conditions)
        return {"condition": named, "held": self.held} if self.held.any() else {"condition": named}


def fixed_life(life: int) -> Ageing:
    ages = np.arange(life + 1)
    return Ageing(sparse.eye_array(life, k=1, format="csr"), 1.0 * (ages[1:] == life), ages)


@lru_cache(maxsize=16)
def random_life(table: Records, conditions: tuple[str, ...]) -> Ageing:
    """Check the table and unroll it. A unit that reaches the last condition is replaced at once."""
    faults = Faults()
    moves = _checked_moves(table, conditions, faults)
    longest = np.zeros(len(conditions) - 1, np.int64)
    np.maximum.at(longest, moves.source, moves.periods)
    first = np.concatenate([[0], np.cumsum(longest)])
    size = int(first[-1])
    leaves_from = first[moves.source] + moves.periods - 1
    leaving = np.split(np.bincount(leaves_from, moves.chance, size), first[1:-1])
    reached = np.concatenate([np.cumsum(chances[::-1])[::-1] for chances in leaving])
    stays = np.setdiff1d(np.arange(size), first[1:] - 1)
    rows = np.concatenate([leaves_from, stays])
    chances = np.concatenate([moves.chance, reached[stays + 1]]) / reached[rows]
    columns = np.concatenate([first[moves.target], stays + 1])
    chain = sparse.csr_array((chances, (rows, columns)), shape=(size, size + 1))
    retire = chain[:, [size]].toarray().ravel()
    if not retire.any():
        faults.warn(f"{table.source}: no move leads to {conditions[-1]!r}, so no unit wears out.")
    return Ageing(chain[:, :size], retire, first, conditions, moves, tuple(faults.warnings))


def _checked_moves(table: Records, conditions: tuple[str, ...], faults: Faults) -> Moves:
    source, target = (label_codes(table, name, conditions, faults) for name in ("from", "to"))
    faults.raise_any()
    periods = np.nan_to_num(table["periods"], nan=1).astype(np.int64)
    last, possible = len(conditions) - 1, table["probability"] > 0
    for row in np.flatnonzero(possible & (source == last) & (target != last))[:MAX_FAULTS]:
        faults.add(
            table.place(row),
            f"{conditions[last]!r} is the last condition, in which a unit is replaced at once",
            "remove the row; if units serve a year in it, add a condition after it",
        )
    timed = np.isin(source, source[possible & (periods > 1)]) & (source < last)
    for row in np.flatnonzero(possible & timed & (source == target))[:MAX_FAULTS]:
        faults.add(
            table.place(row),
            f"{conditions[source[row]]!r} has both a move to itself and stays of several periods",
            "remove the row, and give the length of every stay under periods",
        )
    for missing in np.setdiff1d(np.arange(last), source)[:MAX_FAULTS]:
        problem = f"no row says what follows {conditions[missing]!r}"
        faults.add(table.source, problem, "add its rows, or take it out of conditions")
    key = (source * len(conditions) + target) * (MAX_YEARS + 1) + periods
    keys, uses = np.unique(key, return_counts=True)
    for twice in keys[uses > 1][:MAX_FAULTS]:
        rows = np.flatnonzero(key == twice)
        move = f"{conditions[source[rows[0]]]!r} to {conditions[target[rows[0]]]!r}"
        faults.add(table.place(*rows), f"the move from {move} is repeated", "keep one row")
    rows = np.argsort(key)[: np.count_nonzero(source < last)]
    chance = normalise(
        table["probability"][rows],
        source[rows],
        lambda group: f"{table.place(*np.flatnonzero(source == group))} ({conditions[group]!r})",
        faults,
    )
    faults.raise_any()
    rows = rows[chance > 0]
    return Moves(source[rows], target[rows], periods[rows], chance[chance > 0])

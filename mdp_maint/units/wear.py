"""Deterioration in one period: the banded transition table, and any holding times."""

import math
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats, Ints, offsets
from mdp_maint.core.errors import Faults, refuse_oversize
from mdp_maint.core.model import cached_by_source
from mdp_maint.core.probabilities import normalise
from mdp_maint.core.records import Column, Records, label_codes, repeated_rows

MAX_HOLDING_TIME = 1000
"""In periods. Each period of a holding time adds a phase, and so multiplies the states."""
MAX_CELLS = 50_000_000
"""In the look-up array of bands, which then takes 200 MB."""


def _limit(name: str, description: str) -> Column:
    return Column(name, "integer", description, required=False, at_least=0, at_most=10**9)


TRANSITIONS = (
    _limit("age_from", "First age of the band. Blank: from new."),
    _limit("age_to", "Last age of the band, inclusive. Blank: no limit."),
    _limit("since_from", "Fewest periods since the last overhaul. Blank: no limit."),
    _limit("since_to", "Most periods since the last overhaul, inclusive. Blank: no limit."),
    Column("from", "text", "Condition in this period."),
    Column("to", "text", "Condition in the next period."),
    Column(
        "probability",
        "probability",
        "Probability of that move. Absent: 0. As a matrix: a column for each next condition.",
        aliases=("prob",),
        headed_by=("to",),
    ),
)
HOLDING_TIMES = (
    Column("from", "text", "The condition that is held."),
    Column("to", "text", "The condition that follows. Blank: any.", required=False),
    Column("periods", "integer", "Length of the stay.", at_least=1, at_most=MAX_HOLDING_TIME),
    Column("probability", "probability", "Probability of that length.", aliases=("prob",)),
)


@dataclass(frozen=True, eq=False)
class Wear:
    """One-period probabilities by age, time since overhaul and *phase*.

    A phase is a working condition together with the periods for which it has been held, which makes
    a semi-Markov unit Markov. A condition without holding times is a single phase.
    """

    age_edges: Ints
    since_edges: Ints
    band: Ints
    """By age cell, since cell and condition: the row of ``probability``, or -1 for none."""
    probability: Floats
    """By band, periods held and next condition. The last row, for missing bands, is all 0."""
    condition: Ints
    held: Ints
    """Both by phase."""
    first_phase: Ints
    """By condition; the worst has the number of phases."""
    next_phase: Ints
    """By phase and next condition."""
    warnings: tuple[str, ...]

    def band_at(self, age: Ints | int, since: Ints, phase: Ints) -> Ints:
        """Return the row of ``probability`` that covers each state, or -1 if none does."""
        age_cell = np.searchsorted(self.age_edges, age, "right") - 1
        since_cell = np.searchsorted(self.since_edges, since, "right") - 1
        return self.band[age_cell, since_cell, self.condition[phase]]

    def probabilities(self, age: Ints | int, since: Ints, phase: Ints) -> Floats:
        """Return the probability of each next condition, on a new last axis."""
        return self.probability[self.band_at(age, since, phase), self.held[phase]]


@cached_by_source(64)
def wear_from(table: Records, holding: Records | None, conditions: tuple[str, ...]) -> Wear:
    """Check the tables and arrange them for look-up."""
    faults = Faults()
    limits, source, rows, first_row = _bands(table, conditions, faults)
    age_edges, since_edges = (_edges(limits[:, i], limits[:, i + 1]) for i in (0, 2))
    shape = len(age_edges), len(since_edges), len(conditions)
    refuse_oversize(table.source, math.prod(shape), MAX_CELLS, "cells", "the width of the bands")
    band = np.full(shape, -1, np.int32)
    cells = np.column_stack(
        [np.searchsorted((age_edges, since_edges)[i // 2], limits[:, i] + i % 2) for i in range(4)]
    )
    for b, (a0, a1, s0, s1) in enumerate(cells.tolist()):
        covered = band[a0:a1, s0:s1, source[b]]
        if (other := covered.max()) >= 0:
            faults.add(
                table.place(first_row[other], first_row[b]),
                f"two bands for {conditions[source[b]]!r} overlap: "
                f"{_band_text(limits[other])} and {_band_text(limits[b])}",
                "change the limits so that each age and time since overhaul is in one band",
            )
        covered[:] = b
    lengths = np.zeros((len(conditions), len(conditions), 1))
    if holding is not None:
        lengths = _holding_times(holding, conditions, rows, source, faults)
    faults.raise_any()

    stays = np.array([1 + np.flatnonzero(each.any(0)).max(initial=0) for each in lengths[:-1]])
    first_phase = offsets(stays)
    condition = np.repeat(np.arange(len(stays)), stays)
    phases = np.arange(len(condition))
    next_phase = np.tile(first_phase, (len(phases), 1))
    next_phase[phases, condition] = np.minimum(phases + 1, first_phase[condition + 1] - 1)
    probability = np.zeros((len(rows) + 1, lengths.shape[2], len(conditions)))
    probability[:-1, 0] = rows
    for b in np.flatnonzero(lengths[source].any(axis=(1, 2))).tolist():
        probability[b] = _hazards(rows[b], lengths[source[b]], source[b])
    held = phases - first_phase[condition]
    by_phase = condition, held, first_phase, next_phase
    return Wear(age_edges, since_edges, band, probability, *by_phase, tuple(faults.warnings))


def _bands(
    table: Records, conditions: tuple[str, ...], faults: Faults
) -> tuple[Floats, Ints, Floats, Ints]:
    """Return for each band its limits, its condition, its probabilities and its first row."""
    source, target = (label_codes(table, name, conditions, faults) for name in ("from", "to"))
    open_limits = {"age_from": 0.0, "age_to": math.inf, "since_from": 0.0, "since_to": math.inf}
    limits = np.column_stack([np.nan_to_num(table[k], nan=end) for k, end in open_limits.items()])
    for row in np.flatnonzero((limits[:, ::2] > limits[:, 1::2]).any(axis=1)).tolist():
        faults.add(table.place(row), f"{_band_text(limits[row])} is empty", "swap its limits")
    if not len(table):
        faults.add(table.source, "the table has no rows", "add the transition probabilities")
    faults.raise_any()
    keys, first_row, band = np.unique(np.column_stack([limits, source]), True, True, axis=0)
    for twice in repeated_rows(band * len(conditions) + target, most=None):
        problem = f"the move from {table['from'][twice[0]]!r} to {table['to'][twice[0]]!r}"
        faults.add(table.place(*twice), f"{problem} is given twice for one band", "keep one row")

    def place(b: int) -> str:
        what = f"from {conditions[int(keys[b, 4])]!r}, {_band_text(keys[b])}"
        return f"{table.place(*np.flatnonzero(band == b))} ({what})"

    rows = np.zeros((len(keys), len(conditions)))
    rows[band, target] = normalise(table["probability"], band, place, faults)
    if (source == len(conditions) - 1).any():
        faults.warn(
            f"{table.source}: rows from {conditions[-1]!r} are not used, because the worst "
            "condition forces an overhaul. Its outcome is overhaul.result."
        )
    return keys[:, :4], keys[:, 4].astype(int), rows, first_row


def _edges(starts: Floats, ends: Floats) -> Ints:
    return np.unique(np.concatenate([[0], starts, ends[np.isfinite(ends)] + 1])).astype(np.int64)


def _band_text(limits: Floats) -> str:
    age, since = (
        f"{low:.0f} or more" if math.isinf(high) else f"{low:.0f} to {high:.0f}"
        for low, high in (limits[:2], limits[2:4])
    )
    return f"age {age}, since {since}"


def _holding_times(
    table: Records, conditions: tuple[str, ...], rows: Floats, row_source: Ints, faults: Faults
) -> Floats:
    """Return the distribution of the holding time, by condition held and condition that follows."""
    n = len(conditions)
    source = label_codes(table, "from", conditions[:-1], faults)
    target = label_codes(table, "to", (*conditions, ""), faults)
    faults.raise_any()
    pair = source * (n + 1) + target
    probability = normalise(
        table["probability"], pair, lambda g: table.place(*np.flatnonzero(pair == g)), faults
    )
    periods = table["periods"].astype(int)
    given = np.zeros((n, n + 1, periods.max(initial=1)))
    np.add.at(given, (source, target, periods - 1), probability)
    lengths = np.where(given[:, :n].any(axis=2, keepdims=True), given[:, :n], given[:, n:])
    for i in np.unique(source):
        moves = rows[row_source == i].any(axis=0)
        if moves[i]:
            faults.warn(
                f"{conditions[i]!r} has holding times, so its chance of staying in the transition "
                "table is set aside and the other moves are rescaled."
            )
        for j in np.flatnonzero(moves & ~lengths[i].any(axis=1) & (np.arange(n) != i)):
            problem = f"no holding time from {conditions[i]!r} to {conditions[j]!r}"
            faults.add(table.source, problem, "add it, or add rows with a blank 'to'")
    return lengths


def _hazards(row: Floats, lengths: Floats, condition: int) -> Floats:
    """Return the discrete hazard of each next condition, by periods held so far.

    With ``p[j]`` the probability that ``j`` follows and ``h[j, n]`` that the stay then lasts ``n``
    periods, the hazard of moving to ``j`` after period ``n`` is ``p[j] h[j, n]`` over the
    probability of a stay that long or longer.
    """
    leaving = np.where(np.arange(len(row)) == condition, 0.0, row)
    if not leaving.any():
        return np.tile(row, (lengths.shape[1], 1))
    joint = (leaving[:, None] * lengths).T
    survival = np.cumsum(joint.sum(axis=1)[::-1])[::-1]
    joint[:-1, condition] = survival[1:]
    # A change of band can leave a unit past every stay that the new band allows: it moves at once.
    joint[survival == 0] = leaving
    hazards: Floats = joint / joint.sum(axis=1, keepdims=True)
    return hazards

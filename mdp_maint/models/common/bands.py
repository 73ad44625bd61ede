"""A policy in compact form: bands of neighbouring states that share an action."""

from collections.abc import Iterable

import numpy as np

from mdp_maint.core.arrays import Ints


def runs(keys: Iterable[Ints], along: Ints | None = None) -> tuple[Ints, Ints]:
    """Run-length encoding: return the first and the last index of each run of equal rows.

    Parameters
    ----------
    keys
        The columns, of one length. A run ends where any of them changes.
    along
        If given, a run also ends where this does not rise by exactly 1.
    """
    columns = list(keys)
    starts = np.zeros(len(columns[0]), bool)
    starts[:1] = True
    for column in columns:
        starts[1:] |= column[1:] != column[:-1]
    if along is not None:
        starts[1:] |= np.diff(along) != 1
    return np.flatnonzero(starts), np.flatnonzero(np.roll(starts, -1))


def run_names(values: Ints) -> list[str]:
    """Name the runs among ascending whole numbers, as in ``["1 to 4", "7"]``."""
    first, last = runs([values - np.arange(len(values))])
    ends = zip(values[first], values[last], strict=True)
    return [f"{low} to {high}" if low < high else str(low) for low, high in ends]

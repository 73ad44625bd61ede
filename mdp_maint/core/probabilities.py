"""Checks that probabilities sum to 1, forgiving only the rounding of printed digits."""

from collections.abc import Callable

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import Faults

FLOAT_NOISE = 1e-9
"""A sum this near 1 misses it through arithmetic, not through printing, and needs no warning."""
MIN_DIGITS = 2
"""0.5 and 0.4 are read as 0.50 and 0.40: a missing tenth is a mistake, not rounding."""
MAX_ROUNDING = 0.03
"""However many entries there are, a sum that misses 1 by more than this is a mistake."""


def normalise(
    probability: Floats, group: Ints, place: Callable[[int], str], faults: Faults
) -> Floats:
    """Return the probabilities scaled so that each group sums to 1.

    Parameters
    ----------
    probability, group
        One entry per outcome; groups are numbered from 0.
    place
        Names a group for the user.
    faults
        Gets a fault for each group that rounding cannot explain, and one warning for the rest.
    """
    total = np.bincount(group, probability)
    miss = np.where(np.bincount(group) > 0, np.abs(total - 1), 0.0)
    if miss.max(initial=0.0) > FLOAT_NOISE:
        wrong = miss > _rounding(probability, group) + FLOAT_NOISE
        for g in np.flatnonzero(wrong)[:1000].tolist():
            faults.add(
                place(g),
                f"the probabilities sum to {total[g]:.10g}, not 1",
                "correct them, or add the outcome that is missing",
            )
        rounded = np.flatnonzero((miss > FLOAT_NOISE) & ~wrong)
        if len(rounded):
            others = f", as were {len(rounded) - 1} more such sets" if len(rounded) > 1 else ""
            faults.warn(
                f"{place(int(rounded[0]))}: the probabilities sum to {total[rounded[0]]:.10g} "
                f"through rounding and were rescaled to 1{others}."
            )
    return probability / np.where(total > 0, total, 1.0)[group]


def _rounding(probability: Floats, group: Ints) -> Floats:
    """Per group, how far the sum can move if each entry was rounded to the group's last digit."""
    entries = np.bincount(group)
    half_unit = np.zeros(len(entries))
    for digits in range(9, MIN_DIGITS - 1, -1):
        finer = np.abs(np.round(probability, digits) - probability) > 1e-13
        half_unit[np.bincount(group, finer) == 0] = 0.5 * 10.0**-digits
    return np.minimum(entries * half_unit, MAX_ROUNDING)

"""How a criterion weighs each step of a process."""

import math
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.problem import Average, Criterion
from mdp_maint.core.process import DecisionProcess


class Discounting(NamedTuple):
    """Each array has an entry per choice, or a single entry that holds for all."""

    factor: Floats
    """The discount on everything after the step."""
    loss: Floats
    """``1 - factor``, without the cancellation that subtracting would bring."""
    paid: Floats
    """The discount on the step's own cost: below 1 only where it accrues in continuous time."""


def discounting(process: DecisionProcess, criterion: Criterion) -> Discounting:
    discount = 1.0 if isinstance(criterion, Average) else float(criterion.discount)
    one = np.ones(1)
    if discount in (0, 1) or (process.duration is None and not process.continuous):
        factor = discount * one
        if not discount and process.duration is not None:
            factor = np.where(process.duration > 0, 0.0, 1.0)
        return Discounting(factor, 1 - factor, factor if process.continuous else one)
    decay = -math.log(discount) * (one if process.duration is None else process.duration)
    if process.continuous:
        factor = 1 / (1 + decay)
        return Discounting(factor, decay * factor, factor)
    return Discounting(np.exp(-decay), -np.expm1(-decay), one)

"""Limits, restated so that rounding hides as little as it can, and how much it can still hide."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Sparse
from mdp_maint.core.problem import Average, FiniteHorizon, Problem, SideConstraints
from mdp_maint.solvers.dynamic.system import EPSILON

MIN_ROUNDINGS = 16
"""That a usage is taken to have been through. More states add more, as in a random walk."""


@dataclass(frozen=True, eq=False)
class Excess:
    """A policy exceeds the limits by ``usage @ uses - at_most``, give or take ``error @ uses``.

    Under the average criterion each limit is moved into its usage, which then has a limit of 0. An
    uptime of at least 1 thus becomes a downtime of at most 0, and the rarest failure breaks it.
    """

    usage: Sparse
    at_most: Floats
    error: Sparse
    rounding: float
    """The relative error of a sum of uses."""

    @classmethod
    def of(cls, problem: Problem, limits: SideConstraints) -> Self:
        process, criterion = problem.process, problem.criterion
        steps = criterion.horizon if isinstance(criterion, FiniteHorizon) else 1
        rounding = EPSILON * (MIN_ROUNDINGS + math.sqrt(steps * process.n_states))
        if not isinstance(criterion, Average) or not limits.at_most.any():
            return cls(limits.usage, limits.at_most, rounding * abs(limits.usage), rounding)
        time = np.ones(process.n_choices) if process.duration is None else process.duration
        allowed = np.outer(limits.at_most, time)
        usage = limits.usage.toarray() - allowed
        error = rounding * np.abs(usage) + EPSILON * np.abs(allowed)
        error[
            (usage == 0) & (_is_power_of_two(limits.at_most)[:, None] | _is_power_of_two(time))
        ] = 0
        return cls(sparse.csr_array(usage), 0 * limits.at_most, sparse.csr_array(error), rounding)

    def priced(self, prices: Floats) -> tuple[Floats, float]:
        """Return the priced usage of each choice, rounded down, and that of the limits, up."""
        terms = prices * self.at_most
        allowance = math.fsum(terms) + 2 * EPSILON * float(np.abs(terms).sum())
        return prices @ self.usage - prices @ self.error, allowance


def _is_power_of_two(numbers: Floats) -> Bools:
    """Return those by which a product is exact."""
    return np.asarray(np.abs(np.frexp(numbers)[0]) == 0.5)

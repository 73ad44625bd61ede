"""What a solver returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.status import SolverRun, Status

ROUNDING_WARNING = "Rounding errors keep the bounds further apart than the tolerance."


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """A policy with bounds on the optimum, in the sign of the process (rewards stay rewards)."""

    status: Status
    objective: float
    """What ``policy`` attains from the start state; NaN if the bounds support no figure."""
    bounds: tuple[float, float]
    """Enclose the optimum from the start state; computed from the answer itself."""
    policy: Policy
    values: Floats
    """The objective from each state: under the average criterion, its gain."""
    bias: Floats | None = None
    """Under the average criterion, the relative value of each state."""
    run: SolverRun
    warnings: tuple[str, ...] = ()
    """If ``feasible``, ``limit`` or ``infeasible``, the first says why."""
    shadow_prices: Mapping[str, float] = field(default_factory=dict)
    """By limit, how much the objective improves per unit by which it is eased."""
    unmet: Mapping[str, float] = field(default_factory=dict)
    """If infeasible: the limits in conflict, each with the least usage that it alone allows."""


def within_tolerance(low: float, high: float, tolerance: float) -> bool:
    """Whether two bounds are finite, and their relative gap is at most ``tolerance``."""
    return high - low <= tolerance * min(abs(low), abs(high)) < math.inf

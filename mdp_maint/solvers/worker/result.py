"""What one run of any back end reports, in types that unpickle without that back end."""

import math
from dataclasses import dataclass
from typing import Literal

from mdp_maint.core.arrays import Floats

OUT_OF_TIME = "time limit reached"
"""The message of a run that its deadline has stopped."""


@dataclass(frozen=True, eq=False)
class BackendResult:
    """What a back end says, before any of it has been checked."""

    termination: Literal["optimal", "stopped", "no optimum", "failed"]
    """``no optimum`` is infeasible or unbounded: which, if either, is settled by certificate."""
    message: str
    x: Floats | None = None
    duals: Floats | None = None
    search_bound: float = -math.inf
    iterations: int = 0

    @property
    def ended_normally(self) -> bool:
        """Whether it ended at an optimum or a limit, so that its point and bound mean something."""
        return self.termination in ("optimal", "stopped")

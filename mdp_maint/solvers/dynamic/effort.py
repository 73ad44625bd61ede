"""What a solve may spend, and what it has spent."""

import math
from dataclasses import dataclass, field
from typing import Self

from mdp_maint.core.progress import report_progress
from mdp_maint.core.timing import now
from mdp_maint.solvers.profile import Profile


def within(low: float, high: float, tolerance: float) -> bool:
    return high - low <= tolerance * min(abs(low), abs(high)) < math.inf


@dataclass
class Effort:
    method: str = "auto"
    tolerance: float = 1e-6
    deadline: float = math.inf
    most_iterations: float = math.inf
    iterations: int = 0
    stopped: str = ""
    """Why, once a limit has cut the work short."""
    methods: list[str] = field(default_factory=list)
    """Those that have been used."""

    @classmethod
    def of(cls, profile: Profile) -> Self:
        deadline = now() + (profile.time_limit or math.inf)
        return cls(profile.method, profile.tolerance, deadline, profile.max_iterations or math.inf)

    def aside(self, method: str = "auto") -> "Effort":
        """Return the effort for work that takes time but does not count as iterations."""
        return Effort(method, self.tolerance, self.deadline)

    def out_of_time(self) -> bool:
        if late := now() >= self.deadline:
            self.stopped = "The time limit was reached."
        return late

    def spent(self) -> bool:
        """Whether to stop. Ask only when there is more to do."""
        if not self.out_of_time() and self.iterations >= self.most_iterations:
            self.stopped = "The limit on iterations was reached."
        return bool(self.stopped)

    def using(self, method: str) -> None:
        if method not in self.methods:
            self.methods.append(method)

    def count(self, method: str, low: float = -math.inf, high: float = math.inf) -> None:
        self.iterations += 1
        size = max(abs(low), abs(high))
        gap = f", bounds {(high - low) / size:.1e} apart" if 0 < size < math.inf else ""
        report_progress(f"{method}: iteration {self.iterations:,}{gap}")

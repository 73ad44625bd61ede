"""Limits on a solve: one clock for all its steps, and the budget of dynamic programming."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Self, TypeVar

from mdp_maint.core.progress import report_progress
from mdp_maint.core.timing import now
from mdp_maint.solvers.profile import DEFAULT_PROFILE, Profile

TIME_LIMIT_REACHED = "The time limit was reached."
ITERATION_LIMIT_REACHED = "The limit on iterations was reached."

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Clock:
    """A profile's time limit, shared by the several solves that an answer takes."""

    profile: Profile
    started: float = field(default_factory=now)

    @property
    def seconds(self) -> float:
        """The time since the start, not counting the compilation of kernels."""
        return now() - self.started

    @property
    def spent(self) -> bool:
        """Whether the time limit has passed."""
        return self.seconds >= (self.profile.time_limit or math.inf)

    def until_spent(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """Yield the items for as long as there is time left."""
        return takewhile(lambda _: not self.spent, items)

    def deadline(self, at_most: float = math.inf) -> float:
        """Return when to stop a step that has ``at_most`` seconds of its own, from now."""
        overall = self.started + (self.profile.time_limit or math.inf)
        return min(overall, now() + at_most)

    def left(self, **changes: object) -> Profile:
        """Return the profile for the next call of a solver, with the time that remains."""
        if self.profile.time_limit is not None:
            changes["time_limit"] = max(self.profile.time_limit - self.seconds, 1e-9)
        return self.profile.model_copy(update=changes)

    def stage(self, share: float = 1.0, at_most: float = math.inf, **changes: object) -> "Clock":
        """Start a stage's clock, with a share of the time left and ``changes`` to the profile."""
        seconds = min(share * (self.left().time_limit or math.inf), at_most)
        return Clock(self.profile.model_copy(update={**changes, "time_limit": seconds}))


@dataclass
class SolverBudget:
    """What a dynamic programming solve is asked for, what it may spend, and what it has spent."""

    clock: Clock
    method: str
    tolerance: float
    max_iterations: float = math.inf
    iterations: int = 0
    stopped: str = ""
    """Why, once a limit has cut the work short."""
    methods: list[str] = field(default_factory=list)
    """The names of the methods used so far, in order."""

    @classmethod
    def of(cls, profile: Profile) -> Self:
        """Return the budget that a profile allows, starting now."""
        max_iterations = profile.max_iterations or math.inf
        return cls(Clock(profile), profile.method, profile.tolerance, max_iterations)

    @classmethod
    def unlimited(cls, tolerance: float) -> Self:
        """Return a budget for work that must run to its end."""
        return cls(Clock(DEFAULT_PROFILE), "auto", tolerance)

    def auxiliary(self, tolerance: float | None = None) -> "SolverBudget":
        """Return a budget on the same clock, for work that does not count as iterations."""
        return SolverBudget(self.clock, "auto", self.tolerance if tolerance is None else tolerance)

    def out_of_time(self) -> bool:
        """Whether the time limit has passed, which is then noted in ``stopped``."""
        if late := self.clock.spent:
            self.stopped = TIME_LIMIT_REACHED
        return late

    def exhausted(self) -> bool:
        """Whether either limit has been reached. Ask only when there is more to do."""
        if not self.out_of_time() and self.iterations >= self.max_iterations:
            self.stopped = ITERATION_LIMIT_REACHED
        return bool(self.stopped)

    def record_method(self, method: str) -> None:
        """Add a method to those that the solution will name."""
        if method not in self.methods:
            self.methods.append(method)

    def count_iteration(self, method: str, low: float = -math.inf, high: float = math.inf) -> None:
        """Count an iteration, and report the relative gap as progress."""
        self.iterations += 1
        size = max(abs(low), abs(high))
        gap = f", bounds {(high - low) / size:.1e} apart" if 0 < size < math.inf else ""
        report_progress(f"{method}: iteration {self.iterations:,}{gap}")

"""One time limit, shared by the several solves that an answer takes."""

import math
from dataclasses import dataclass, field

from mdp_maint.core.timing import now
from mdp_maint.solvers.profile import Profile


@dataclass(frozen=True)
class Clock:
    profile: Profile
    started: float = field(default_factory=now)

    @property
    def seconds(self) -> float:
        return now() - self.started

    @property
    def spent(self) -> bool:
        return self.seconds >= (self.profile.time_limit or math.inf)

    def deadline(self, at_most: float = math.inf) -> float:
        """Return when to stop a step that has ``at_most`` seconds of its own, from now."""
        overall = self.started + (self.profile.time_limit or math.inf)
        return min(overall, now() + at_most)

    def left(self, **changes: object) -> Profile:
        """Return the profile for the next call of a solver."""
        if self.profile.time_limit is not None:
            changes["time_limit"] = max(self.profile.time_limit - self.seconds, 1e-9)
        return self.profile.model_copy(update=changes)

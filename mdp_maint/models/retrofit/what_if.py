"""The same task with another deadline, or one more yard slot."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.table import Table
from mdp_maint.core.timing import now
from mdp_maint.core.wording import listed
from mdp_maint.models.retrofit.optimise import Answer, optimise
from mdp_maint.models.retrofit.rules import even_pace
from mdp_maint.models.retrofit.schedule import Schedule
from mdp_maint.models.retrofit.task import Task
from mdp_maint.models.retrofit.whole_jobs import can_meet_deadline
from mdp_maint.solvers.profile import Profile

MAX_POINTS, MIN_POINTS = 60, 6
CURVE_STATES = 60_000
"""The curve is thinned so that its solves have about this many states between them."""
CURVE_TOLERANCE = 1e-4
CURVE_END = 0.01
"""Under random wear the curve ends when this share of the fleet has still not worn out."""
NEGLIGIBLE = 1e-6
"""A smaller share of the fleet is lost in the tolerances of a linear program."""
MAX_NODES = 200


@dataclass(eq=False)
class WhatIf:
    """Further solves, which share what is left of the time limit."""

    task: Task
    answer: Answer
    profile: Profile
    max_states: int
    warnings: list[str] = field(default_factory=list)
    _started: float = field(default_factory=now)

    def cost_by_deadline(self) -> Table:
        """Tabulate the least cost beside that of the even pace. Blank: no plan was found."""
        rows, unproven, deadlines = [], [], self._deadlines()
        for done, deadline in enumerate(deadlines):
            report_progress(f"cost at deadline {deadline}", done / len(deadlines))
            task = replace(self.task, deadline=deadline)
            own = deadline == self.task.deadline
            answer = self.answer if own else self._solve(task, CURVE_TOLERANCE)
            paced = Schedule.following(task, even_pace(task))
            if answer is None or answer.status in UNPROVEN:
                unproven.append(str(deadline))
            rows.append(
                {
                    "deadline": deadline,
                    "cost": answer.cost if answer else math.nan,
                    "lower_bound": answer.bounds[0] if answer else math.nan,
                    "even_pace": paced.cost,
                    "even_pace_feasible": not paced.breaks(),
                }
            )
        if unproven:
            self.warnings.append(
                "The cost curve stopped at a limit or at wider bounds, and is not proven, for "
                f"deadline {listed(unproven)}."
            )
        return Table.from_rows("Cost against deadline", rows)

    def slot_worth(self, years: Iterable[int]) -> float:
        """Return what one more retrofit slot in each of these years saves; NaN if not proven."""
        capacity = self.task.capacity.copy()
        capacity[list(years)] += 1
        eased = self._solve(replace(self.task, capacity=capacity), self.profile.tolerance)
        if eased is None or eased.status != "optimal" or self.answer.status != "optimal":
            return math.nan
        saving = self.answer.cost - eased.cost
        return saving if saving > 2 * self.task.error else 0.0

    def slot_worth_by_year(self) -> Floats | None:
        """Return the worth of a slot in each year alone, unless that would take too long."""
        task = self.task
        branched = task.whole_units and self.answer.run.iterations > MAX_NODES / task.deadline
        if branched or len(task.ageing) * task.deadline**2 > 2 * CURVE_STATES:
            return None
        return np.array([self.slot_worth([year]) for year in range(task.deadline)])

    def earliest_deadline(self) -> tuple[int | None, int]:
        """Return the first deadline that can be met, if found, and the last that surely cannot."""
        missed, met = self.task.deadline, None
        last = self.task.years_to_phase_out(NEGLIGIBLE)
        if not self.task.whole_units:
            last = min(last, self._latest_deadline)
        while missed < (last if met is None else met - 1):
            trial = min(2 * missed, last) if met is None else (missed + met) // 2
            report_progress(f"trying deadline {trial}")
            verdict = self._can_meet(replace(self.task, deadline=trial))
            if verdict is None:
                return None, missed
            missed, met = (missed, trial) if verdict else (trial, met)
        return met, missed

    def _can_meet(self, task: Task) -> bool | None:
        if task.whole_units:
            return can_meet_deadline(task)
        answer = self._solve(task, CURVE_TOLERANCE)
        if answer is None or (answer.status == "limit" and answer.schedule is None):
            return None
        return answer.schedule is not None

    @property
    def _latest_deadline(self) -> int:
        return int(self.max_states // self.task.ageing.weight)

    def _deadlines(self) -> list[int]:
        task = self.task
        last = max(min(task.years_to_phase_out(CURVE_END), self._latest_deadline), task.deadline)
        affordable = int(CURVE_STATES / (task.ageing.weight * last / 2))
        points = min(last, MAX_POINTS, max(MIN_POINTS, affordable))
        return sorted({task.deadline, *np.linspace(1, last, points).round().astype(int).tolist()})

    def _solve(self, task: Task, tolerance: float) -> Answer | None:
        profile = self.profile
        changes: dict[str, object] = {"method": "auto"}
        if task.whole_units:
            changes["tolerance"] = max(tolerance, profile.tolerance)
            changes["max_iterations"] = min(profile.max_iterations or MAX_NODES, MAX_NODES)
        if profile.time_limit is not None:
            spent = self.answer.run.seconds + now() - self._started
            if spent >= profile.time_limit:
                return None
            changes["time_limit"] = profile.time_limit - spent
        with listening(None):
            return optimise(task, profile.model_copy(update=changes))

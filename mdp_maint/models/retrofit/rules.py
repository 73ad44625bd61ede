"""The report's three policies, as the share of units that get each job, by year and state."""

from collections.abc import Callable

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.retrofit.schedule import Schedule
from mdp_maint.models.retrofit.task import JOBS, RETROFIT, Task


def phase_out(task: Task) -> Floats:
    """Do nothing, whatever the deadline."""
    return np.zeros((len(JOBS), task.deadline, len(task.ageing)))


def all_now(task: Task) -> Floats:
    """Retrofit every unit in service at once."""
    shares = phase_out(task)
    shares[RETROFIT, 0] = 1
    return shares


def even_pace(task: Task) -> Floats:
    """With n years to go, retrofit one in n of the units that could outlive the deadline."""
    shares, could_outlive = phase_out(task), np.ones(len(task.ageing), bool)
    for to_go in range(1, task.deadline + 1):
        shares[RETROFIT, -to_go] = could_outlive / to_go
        could_outlive = task.ageing.survive @ could_outlive > 0
    return shares


RULES: dict[str, Callable[[Task], Floats]] = {
    "phase-out": phase_out,
    "all-now": all_now,
    "even-pace": even_pace,
}


def rule_schedules(task: Task) -> dict[str, Schedule]:
    return {name: Schedule.following(task, rule(task)) for name, rule in RULES.items()}

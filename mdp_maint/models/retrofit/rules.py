"""The report's policies and rule, as the share of units that get each job, by year and state."""

from collections.abc import Callable

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.retrofit.schedule import Schedule
from mdp_maint.models.retrofit.task import JOBS, REPLACE, RETROFIT, Task
from mdp_maint.results.baselines import best_baseline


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


def break_even(task: Task) -> Floats:
    """By state, the price below which a retrofit beats a replacement (equations 4 to 6)."""
    values = task.values
    return np.asarray(values.new * (1 - values.end_discount) - values.running_retrofitted)


def cheaper_job(task: Task, year: int) -> Floats:
    """In one year, give every unit still in service the job that the threshold rule prefers."""
    shares, retrofit = phase_out(task), task.prices.retrofit < break_even(task)
    shares[RETROFIT, year], shares[REPLACE, year] = retrofit, ~retrofit
    return shares


PUBLISHED: dict[str, Callable[[Task], Floats]] = {
    "phase-out": phase_out,
    "all-now": all_now,
    "even-pace": even_pace,
}
THRESHOLD_RULES: dict[str, Callable[[Task], Floats]] = {
    "rule-at-deadline": lambda task: cheaper_job(task, task.deadline - 1),
    "rule-now": lambda task: cheaper_job(task, 0),
}
RULES = PUBLISHED | THRESHOLD_RULES


def rule_schedules(task: Task) -> dict[str, Schedule]:
    """Return the report's policies, and its threshold rule if that beats them all."""
    schedules = {name: Schedule.following(task, rule(task)) for name, rule in RULES.items()}
    best = best_baseline({name: each.baseline() for name, each in schedules.items()})
    return {name: each for name, each in schedules.items() if name in PUBLISHED or name == best}

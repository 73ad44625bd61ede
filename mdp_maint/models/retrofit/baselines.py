"""The report's policies and its threshold rule.

Each is the probability that a unit not yet equipped gets a job, by job, year and state.
"""

from collections.abc import Callable

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.retrofit.formulation.instance import REPLACE, RETROFIT, RetrofitInstance
from mdp_maint.models.retrofit.formulation.schedule import Schedule
from mdp_maint.results.baselines import Baseline, best_baseline


def all_now(instance: RetrofitInstance) -> Floats:
    """Retrofit every unit in service at once."""
    probabilities = instance.no_jobs()
    probabilities[RETROFIT, 0] = 1
    return probabilities


def even_pace(instance: RetrofitInstance) -> Floats:
    """With n years to go, retrofit one in n of the units that could outlive the deadline."""
    probabilities, could_outlive = instance.no_jobs(), np.ones(len(instance.ageing), bool)
    for to_go in range(1, instance.deadline + 1):
        probabilities[RETROFIT, -to_go] = np.where(could_outlive, 1 / to_go, 0.0)
        could_outlive = instance.ageing.survival @ could_outlive > 0
    return probabilities


def break_even_costs(instance: RetrofitInstance) -> Floats:
    """Return, by state, the cost below which a retrofit beats a replacement (equations 4 to 6)."""
    values = instance.values
    return np.asarray(values.new * (1 - values.end_discount) - values.running_retrofitted)


def threshold_rule(instance: RetrofitInstance, year: int) -> Floats:
    """In one year, give every unit still in service the job that the break-even favours."""
    probabilities = instance.no_jobs()
    retrofit = instance.costs.retrofit < break_even_costs(instance)
    probabilities[RETROFIT, year], probabilities[REPLACE, year] = retrofit, ~retrofit
    return probabilities


PUBLISHED: dict[str, Callable[[RetrofitInstance], Floats]] = {
    "phase-out": RetrofitInstance.no_jobs,
    "all-now": all_now,
    "even-pace": even_pace,
}
THRESHOLD_RULES: dict[str, Callable[[RetrofitInstance], Floats]] = {
    "rule-at-deadline": lambda instance: threshold_rule(instance, instance.deadline - 1),
    "rule-now": lambda instance: threshold_rule(instance, 0),
}
RULES = PUBLISHED | THRESHOLD_RULES


def rule_schedule(instance: RetrofitInstance, name: str) -> Schedule:
    """Return the expected jobs under the rule of this name."""
    return Schedule.from_policy(instance, RULES[name](instance))


def baselines_of(instance: RetrofitInstance) -> dict[str, Baseline]:
    """Evaluate the report's policies, and its threshold rule if that beats them all."""
    baselines = {name: rule_schedule(instance, name).baseline() for name in RULES}
    best = best_baseline(baselines)
    return {name: each for name, each in baselines.items() if name in PUBLISHED or name == best}

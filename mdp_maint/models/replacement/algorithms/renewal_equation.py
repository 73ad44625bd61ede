"""The discrete renewal equation: the work that a policy will bring to units of known ages.

Time is cut into steps, much shorter than a life. What the present units do in each step is known in
closed form. Their successors all start new, so one table of a new unit's life, convolved with the
replacements of each step, gives the rest. Only there is time rounded: a replacement within a step
is shared between its two ends, which keeps its mean time. No bound on that error is computed.
"""

import math

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.progress import report_progress
from mdp_maint.models.replacement.formulation.age_intervals import failures_until_replaced
from mdp_maint.models.replacement.formulation.policy import ON_FAILURE, REPLACE, AgePolicy
from mdp_maint.models.replacement.formulation.unit import RepairableUnit

REPAIRS, AT_FAILURE, AS_PLANNED, SPENDING, AT_STEP_END = range(5)
"""The rows of a table by step. The last is the part of the replacements to put at a step's end."""
STEPS_PER_PERIOD, STEPS_PER_LIFE = 8, 200
"""The least steps that resolve both a period and a life."""
MAX_STEPS = 4000
"""The time taken grows with the square of the steps."""
MAX_COHORTS = 1000
"""More distinct ages than this are followed in groups of neighbours."""


def time_steps(mean_life: float, period: float, periods: int) -> Floats:
    """Return equally spaced times from now to the end of the forecast, with each period's end."""
    wanted = max(STEPS_PER_PERIOD, STEPS_PER_LIFE * period / mean_life)
    per_period = math.ceil(min(wanted, MAX_STEPS // periods))
    return np.linspace(0, periods * period, periods * per_period + 1)


def expected_work(unit: RepairableUnit, policy: AgePolicy, ages: Floats, times: Floats) -> Floats:
    """Return by step the repairs, failure and planned replacements, and spending, as four rows."""
    present = _first_cycles(unit, policy, *_cohorts(policy, ages, times), times)
    new = _first_cycles(unit, policy, np.zeros(1), np.ones(1), times)
    renewals = _solve_renewal_equation(_replacements(present), _replacements(new))
    later = [np.convolve(renewals, row)[: len(times) - 1] for row in new[:AT_STEP_END]]
    return present[:AT_STEP_END] + np.array(later)


def _cohorts(policy: AgePolicy, ages: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Return ages and their counts. Units are grouped only if they fall due in the same step."""
    distinct, count = np.unique(ages, return_counts=True)
    due = np.searchsorted(times, _next_planned_age(policy, distinct) - distinct)
    share = np.arange(len(distinct)) * MAX_COHORTS // max(1, len(distinct))
    group = np.cumsum((np.diff(share, prepend=-1) != 0) | (np.diff(due, prepend=-1) != 0)) - 1
    size = np.bincount(group, count).astype(float)
    return np.bincount(group, count * distinct) / size, size


def _next_planned_age(policy: AgePolicy, ages: Floats) -> Floats:
    stops = np.array([start for start, _, action in policy.bands if action == REPLACE] + [math.inf])
    return stops[np.searchsorted(stops, ages, "right")]


@np.errstate(all="ignore")
def _first_cycles(
    unit: RepairableUnit, policy: AgePolicy, ages: Floats, alive: Floats, times: Floats
) -> Floats:
    """Return the table by step for ``alive`` units of each age, without their successors."""
    rows, planned = np.zeros((5, len(times) - 1)), _next_planned_age(policy, ages)
    left = (planned - ages) / times[1]
    for step, column in enumerate(rows.T):
        report_progress("forecasting", step / len(times))
        for low, high, action in policy.bands:
            if action != REPLACE:
                start, end = (np.clip(ages + time, low, high) for time in times[step : step + 2])
                work, alive = _advance(unit, alive, start, end, action == ON_FAILURE, planned > low)
                column[[REPAIRS, AT_FAILURE, SPENDING]] += work
        due = left <= (step + 1) * (1 + 1e-12)
        column[AS_PLANNED] = alive[due].sum()
        column[SPENDING] += alive[due] @ unit.replacement(planned[due])
        column[AT_STEP_END] = column[AT_FAILURE] / 2 + alive[due] @ (left[due] - step)
        ages, alive, planned, left = (each[~due] for each in (ages, alive, planned, left))
    return rows


def _advance(
    unit: RepairableUnit, alive: Floats, start: Floats, end: Floats, on_failure: bool, there: Bools
) -> tuple[list[float], Floats]:
    """Return the repairs, replacements and spending within one band, and the survivors."""
    replaced, middle = 1.0 if on_failure else unit.fatal_share, (start + end) / 2
    span = np.where(there & (alive > 0), end - start, 0.0)
    count = unit.intensity.cumulative(start, span)
    failures = alive * failures_until_replaced(count, np.array(replaced))
    after = np.maximum(alive - replaced * failures, 0.0)
    cost = (1 - replaced) * unit.repair(middle) + replaced * unit.failure_replacement(middle)
    spending = failures @ cost + ((alive + after) / 2 * span) @ unit.operating(middle)
    return [(1 - replaced) * failures.sum(), replaced * failures.sum(), float(spending)], after


def _replacements(rows: Floats) -> Floats:
    """Return the replacements at each boundary between steps."""
    at_start = rows[AT_FAILURE] + rows[AS_PLANNED] - rows[AT_STEP_END]
    return np.asarray(np.append(at_start, 0.0) + np.append(0.0, rows[AT_STEP_END]))


def _solve_renewal_equation(first: Floats, lifetime: Floats) -> Floats:
    """Return all renewals by step, from the first ones and the distribution of a life in steps."""
    renewals = np.zeros(len(first))
    for i in range(len(first)):
        renewals[i] = (first[i] + renewals[:i] @ lifetime[i:0:-1]) / (1 - lifetime[0])
    return renewals

"""The work that a policy will bring to units of known ages, period by period.

Time is cut into ticks, much shorter than a life. What the present units do in each tick is known in
closed form. Their successors all start new, so one table of a new unit's life, convolved with the
replacements of each tick (the renewal equation), gives the rest. Only there is time rounded: a
replacement within a tick is shared between its two ends, which keeps its mean time.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.progress import report_progress
from mdp_maint.core.table import Table
from mdp_maint.core.wording import number
from mdp_maint.models.replacement.course import life_under
from mdp_maint.models.replacement.optimum import Answer
from mdp_maint.models.replacement.policy import ON_FAILURE, REPLACE, AgePolicy
from mdp_maint.models.replacement.quadrature import failures_within
from mdp_maint.models.replacement.unit import Unit

COLUMNS = ("repairs", "failure replacements", "planned replacements", "spending")
TICKS_PER_PERIOD, TICKS_PER_LIFE, MAX_TICKS = 8, 200, 4000
COHORTS = 1000
"""More distinct ages than this are followed in groups of neighbours."""


def forecast(
    unit: Unit, answer: Answer, ages: Floats, now: Mapping[str, float], period: float, periods: int
) -> tuple[Table, list[str]]:
    """Return the table and any warnings. ``now`` is today's work; ``ages`` are those after it."""
    life = life_under(replace(unit, interest=0.0), answer.policy).length
    wanted = max(TICKS_PER_PERIOD, TICKS_PER_LIFE * period / life)
    per_period = math.ceil(min(wanted, MAX_TICKS // periods))
    times = np.linspace(0, periods * period, periods * per_period + 1)
    present = _first_lives(unit, answer.policy, *_cohorts(answer.policy, ages, times), times)
    new = _first_lives(unit, answer.policy, np.zeros(1), np.ones(1), times)
    starts = _renewals(_shared_out(present), _shared_out(new))
    columns: dict[str, Floats | Ints] = {"period": np.arange(periods + 1)}
    for row, name in enumerate(COLUMNS):
        ticks = present[row] + np.convolve(starts, new[row])[: len(times) - 1]
        columns[name] = np.append(now[name], ticks.reshape(periods, -1).sum(axis=1))
    warnings = []
    if times[1] > life / 20:
        warnings.append("The forecast spans so many lives that it is rough. Ask for fewer periods.")
    if times[-1] < life / 100 < math.inf:
        warnings.append(
            f"The forecast covers {number(times[-1])} of a life of about {number(life, 3)}. Set "
            "the key period to the time between your decisions."
        )
    formats = dict.fromkeys(COLUMNS[:3], ",.2f")
    note = "Period 0 is now. Not discounted."
    return Table("Expected work and spending", columns, formats, note), warnings


def _cohorts(policy: AgePolicy, ages: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Return ages and their counts. Units are grouped only if they fall due in the same tick."""
    distinct, count = np.unique(ages, return_counts=True)
    due = np.searchsorted(times, _planned_for(policy, distinct) - distinct)
    share = np.arange(len(distinct)) * COHORTS // max(1, len(distinct))
    group = np.cumsum((np.diff(share, prepend=-1) != 0) | (np.diff(due, prepend=-1) != 0)) - 1
    size = np.bincount(group, count).astype(float)
    return np.bincount(group, count * distinct) / size, size


def _planned_for(policy: AgePolicy, ages: Floats) -> Floats:
    stops = np.array([start for start, _, action in policy.bands if action == REPLACE] + [math.inf])
    return stops[np.searchsorted(stops, ages, "right")]


@np.errstate(all="ignore")
def _first_lives(
    unit: Unit, policy: AgePolicy, ages: Floats, alive: Floats, times: Floats
) -> Floats:
    """Return by tick the four columns, and then the part of the replacements to put at its end."""
    rows, planned = np.zeros((5, len(times) - 1)), _planned_for(policy, ages)
    left = (planned - ages) / times[1]
    for tick in range(len(times) - 1):
        report_progress("forecasting", tick / len(times))
        for low, high, action in policy.bands:
            if action != REPLACE:
                start, end = (np.clip(ages + time, low, high) for time in times[tick : tick + 2])
                work, alive = _through(unit, alive, start, end, action == ON_FAILURE, planned > low)
                rows[:4, tick] += work
        due = left <= (tick + 1) * (1 + 1e-12)
        rows[2, tick] = alive[due].sum()
        rows[3, tick] += alive[due] @ unit.replacement(planned[due])
        rows[4, tick] = rows[1, tick] / 2 + alive[due] @ (left[due] - tick)
        ages, alive, planned, left = (each[~due] for each in (ages, alive, planned, left))
    return rows


def _through(
    unit: Unit, alive: Floats, start: Floats, end: Floats, on_failure: bool, there: Bools
) -> tuple[list[float], Floats]:
    ending, middle = 1.0 if on_failure else unit.fatal_share, (start + end) / 2
    span = np.where(there & (alive > 0), end - start, 0.0)
    failures = alive * failures_within(unit.intensity.count(start, span), np.array(ending))
    after = np.maximum(alive - ending * failures, 0.0)
    price = (1 - ending) * unit.repair(middle) + ending * unit.failure_replacement(middle)
    spending = failures @ price + ((alive + after) / 2 * span) @ unit.operating(middle)
    return [(1 - ending) * failures.sum(), ending * failures.sum(), 0.0, float(spending)], after


def _shared_out(rows: Floats) -> Floats:
    """Return the replacements at each boundary between ticks."""
    return np.asarray(np.append(rows[1] + rows[2] - rows[4], 0.0) + np.append(0.0, rows[4]))


def _renewals(first: Floats, after: Floats) -> Floats:
    """Solve the renewal equation: ``after[k]`` of the lives begun at once end ``k`` ticks on."""
    starts = np.zeros(len(first))
    for i in range(len(first)):
        starts[i] = (first[i] + starts[:i] @ after[i:0:-1]) / (1 - after[0])
    return starts

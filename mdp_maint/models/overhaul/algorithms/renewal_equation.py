"""The performance of every fixed cycle at once, by the discrete renewal equation.

An overhaul forgets all but the age. So between two overhauls every cycle length follows the same
path as the demand rule, and only stops it sooner. One pass along the path from each age of return
therefore serves all lengths, which differ only in the probability of a return at that age (the
renewal density). That is about the work of evaluating a single policy.

Without a life, all returns past the last age band are alike, and take up the (discounted) time
that the earlier ones leave: the renewal-reward theorem. The figures are exact up to rounding, but
for the `NEGLIGIBLE_MASS` at which a path is cut short.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.compiled import kernel
from mdp_maint.units.dynamics import FORCED, OVERHAUL, Dynamics
from mdp_maint.units.formulation import effective_horizon

LONGEST_CYCLE = 10_000
"""Without a life, where the search ends unless the table's own bands reach further."""
NEGLIGIBLE_MASS = 1e-30
"""A path is followed until the probability of still being on it is this small."""
NEGLIGIBLE_SURVIVAL = 1e-12
"""A cycle whose end is this unlikely to be reached, discounted, is in effect the demand rule."""


@dataclass(frozen=True, eq=False)
class CyclePerformance:
    """Each cycle's measures, free of prices. Position ``i`` is the cycle of length ``i + 1``."""

    cost_coefficients: dict[str, Floats]
    """By the key of each price, the expected discounted quantity paid for."""
    yard_periods: Floats
    peak_in_yard: Floats
    """The greatest probability of the yard at any age; without a life, the share of time."""
    exhaustive: bool
    """Whether all longer cycles are the demand rule in effect."""


@lru_cache(maxsize=4)
def every_cycle(dynamics: Dynamics, discount: float, max_states: int) -> CyclePerformance:
    """Measure each cycle length whose decision process has at most ``max_states`` states."""
    life, (ages, count, phases) = dynamics.life, dynamics.shape
    if life is None:
        count = max(count, min(LONGEST_CYCLE, max_states // (ages * phases)))
    stationary_age = life or max(ages - 1, 1)
    keys = ["costs.scheduled", "costs.unscheduled", "costs.downtime"]
    keys += [f"costs.operating.{name}" for name in dynamics.conditions[:-1]]
    totals, cycle = np.zeros((len(keys), count)), np.arange(count)
    coefficients = dict(zip(keys, totals, strict=True))  # views of its rows
    entering = {action: np.zeros((stationary_age, count)) for action in (OVERHAUL, FORCED)}
    survival = 0.0
    # Under the average criterion the first ages do not count.
    for age in range(stationary_age if life or discount < 1 else 0):
        density = _renewal_density(dynamics, entering, age)
        if not density.any():
            continue
        at_work, failing = _path(dynamics, age, min(count, life - age) if life else count)
        stop = (cycle - 1).clip(min=0) if age else cycle
        each = _cost_coefficients(dynamics, discount, age, at_work, failing, stop)
        totals += discount**age * density * each
        alive = at_work.sum(axis=1)
        _add_entries(entering[OVERHAUL], entering[FORCED], age, density, alive, failing)
        if life is None:
            survival = max(survival, _survival(at_work, discount, count))
    if life:
        in_yard = sum(_in_yard(entering[a], dynamics.yard_periods[a]) for a in entering)
        return CyclePerformance(coefficients, np.sum(in_yard, 0), np.max(in_yard, 0), True)
    at_work, failing = _path(dynamics, stationary_age, count)
    stop = (cycle - 1).clip(min=0)
    each = _cost_coefficients(dynamics, discount, stationary_age, at_work, failing, stop)
    # Downtime and the operating rows, which follow it, together count every period once.
    time = effective_horizon(None, discount)
    totals += each * (time - totals[2:].sum(axis=0)).clip(min=0) / each[2:].sum(axis=0)
    exhaustive = max(survival, _survival(at_work, discount, count)) < NEGLIGIBLE_SURVIVAL
    return CyclePerformance(coefficients, totals[2], totals[2] / time, exhaustive)


def _renewal_density(dynamics: Dynamics, entering: dict[int, Floats], age: int) -> Floats:
    """Return, by cycle, the probability of being new or just back from the yard at this age."""
    forced = entering[FORCED]
    if age + 1 < forced.shape[1]:
        # Up to this age all longer cycles have been the same.
        forced[age, age + 1 :] = forced[age, age]
    density = np.full(forced.shape[1], float(age == 0))
    for action, probabilities in entering.items():
        if (entered := age - dynamics.yard_periods[action]) > 0:
            density += probabilities[entered]
    return density


def _path(dynamics: Dynamics, age: int, periods: int) -> tuple[Floats, Floats]:
    """Follow a unit that is left alone from its return at ``age``, or at age 0 from new.

    Return by period the probability of being at work in each condition, and that of failing next.
    """
    wear, step = dynamics.wear, np.arange(periods)
    start = np.zeros(len(wear.condition))
    if age:
        start[dynamics.entry_phases] = dynamics.overhaul_result
    else:
        start[0] = 1.0
    since = step + 1 if age else step
    bands = wear.band_at((age + step)[:, None], since[:, None], dynamics.entry_phases)
    return _propagate(start, bands, wear.probability, wear.condition, wear.held, wear.next_phase)


@kernel
def _propagate(
    here: Floats, bands: Ints, probability: Floats, condition: Ints, held: Ints, next_phase: Ints
) -> tuple[Floats, Floats]:
    """Push the distribution ``here`` over phases through one row of ``bands`` each period."""
    periods, working = bands.shape
    at_work, failing = np.zeros((periods, working)), np.zeros(periods)
    for step in range(periods):
        ahead, alive = np.zeros(len(here)), 0.0
        for phase in range(len(here)):
            band, stay = bands[step, condition[phase]], held[phase]
            at_work[step, condition[phase]] += here[phase]
            failing[step] += here[phase] * probability[band, stay, working]
            for target in range(working):
                moving = here[phase] * probability[band, stay, target]
                ahead[next_phase[phase, target]] += moving
                alive += moving
        if alive < NEGLIGIBLE_MASS:
            return at_work[: step + 1], failing[: step + 1]
        here = ahead
    return at_work, failing


def _cost_coefficients(
    dynamics: Dynamics, discount: float, age: int, at_work: Floats, failing: Floats, stop: Ints
) -> Floats:
    """Return, by price and cycle, the cost coefficients of a path overhauled after ``stop``."""
    step = np.arange(len(failing))
    weight = discount**step
    left = (dynamics.life or np.inf) - (age + step + 1)
    entry = np.where(left > 0, discount * weight, 0.0)
    counts = {
        OVERHAUL: np.append(entry * at_work.sum(axis=1), 0.0),
        FORCED: np.append(0.0, entry * failing),
    }
    annuity = np.append(0.0, np.cumsum(discount ** np.arange(max(dynamics.yard_periods))))
    planned_stay, forced_stay = (
        annuity[np.minimum(left, dynamics.yard_periods[action]).astype(int)] for action in counts
    )
    downtime = counts[OVERHAUL] * np.append(planned_stay, 0.0)
    downtime += np.cumsum(counts[FORCED] * np.append(0.0, forced_stay))
    operating = np.cumsum(at_work.T * weight, axis=1)
    operating = np.column_stack([operating, operating[:, -1]])
    by_stop = np.vstack([counts[OVERHAUL], np.cumsum(counts[FORCED]), downtime, operating])
    return by_stop[:, stop.clip(max=len(step))]


@kernel
def _add_entries(
    planned: Floats, forced: Floats, age: int, density: Floats, alive: Floats, failing: Floats
) -> None:
    """Add one path to the probabilities, by age and cycle, of entering the yard."""
    ages, count = forced.shape
    for step in range(min(len(failing), ages - age - 1)):
        then, since = age + step + 1, step + (age > 0)
        for cycle in range(since if step else 0, min(since + 1, count)):
            planned[then, cycle] += density[cycle] * alive[step]
        # Slices of their own let the compiler vectorise the loop.
        row, returned = forced[then, since + 1 : then + 1], density[since + 1 : then + 1]
        probability = failing[step]
        for cycle in range(len(row)):
            row[cycle] += returned[cycle] * probability


def _in_yard(entering: Floats, periods: int) -> Floats:
    """Return the probability of being in the yard, from that of entering it for ``periods``."""
    entered = np.cumsum(entering, axis=0)
    entered[periods:] -= entered[:-periods].copy()
    return entered


def _survival(at_work: Floats, discount: float, count: int) -> float:
    """Return the discounted probability that a path is still at work after the longest cycle."""
    return float(at_work[count - 1 :].sum()) * discount**count

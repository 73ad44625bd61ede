"""Every fixed cycle at once, by the renewal equation.

An overhaul forgets all but the age. So between two overhauls every cycle length follows the same
path as the demand rule, and only stops it sooner. One pass along the path from each age of return
therefore serves all lengths, which differ only in the chance of a return at that age (the renewal
density). That is about the work of evaluating a single policy.

Without a life, all returns past the last age band are alike, and take up the (discounted) time
that the earlier ones leave.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.compiled import kernel
from mdp_maint.units.dynamics import FORCED, OVERHAUL, Dynamics

LONGEST_CYCLE = 10_000
"""Without a life, where the search ends unless the table's own bands reach further."""
NEGLIGIBLE = 1e-30
"""A path is followed until the chance of still being on it is this small."""
SPENT = 1e-12
"""Cycles whose end has a smaller (discounted) chance are the demand rule in all but name."""


@dataclass(frozen=True, eq=False)
class Cycles:
    """What each cycle leads to, free of prices. Position ``i`` is the cycle of length ``i + 1``."""

    cost_coefficients: dict[str, Floats]
    """By the key of each price, the expected discounted quantity paid for."""
    yard_periods: Floats
    peak_in_yard: Floats
    """The greatest chance of being in the yard at any age; without a life, the share of time."""
    exhaustive: bool
    """Whether all longer cycles are the demand rule in effect."""


@lru_cache(maxsize=4)
def every_cycle(dynamics: Dynamics, discount: float, max_states: int) -> Cycles:
    """Measure each cycle length whose decision process has at most ``max_states`` states."""
    life, (ages, count, modes) = dynamics.life, dynamics.shape
    if life is None:
        count = max(count, min(LONGEST_CYCLE, max_states // (ages * modes)))
    first_alike = life or max(ages - 1, 1)
    keys = ["costs.scheduled", "costs.unscheduled", "costs.downtime"]
    keys += [f"costs.operating.{name}" for name in dynamics.conditions[:-1]]
    totals, cycle = np.zeros((len(keys), count)), np.arange(count)
    entering = {action: np.zeros((first_alike, count)) for action in (OVERHAUL, FORCED)}
    outlasting = 0.0
    # Under the average criterion the first ages do not count.
    for age in range(first_alike if life or discount < 1 else 0):
        density = _renewal_density(dynamics, entering, age)
        if not density.any():
            continue
        at_work, failing = _path(dynamics, age, min(count, life - age) if life else count)
        stop = (cycle - (age > 0)).clip(min=0)
        totals += (
            discount**age
            * density
            * _cost_coefficients(dynamics, discount, age, at_work, failing, stop)
        )
        alive = at_work.sum(axis=1)
        _add_entries(entering[OVERHAUL], entering[FORCED], age, density, alive, failing)
        if life is None:
            outlasting = max(outlasting, _outlasting(at_work, discount, count))
    if life:
        in_yard = sum(
            _in_yard(entering[action], dynamics.yard_periods[action]) for action in entering
        )
        yard, peak = np.sum(in_yard, axis=0), np.max(in_yard, axis=0)
        return Cycles(dict(zip(keys, totals, strict=True)), yard, peak, True)
    at_work, failing = _path(dynamics, first_alike, count)
    each = _cost_coefficients(
        dynamics, discount, first_alike, at_work, failing, (cycle - 1).clip(min=0)
    )
    time = 1.0 if discount == 1 else 1 / (1 - discount)
    totals += each * (time - totals[2:].sum(axis=0)).clip(min=0) / each[2:].sum(axis=0)
    exhaustive = max(outlasting, _outlasting(at_work, discount, count)) < SPENT
    return Cycles(dict(zip(keys, totals, strict=True)), totals[2], totals[2] / time, exhaustive)


def _renewal_density(dynamics: Dynamics, entering: dict[int, Floats], age: int) -> Floats:
    """Return, by cycle, the chance of being new or just back from the yard at this age."""
    forced = entering[FORCED]
    if age + 1 < forced.shape[1]:
        # Up to this age all longer cycles have been the same.
        forced[age, age + 1 :] = forced[age, age]
    density = np.full(forced.shape[1], float(age == 0))
    for action, chances in entering.items():
        if (entered := age - dynamics.yard_periods[action]) > 0:
            density += chances[entered]
    return density


def _path(dynamics: Dynamics, age: int, periods: int) -> tuple[Floats, Floats]:
    """Follow a unit that is left alone from its return at ``age``, or at age 0 from new.

    Return by period the chance of being at work in each condition, and that of failing next.
    """
    wear, step = dynamics.wear, np.arange(periods)
    start = np.zeros(len(wear.condition))
    if age:
        start[dynamics.entry_modes] = dynamics.after_overhaul
    else:
        start[0] = 1.0
    bands = wear.band_at((age + step)[:, None], (step + (age > 0))[:, None], dynamics.entry_modes)
    return _walk(start, bands, wear.chance, wear.condition, wear.held, wear.next_mode)


@kernel
def _walk(
    here: Floats, bands: Ints, chance: Floats, condition: Ints, held: Ints, next_mode: Ints
) -> tuple[Floats, Floats]:
    periods, working = bands.shape
    at_work, failing = np.zeros((periods, working)), np.zeros(periods)
    for step in range(periods):
        ahead, alive = np.zeros(len(here)), 0.0
        for mode in range(len(here)):
            band, stay = bands[step, condition[mode]], held[mode]
            at_work[step, condition[mode]] += here[mode]
            failing[step] += here[mode] * chance[band, stay, working]
            for target in range(working):
                moving = here[mode] * chance[band, stay, target]
                ahead[next_mode[mode, target]] += moving
                alive += moving
        if alive < NEGLIGIBLE:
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
    entry = discount * weight * (left > 0)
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
    """Add one path to the chances, by age and cycle, of entering the yard."""
    ages, count = forced.shape
    for step in range(min(len(failing), ages - age - 1)):
        then, since = age + step + 1, step + (age > 0)
        for cycle in range(since if step else 0, min(since + 1, count)):
            planned[then, cycle] += density[cycle] * alive[step]
        # Slices of their own let the compiler vectorise the loop.
        row, returned = forced[then, since + 1 : then + 1], density[since + 1 : then + 1]
        chance = failing[step]
        for cycle in range(len(row)):
            row[cycle] += returned[cycle] * chance


def _in_yard(entering: Floats, periods: int) -> Floats:
    entered = np.cumsum(entering, axis=0)
    entered[periods:] -= entered[:-periods].copy()
    return entered


def _outlasting(at_work: Floats, discount: float, count: int) -> float:
    """Return the discounted chance that a path is still at work after the longest cycle."""
    return float(at_work[count - 1 :].sum()) * discount**count

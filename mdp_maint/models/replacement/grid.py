"""The ages at which the decision process may change its action."""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import refuse_oversize
from mdp_maint.models.replacement.continuous import RUN_TO_FAILURE, best_response, optimise
from mdp_maint.models.replacement.course import cut_at, life_under, planned_age_rates
from mdp_maint.models.replacement.policy import AgePolicy
from mdp_maint.models.replacement.unit import Price, Unit

STEPS_PER_LIFE = 200
"""Where the grid alone fixes the ages: at least this many, and up to 2.5 times as many."""
CHECKING_STEPS_PER_LIFE = 20
"""Where it holds the ages of the continuous optimum anyway."""
SPENT = 30.0
"""The exponent of survival and discount past which an age makes no difference to a new unit."""


def automatic_grid(unit: Unit, named: tuple[float, ...]) -> Floats:
    """Return ages from 0 to the cap, in round steps that double once they are past two lives.

    The last step is from the last age at which anything can change, and may be infinite.
    """
    life, changes = _extent(unit)
    steps = STEPS_PER_LIFE if unit.knots else CHECKING_STEPS_PER_LIFE
    step, last = _round_down(life / steps), 1.5 * max(life, *changes)
    count = math.ceil(life / step)
    pieces = [step * np.arange(2 * count)]
    while 2 * count * step < last:
        step *= 2
        pieces.append(step * np.arange(count, 2 * count))
    regular = np.concatenate(pieces, dtype=np.float64)
    exact = unit.knots or tuple(changes)
    return _with(regular[regular <= last], (*named, *exact), unit.cap)


def even_grid(unit: Unit, named: tuple[float, ...], step: float, most: int) -> Floats:
    """Return the multiples of ``step`` up to the last age that matters, and then the cap."""
    spent = float(
        unit.intensity.span(0.0, SPENT / unit.fatal_share if unit.fatal_share else math.inf)
    )
    spent = min(spent, SPENT / unit.interest if unit.interest else math.inf)
    last = min(max(_extent(unit)[1]), spent, unit.cap)
    refuse_oversize("grid.step", last / step + 3, most, "states", "limits.max_states")
    return _with(step * np.arange(last // step + 3), (*named, *unit.knots), unit.cap)


def _with(regular: Floats, exact: tuple[float, ...], cap: float) -> Floats:
    """Add the exact ages, each in place of a regular one that differs only by rounding."""
    kept = cut_at(exact, end=cap)
    regular = np.array([float(f"{age:.12g}") for age in regular.tolist()])
    after = np.minimum(np.searchsorted(kept, regular * (1 - 1e-9)), len(kept) - 1)
    return cut_at(regular[kept[after] > regular * (1 + 1e-9)], kept, end=cap)


def _round_down(step: float) -> float:
    power = 10.0 ** math.floor(math.log10(step))
    return power * max(digit for digit in (1, 2, 5) if digit * power <= step * (1 + 1e-12))


def _extent(unit: Unit) -> tuple[float, list[float]]:
    """Return about how long a life will be, and finite ages beyond which no action changes."""
    if not unit.knots:
        policies = [optimise(unit).policy, optimise(unit, always_repair=True).policy]
        pilot = policies[0]
    else:
        # Past the last knot the costs are constant, so a trial rate says where it would switch.
        policies, trials = [], _trials(unit)
        rates = [life_under(unit, trial).rate for trial in trials]
        pilot, old = trials[rates.index(min(rates))], _as_at(unit, math.inf)
        for rate in (rates[0], min(rates), min(rates) / 2):
            policies += [best_response(old, rate, always_repair=only) for only in (False, True)]
    changes = [*unit.knots, *(age for policy in policies for age in policy.starts)]
    length = life_under(replace(unit, interest=0.0), pilot).length
    half = float(unit.intensity.count(0.0, math.inf)) / 2
    return min(length, max(changes) or float(unit.intensity.span(0.0, min(1.0, half)))), changes


def _trials(unit: Unit) -> list[AgePolicy]:
    """Return policies worth trying where costs depend on age. The first always repairs."""
    by_count = unit.intensity.span(0.0, 2.0 ** np.arange(-8, 20))
    ages = np.append(by_count, unit.knots[-1] * 2.0 ** np.arange(-20, 2))
    ages = np.minimum(ages[np.isfinite(ages) & (ages > 0)], unit.cap)
    rates = np.where(unit.may_serve_until(ages), planned_age_rates(unit, ages), math.inf)
    best = AgePolicy.two_ages(planned=float(ages[rates.argmin()]))
    if unit.may_serve_until(math.inf) and life_under(unit, RUN_TO_FAILURE).rate <= rates.min():
        best = RUN_TO_FAILURE
    return [best, *(optimise(_as_at(unit, age)).policy for age in (0.0, math.inf))]


def _as_at(unit: Unit, age: float) -> Unit:
    """Return the unit with its costs fixed at what they are at an age."""

    def fixed(price: Price) -> Price:
        return Price((float(price(age)),))

    return replace(
        unit,
        repair=fixed(unit.repair),
        replacement=fixed(unit.replacement),
        failure_replacement=fixed(unit.failure_replacement),
        operating=fixed(unit.operating),
    )

"""Dinkelbach's (1967) method: the optimum in continuous time, for costs that do not vary with age.

It minimises a ratio, the cost of a renewal cycle over its length. The parametric problem charges a
cycle's costs and credits g per unit of its length. The best policy for that is found from the
optimality equation, and its own cost rate is the next g; here that is policy iteration. It stops
when the rate no longer falls. With v the value of a working unit relative to a new one, p the
repairable share and r the discount rate,

    v' = g + r v - intensity * (p min(repair, swap) + (1 - p) swap),  swap = failure_replacement - v

while v < replacement. If the intensity rises so does v, which gives a (t, T) policy (Tahara and
Nishida, 1975): replace on failure once v passes failure_replacement - repair, and in any case once
it reaches replacement. If the intensity falls so does v: nothing is planned, and only young units
can be worth replacing.

The lower bound is a g whose best policy has a rate of at least g, for then no policy's is less.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from mdp_maint.estimation.failures.intensity import age_scale
from mdp_maint.estimation.failures.newton import safeguarded_newton
from mdp_maint.models.replacement.algorithms.renewal_reward import cost_rate
from mdp_maint.models.replacement.formulation.age_intervals import QUADRATURE_ERROR, age_intervals
from mdp_maint.models.replacement.formulation.policy import (
    ON_FAILURE,
    REPAIR,
    RUN_TO_FAILURE,
    AgePolicy,
)
from mdp_maint.models.replacement.formulation.unit import RepairableUnit
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import DEFAULT_PROFILE, Profile

FAILURES_BY_NEVER = 1e15
"""An age by which this many failures are expected is never, to the precision of a float."""
MAX_ITERATIONS = 200
"""Unless the profile says otherwise. Convergence is superlinear, so this is only a backstop."""
MIN_IMPROVEMENT = 1e-14
"""A cost rate that falls by a smaller share than this has moved only by rounding."""
BRACKET_GROWTH, BRACKET_STEPS = 8, 40
"""The search for an age at which repair pays covers 36 orders of magnitude; past that is never."""


@dataclass(frozen=True)
class DinkelbachIterate:
    """A policy with its cost rate, and the iteration that found it."""

    policy: AgePolicy
    cost_rate: float
    iterations: int = 0
    stopped: bool = False
    """Whether a limit of time or iterations ended the search while the rate was still falling."""


def optimise(
    unit: RepairableUnit,
    profile: Profile = DEFAULT_PROFILE,
    *,
    always_repair: bool = False,
    start: AgePolicy | None = None,
) -> DinkelbachIterate:
    """Return the best policy, or with ``always_repair`` the best that only has a planned age."""
    clock = Clock(profile)
    candidates = [AgePolicy.two_ages(planned=unit.max_age)]
    if not always_repair:
        candidates.append(AgePolicy.two_ages(0.0, unit.max_age))
    if unit.intensity.trend > 0:
        first_failure = age_scale(unit.intensity, 1.0)
        candidates.append(AgePolicy.two_ages(planned=min(first_failure, unit.max_age)))
    if start is not None and unit.allows_age(start.planned):
        candidates.append(start)
    rates = [cost_rate(unit, policy) for policy in candidates]
    best = DinkelbachIterate(candidates[rates.index(min(rates))], min(rates))
    if best.cost_rate <= unit.operating.final:
        return best
    for iteration in range(1, (profile.max_iterations or MAX_ITERATIONS) + 1):
        policy = parametric_optimum(unit, best.cost_rate, always_repair=always_repair)
        best, before = DinkelbachIterate(policy, cost_rate(unit, policy), iteration), best
        if not best.cost_rate < before.cost_rate * (1 - MIN_IMPROVEMENT):
            return best
        if clock.spent:
            break
    return replace(best, stopped=True)


def lower_bound(unit: RepairableUnit, rate: float) -> float:
    """Return a cost rate that no policy can beat, as close below ``rate`` as can be shown."""
    floor = unit.operating.final
    if rate <= floor:
        return rate
    if unit.intensity.trend == 0:
        # Failures come at one rate whatever is done, and each costs at least this.
        new, share = unit.failure_replacement.final, unit.repairable_share
        least = share * min(unit.repair.final, new) + unit.fatal_share * new
        return (floor + float(unit.intensity.rate(0.0)) * least) * (1 - QUADRATURE_ERROR)
    gap = 4 * QUADRATURE_ERROR
    while gap < 1 and (trial := rate * (1 - gap)) > floor:
        if cost_rate(unit, parametric_optimum(unit, trial)) * (1 - QUADRATURE_ERROR) >= trial:
            return trial
        gap *= 4
    return floor


def parametric_optimum(
    unit: RepairableUnit, rate: float, *, always_repair: bool = False
) -> AgePolicy:
    """Return the policy with the least expected cost of a cycle, less ``rate`` times its length."""
    if unit.intensity.trend > 0:
        return _for_rising_intensity(unit, rate - unit.operating.final, always_repair)
    if always_repair or unit.repair.final <= unit.failure_replacement.final:
        return RUN_TO_FAILURE
    if unit.intensity.trend == 0:
        return AgePolicy.two_ages(0.0)
    return _for_falling_intensity(unit, rate)


def _for_rising_intensity(unit: RepairableUnit, rate: float, always_repair: bool) -> AgePolicy:
    intensity, r = unit.intensity, unit.discount_rate
    repair, planned_cost = unit.repair.final, unit.replacement.final
    failure_cost = unit.failure_replacement.final
    surcharge = failure_cost - planned_cost
    always_repair = always_repair or repair <= surcharge
    # What a failure adds at the moment before a planned replacement.
    last = unit.repairable_share * repair + unit.fatal_share * surcharge
    last = last if always_repair else surcharge
    planned = intensity.age_at_rate((rate + r * planned_cost) / last) if last > 0 else math.inf
    far = age_scale(intensity, FAILURES_BY_NEVER)
    # A life that nothing else ends has to be stopped somewhere, or its cost has no limit.
    unbounded = not unit.fatal_share and math.isinf(cost_rate(unit, RUN_TO_FAILURE))
    never = far if unbounded else math.inf
    if always_repair:
        return AgePolicy.two_ages(planned=min(planned if planned < far else never, unit.max_age))
    planned = min(planned if planned < far else math.inf, unit.max_age)

    def repair_excess(age: float) -> tuple[float, float]:
        rest = age_intervals(unit, age, planned, True)
        ahead = float((-surcharge * rest.survival - (rate + r * failure_cost) * rest.time)[0])
        slope = rate + r * (failure_cost + ahead) + float(intensity.rate(age)) * ahead
        return repair + ahead, slope

    level = (rate + r * (failure_cost - repair)) / repair if repair else math.inf
    age = _first_positive(repair_excess, min(planned, far, intensity.age_at_rate(level)))
    return AgePolicy.two_ages(age if age < far else never, planned)


def _for_falling_intensity(unit: RepairableUnit, rate: float) -> AgePolicy:
    def replacement_excess(age: float) -> tuple[float, float]:
        rest = age_intervals(unit, age, math.inf, False)
        value = float(rest.cost[0]) - rate * float(rest.time[0])
        return unit.failure_replacement.final - unit.repair.final - value, math.nan

    latest = age_scale(unit.intensity, 1.0)
    for _ in range(BRACKET_STEPS):
        if replacement_excess(latest)[0] > 0:
            age = _first_positive(replacement_excess, latest)
            return AgePolicy.of([(0.0, ON_FAILURE), (age, REPAIR)])
        latest *= BRACKET_GROWTH
    return AgePolicy.two_ages(0.0)


def _first_positive(rising: Callable[[float], tuple[float, float]], latest: float) -> float:
    """Return the age from which an increasing function is positive, or else ``latest``."""
    if latest == 0 or rising(0.0)[0] >= 0:
        return 0.0
    return latest if rising(latest)[0] <= 0 else safeguarded_newton(rising, 0.0, latest, latest)

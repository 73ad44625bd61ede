"""The optimum in continuous time, for costs that do not depend on age.

Charge a life's costs and credit g per unit of its length. The best policy for that is found from
the optimality equation, and its own rate is the next g (Dinkelbach's method, which here is policy
iteration). With v the value of a working unit relative to a new one and r the interest,

    v' = g + r v - intensity * (p min(repair, swap) + (1 - p) swap),  swap = failure_replacement - v

while v < replacement. If the intensity rises so does v, which gives two ages: replace on failure
once v passes failure_replacement - repair, and in any case once it reaches replacement. If the
intensity falls so does v: nothing is planned, and only young units can be worth replacing.

The lower bound is a g whose best policy has a rate of at least g, for then no policy's is less.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from mdp_maint.core.timing import now
from mdp_maint.estimation.failures.roots import rising_root
from mdp_maint.models.replacement.course import life_under
from mdp_maint.models.replacement.policy import ON_FAILURE, REPAIR, AgePolicy
from mdp_maint.models.replacement.quadrature import ERROR
from mdp_maint.models.replacement.stretches import stretches
from mdp_maint.models.replacement.unit import Unit
from mdp_maint.solvers.profile import Profile

FAR = 1e15
"""An age by which this many failures are expected is never, to the precision of a float."""
MAX_ITERATIONS = 200
RUN_TO_FAILURE = AgePolicy.two_ages()


@dataclass(frozen=True)
class Search:
    policy: AgePolicy
    rate: float
    iterations: int = 0
    stopped: bool = False
    """Whether a limit of time or iterations ended it while the rate was still falling."""


def optimise(
    unit: Unit,
    profile: Profile | None = None,
    *,
    always_repair: bool = False,
    start: AgePolicy | None = None,
) -> Search:
    """Return the best policy, or with ``always_repair`` the best that only has a planned age."""
    profile, started = profile or Profile(), now()
    candidates = [AgePolicy.two_ages(planned=unit.cap)]
    if not always_repair:
        candidates.append(AgePolicy.two_ages(0.0, unit.cap))
    if unit.intensity.trend > 0:
        first_failure = float(unit.intensity.span(0.0, 1.0))
        candidates.append(AgePolicy.two_ages(planned=min(first_failure, unit.cap)))
    if start is not None and unit.may_serve_until(start.planned):
        candidates.append(start)
    rates = [life_under(unit, policy).rate for policy in candidates]
    best = Search(candidates[rates.index(min(rates))], min(rates))
    if best.rate <= unit.operating.final:
        return best
    for iteration in range(1, (profile.max_iterations or MAX_ITERATIONS) + 1):
        policy = best_response(unit, best.rate, always_repair=always_repair)
        best, before = Search(policy, life_under(unit, policy).rate, iteration), best
        if not best.rate < before.rate * (1 - 1e-14):
            return best
        if now() - started > (profile.time_limit or math.inf):
            break
    return replace(best, stopped=True)


def lower_bound(unit: Unit, rate: float) -> float:
    """Return a rate that no policy can beat, as close below ``rate`` as can be shown."""
    floor = unit.operating.final
    if rate <= floor:
        return rate
    if unit.intensity.trend == 0:
        # Failures come at one rate whatever is done, and each costs at least this.
        new, share = unit.failure_replacement.final, unit.repairable_share
        least = share * min(unit.repair.final, new) + unit.fatal_share * new
        return (floor + float(unit.intensity.rate(0.0)) * least) * (1 - ERROR)
    gap = 4 * ERROR
    while gap < 1:
        trial = max(rate * (1 - gap), floor)
        if (
            trial == floor
            or life_under(unit, best_response(unit, trial)).rate * (1 - ERROR) >= trial
        ):
            return trial
        gap *= 4
    return floor


def best_response(unit: Unit, rate: float, *, always_repair: bool = False) -> AgePolicy:
    """Return the policy with the least expected cost of a life, less ``rate`` times its length."""
    if unit.intensity.trend > 0:
        return _wearing_out(unit, rate - unit.operating.final, always_repair)
    if always_repair or unit.repair.final <= unit.failure_replacement.final:
        return RUN_TO_FAILURE
    return AgePolicy.two_ages(0.0) if unit.intensity.trend == 0 else _wearing_in(unit, rate)


def _wearing_out(unit: Unit, rate: float, always_repair: bool) -> AgePolicy:
    intensity, interest = unit.intensity, unit.interest
    repair, planned_price = unit.repair.final, unit.replacement.final
    failed_price = unit.failure_replacement.final
    surcharge = failed_price - planned_price
    always_repair = always_repair or repair <= surcharge
    # What a failure adds at the moment before a planned replacement.
    last = unit.repairable_share * repair + unit.fatal_share * surcharge
    last = last if always_repair else surcharge
    planned = (
        intensity.age_at_rate((rate + interest * planned_price) / last) if last > 0 else math.inf
    )
    far = float(intensity.span(0.0, FAR))
    # A life that nothing else ends has to be stopped somewhere, or its cost has no limit.
    unbounded = not unit.fatal_share and math.isinf(life_under(unit, RUN_TO_FAILURE).rate)
    beyond = far if unbounded else math.inf
    if always_repair:
        return AgePolicy.two_ages(planned=min(planned if planned < far else beyond, unit.cap))
    planned = min(planned if planned < far else math.inf, unit.cap)

    def repair_excess(age: float) -> tuple[float, float]:
        rest = stretches(unit, age, planned, True)
        ahead = -surcharge * rest.survival - (rate + interest * failed_price) * rest.time
        slope = rate + interest * (failed_price + ahead[0]) + float(intensity.rate(age)) * ahead[0]
        return repair + float(ahead[0]), float(slope)

    level = (rate + interest * (failed_price - repair)) / repair if repair else math.inf
    latest = min(planned, far, intensity.age_at_rate(level))
    age = _first_positive(repair_excess, latest)
    return AgePolicy.two_ages(age if age < far else beyond, planned)


def _wearing_in(unit: Unit, rate: float) -> AgePolicy:
    def replacement_excess(age: float) -> tuple[float, float]:
        rest = stretches(unit, age, math.inf, False)
        value = float(rest.cost[0]) - rate * float(rest.time[0])
        return unit.failure_replacement.final - unit.repair.final - value, math.nan

    half = float(unit.intensity.count(0.0, math.inf)) / 2
    latest = float(unit.intensity.span(0.0, min(1.0, half)))
    for _ in range(40):
        if replacement_excess(latest)[0] > 0:
            age = _first_positive(replacement_excess, latest)
            return AgePolicy.of([(0.0, ON_FAILURE), (age, REPAIR)])
        latest *= 8
    return AgePolicy.two_ages(0.0)


def _first_positive(rising: Callable[[float], tuple[float, float]], latest: float) -> float:
    if latest == 0 or rising(0.0)[0] >= 0:
        return 0.0
    return latest if rising(latest)[0] <= 0 else rising_root(rising, 0.0, latest, latest)

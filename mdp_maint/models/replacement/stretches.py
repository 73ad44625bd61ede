"""What happens to a unit over a stretch of age in which failures are dealt with in one way."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mdp_maint.core.arrays import Floats
from mdp_maint.estimation.failures.intensity import LogLinear
from mdp_maint.models.replacement.quadrature import NEGLIGIBLE, failures_within, moments
from mdp_maint.models.replacement.unit import Price, Unit


@dataclass(frozen=True, eq=False)
class Stretches:
    """Expectations for a unit at the start of each stretch, discounted to that moment."""

    time: Floats
    """In service. Infinite if the unit may serve for ever; ``cost`` then means nothing."""
    cost: Floats
    repairs: Floats
    renewal: Floats
    """The chance that a failure ends the life."""
    survival: Floats
    """The chance of reaching the end of the stretch, or of serving for ever."""


@np.errstate(all="ignore")
def stretches(unit: Unit, start: ArrayLike, end: ArrayLike, on_failure: ArrayLike) -> Stretches:
    """Follow a unit over each stretch, replacing it at any failure where ``on_failure``.

    No stretch may have one of the unit's knots inside it. An end may be infinite.
    """
    start, end, on_failure = np.broadcast_arrays(np.atleast_1d(start), end, on_failure)
    intensity, interest, span = unit.intensity, unit.interest, end - start
    ending = np.where(on_failure, 1.0, unit.fatal_share)
    length = np.minimum(span, intensity.span(start, NEGLIGIBLE / ending))
    length = np.minimum(length, NEGLIGIBLE / interest if interest else math.inf)
    endless = np.isinf(length)
    length = np.where(endless, 0.0, length)
    time, time_moment, area, area_moment = moments(intensity, interest, start, length, ending)

    # By parts, since the intensity itself may be unbounded.
    count = intensity.count(start, np.where((ending > 0) | endless, span, length))
    by_the_end = failures_within(count, ending) * np.exp(-interest * length)
    failures = by_the_end + _times(np.array(interest), area)
    failure_moment = length * by_the_end - area + interest * area_moment
    if isinstance(intensity, LogLinear) and interest and intensity.beta > 0:
        # Such an intensity can outgrow the discount, so that no cut-off is safe.
        net = intensity.beta - interest
        exact = intensity.rate(start) * (np.expm1(net * span) / net if net else span)
        failures = np.where((ending == 0) & (length < span), exact, failures)

    def total(price: Price, amount: Floats, moment: Floats) -> Floats:
        first = price(start)
        slope = np.where(span > 0, (price(end) - first) / span, 0.0)
        return _times(first, amount) + _times(slope, moment)

    cost = total(unit.operating, time, time_moment)
    cost += _times(ending, total(unit.failure_replacement, failures, failure_moment))
    cost += _times(1 - ending, total(unit.repair, failures, failure_moment))
    lost = _times(ending, intensity.count(start, span)) + _times(np.array(interest), span)
    return Stretches(
        time=np.where(endless, math.inf, time),
        cost=cost,
        repairs=_times(1 - ending, failures),
        renewal=_times(ending, failures),
        survival=np.exp(-lost),
    )


def _times(factor: Floats, amount: Floats) -> Floats:
    """Multiply, taking nothing of an infinite amount to be nothing."""
    return np.where(factor == 0, 0.0, factor * amount)


def endless_rate(unit: Unit) -> float:
    """Return the cost per unit of time of a unit that serves for ever."""
    price, rate = unit.repair.final, float(unit.intensity.rate(math.inf))
    return unit.operating.final + (price * rate if price else 0.0)

"""Expected costs and times over intervals of age, by composite Gauss-Legendre quadrature.

Within an interval, failures are dealt with in one way. From its start, let m(s) be the cumulative
intensity within time s, and h the share of failures at which the unit is replaced. The unit
survives with S = exp(-h m), has M = (1 - S) / h failures, and a cost weighs E = exp(-r s). The
integrands S E and M E are bounded even where the intensity is not. The panels are in the logarithm
of s, cut at fixed levels of both s and m, so that neither a long tail nor a sudden end is missed.
The rule is not adaptive; the tests hold its result to `QUADRATURE_ERROR`. It takes thousands of
intervals in one array operation, where `scipy.integrate.quad` would take a call for each integral.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.estimation.failures.intensity import LogLinear
from mdp_maint.models.replacement.formulation.unit import CostByAge, RepairableUnit

QUADRATURE_ERROR = 1e-11
"""A relative allowance for quadrature and rounding."""
TAIL_EXPONENT = 250.0
"""The exponent past which nothing is left, even of the heaviest tail allowed."""
INTERVALS_AT_ONCE = 2000
"""Bounds the memory: an interval can have some 650 nodes."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_TIME_LEVELS = np.linspace(0, 1, 25)
"""Panels end at equal steps in the logarithm of s..."""
_COUNT_LEVELS = np.array(
    [1e-12, 1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.04, 0.15, *2.0 ** np.arange(-1, 8)]
)
"""...and at these multiples of the m by which S falls to 1/e, or of the whole m if that is less."""


@dataclass(frozen=True, eq=False)
class AgeIntervals:
    """Expectations for a unit at the start of each interval, discounted to that moment."""

    time: Floats
    """In service. Infinite if the unit may serve for ever; ``cost`` then means nothing."""
    cost: Floats
    repairs: Floats
    renewal: Floats
    """The probability that the unit is replaced at a failure."""
    survival: Floats
    """The probability of reaching the end of the interval, or of serving for ever."""


def breakpoints(*ages: Floats | tuple[float, ...], end: float) -> Floats:
    """Return the distinct ages from 0 to ``end``, both included."""
    edges: Floats = np.unique(np.concatenate([(0.0, end), *ages]))
    return edges[edges <= end]


@np.errstate(all="ignore")
def age_intervals(
    unit: RepairableUnit, start: ArrayLike, end: ArrayLike, on_failure: ArrayLike
) -> AgeIntervals:
    """Follow a unit over each interval, replacing it at any failure where ``on_failure``.

    No interval may have one of the unit's knots inside it. An end may be infinite.
    """
    start, end, on_failure = np.broadcast_arrays(np.atleast_1d(start), end, on_failure)
    intensity, r, span = unit.intensity, unit.discount_rate, end - start
    replaced = np.where(on_failure, 1.0, unit.fatal_share)
    length = np.minimum(span, intensity.inverse_cumulative(start, TAIL_EXPONENT / replaced))
    length = np.minimum(length, TAIL_EXPONENT / r if r else math.inf)
    endless = np.isinf(length)
    length = np.where(endless, 0.0, length)
    time, time_moment, area, area_moment = _integrals(unit, start, length, replaced)

    # By parts, since the intensity itself may be unbounded.
    count = intensity.cumulative(start, np.where((replaced > 0) | endless, span, length))
    by_the_end = failures_until_replaced(count, replaced) * np.exp(-r * length)
    failures = by_the_end + _product(r, area)
    failure_moment = length * by_the_end - area + r * area_moment
    if isinstance(intensity, LogLinear) and r and intensity.beta > 0:
        # Such an intensity can outgrow the discount, so that no cut-off is safe.
        net = intensity.beta - r
        exact = intensity.rate(start) * (np.expm1(net * span) / net if net else span)
        failures = np.where((replaced == 0) & (length < span), exact, failures)

    def total(linear: CostByAge, amount: Floats, moment: Floats) -> Floats:
        first = linear(start)
        slope = np.where(span > 0, (linear(end) - first) / span, 0.0)
        return _product(first, amount) + _product(slope, moment)

    cost = total(unit.operating, time, time_moment)
    cost += _product(replaced, total(unit.failure_replacement, failures, failure_moment))
    cost += _product(1 - replaced, total(unit.repair, failures, failure_moment))
    cumulative_hazard = _product(replaced, intensity.cumulative(start, span))
    return AgeIntervals(
        time=np.where(endless, math.inf, time),
        cost=cost,
        repairs=_product(1 - replaced, failures),
        renewal=_product(replaced, failures),
        survival=np.exp(-(cumulative_hazard + _product(r, span))),
    )


def limiting_cost_rate(unit: RepairableUnit) -> float:
    """Return the cost per unit of time of a unit that serves for ever."""
    repair, rate = unit.repair.final, float(unit.intensity.rate(math.inf))
    return unit.operating.final + (repair * rate if repair else 0.0)


def failures_until_replaced(count: Floats, replaced: Floats) -> Floats:
    """Return the expected failures M, from the cumulative intensity m and the share replaced h."""
    return np.where(replaced > 0, -np.expm1(-replaced * count) / replaced, count)


def _product(factor: Floats | float, amount: Floats) -> Floats:
    """Multiply, taking 0 times infinity to be 0."""
    return np.where(factor == 0, 0.0, factor * amount)


def _integrals(unit: RepairableUnit, age: Floats, length: Floats, replaced: Floats) -> Floats:
    """Return the integrals of S E, s S E, M E and s M E over finite lengths, as four rows."""
    sums = np.empty((4, len(age)))
    for first in range(0, len(age), INTERVALS_AT_ONCE):
        part = slice(first, first + INTERVALS_AT_ONCE)
        interval, s, weight = _panels(unit, age[part], length[part], replaced[part])
        count = unit.intensity.cumulative(age[part][interval, None], s)
        h = replaced[part][interval, None]
        weight *= np.exp(-unit.discount_rate * s)
        alive = weight * np.where(h > 0, np.exp(-h * count), 1.0)
        failed = weight * failures_until_replaced(count, h)
        for row, terms in enumerate((alive, alive * s, failed, failed * s)):
            sums[row, part] = np.bincount(interval, terms.sum(axis=1))
    return sums


def _panels(
    unit: RepairableUnit, age: Floats, length: Floats, replaced: Floats
) -> tuple[Ints, Floats, Floats]:
    """Return each panel's interval, nodes and weights. A short interval needs just one panel."""
    intensity, span_of = unit.intensity, unit.intensity.inverse_cumulative
    level = np.minimum(1 / replaced, intensity.cumulative(age, length))
    discounted = length / np.maximum(1, unit.discount_rate * length)
    scale = np.minimum(span_of(age, 1 / replaced), discounted)
    first = np.clip(intensity.e_folding_time(age) / 2, 1e-16 * scale, scale)
    long = np.flatnonzero((first < length) & (first > 0))
    low, high = np.log(first[long, None]), np.log(length[long, None])
    by_count = np.log(span_of(age[long, None], level[long, None] * _COUNT_LEVELS))
    cuts = np.sort(np.hstack([low + (high - low) * _TIME_LEVELS, np.clip(by_count, low, high)]))
    row, column = np.nonzero(np.diff(cuts) > 0)
    start, width = cuts[row, column, None], np.diff(cuts)[row, column, None]
    s = np.exp(start + width * _NODES)
    return (
        np.concatenate([np.arange(len(age)), long[row]]),
        np.vstack([first[:, None] * _NODES, s]),
        np.vstack([first[:, None] * _WEIGHTS, s * width * _WEIGHTS]),
    )

"""The fluid model (eq. 2.2), in which counts are real numbers and flows are certain.

Each of the x units in the shop gets H(x) = 1 / (1 + c x) of a server. The steady state is eq. 2.5.
Transients are integrated by LSODA, which copes with rates far apart, to a relative error of about
1e-9 a step, starting afresh at each change so that no jump in a rate is stepped over.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.repair_shop.places import SHOP, Rates, Shares, Shop, spread

MAX_STEPS = 50_000


@dataclass(frozen=True, eq=False)
class Stage:
    """From ``start`` to ``end``, the nine rates and two shares go steadily from first to last."""

    start: float
    end: float
    first: Floats
    last: Floats


def steady_counts(shop: Shop, shares: Shares, saturation: float) -> Floats:
    """Return the number at each place once the fluid has settled."""
    times = shop.rates.long_run(shares)
    load, units = float(times[SHOP].sum()), shop.units
    # The discriminant of eq. 2.5 and the number in the shop, written so that nothing cancels.
    crowding = saturation * units * load
    root = math.sqrt((1 - crowding) ** 2 + load * (load + 2 + 2 * crowding))
    up = 2 * units / (1 + load + crowding + root)
    busy = load * up
    in_shop = busy / (1 - saturation * busy) if saturation * busy < 0.5 else units - up
    return spread(times, up, in_shop)


def course(start: Floats, stages: Sequence[Stage], saturation: float, times: Floats) -> Floats:
    """Return the counts, times by places; NaN from where the integration fails, if it does."""
    counts = np.full((len(times), len(start)), np.nan)
    counts[times == 0] = start
    for stage in stages:
        inside = (times > stage.start) & (times <= stage.end)
        stops = np.concatenate([[stage.start], times[inside], [stage.end]]) - stage.start
        path = _integrate(start, stage, saturation, stops)
        if not np.isfinite(path).all():
            break
        counts[inside], start = path[1:-1], path[-1]
    return counts


def _integrate(start: Floats, stage: Stage, saturation: float, stops: Floats) -> Floats:
    from scipy.integrate import ODEintWarning, odeint

    def moves_at(time: float) -> Floats:
        values = stage.first + (stage.last - stage.first) * min(time / stops[-1], 1.0)
        return Rates(*values[:-2]).moves(Shares(*values[-2:]))

    steady = moves_at(0.0) if np.array_equal(stage.first, stage.last) else None

    def change(counts: Floats, time: float) -> Floats:
        moves, active = moves_at(time) if steady is None else steady, counts.copy()
        active[SHOP] /= 1 + saturation * abs(counts[SHOP].sum())
        net: Floats = active @ moves - active * moves.sum(axis=1)
        return net

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("error", ODEintWarning)
        try:
            path = odeint(change, start, stops, rtol=1e-9, atol=1e-14, mxstep=MAX_STEPS)
        except ODEintWarning:
            return np.full((len(stops), len(start)), np.nan)
    conserved = np.allclose(path.sum(axis=1), start.sum(), rtol=1e-6) and path.min() > -1e-6
    return np.maximum(path, 0.0) if conserved else np.full(path.shape, np.nan)

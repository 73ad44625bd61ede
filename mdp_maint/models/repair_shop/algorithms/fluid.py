"""The fluid model (Gaver and Jacobs, 1998, eq. 2.2), and the bound from mean flows.

In both, counts are real numbers and flows are deterministic. The fluid model is an approximation:
each of the x units in the shop gets H(x) = 1 / (1 + c x) of a server. The bound is exact.
"""

import math
import warnings
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.repair_shop.algorithms.product_form import relaxation_time
from mdp_maint.models.repair_shop.formulation.stations import (
    ALWAYS,
    NEVER,
    SHOP,
    STATIONS,
    Shares,
    Shop,
    ShopRates,
    counts_by_station,
    reward_rate,
)
from mdp_maint.models.repair_shop.schema import (
    PARAMETERS,
    RepairShopModel,
    Transient,
    saturation_of,
    shop_of,
)

FLOW_BOUND_MARGIN = 1e-13
"""Relative; keeps the bound above the optimum whatever the rounding of its few operations."""
TIME_POINTS = 201
"""Evenly spaced: enough for a smooth curve, and few enough for the JSON."""
RELAXATION_TIMES = 6
"""The default horizon. It leaves e^-6, or 0.25%, of the distance to the steady state."""
MAX_STEPS = 50_000
"""Of the integrator between two time points, so that a hopeless integration ends soon."""


class Trajectory(NamedTuple):
    """A transient solution of the fluid model."""

    time: Floats
    counts: Floats
    """Stations by times. NaN from where the integration fails, if it does."""
    shares: Shares
    """Those at time 0."""


class _Segment(NamedTuple):
    """From ``start`` to ``end``, the nine rates and two shares go linearly from first to last."""

    start: float
    end: float
    first: Floats
    last: Floats


def flow_bound(shop: Shop, medium_value: float) -> float:
    """Return an upper bound on every policy at any fleet size, from the fluid linear program.

    Let G and M be the mean numbers up under any policy. Flows balance in the long run, so the mean
    number of busy servers is a M + b G, with a and b as in eq. 2.8 and 2.9. Hence

        maximise    G + beta M
        subject to  a M + b G <= servers                  (the shop can do no more)
                    G + M + a M + b G <= units            (each busy server holds a unit)
                    good_to_medium G <= (return_medium + medium_to_bad) M   (upgrades need arrivals)

    A program in two unknowns needs no solver: its optimum is at a vertex, and these lie on the ray
    of `never`, on the ray of `always`, and where the first two constraints cross.
    """
    units, servers = shop.units, shop.servers
    ends = map(shop.rates.relative_loads, (NEVER, ALWAYS))
    rays = [(reward_rate(loads, medium_value), loads[SHOP].sum()) for loads in ends]
    (light_value, light), (heavy_value, heavy) = sorted(rays, key=lambda ray: ray[1])
    if units > servers and light < (full := servers / (units - servers)) < heavy:
        mixed = (light_value * (heavy - full) + heavy_value * (full - light)) / (heavy - light)
        rays.append((mixed, full))
    best = max(value / max((1 + load) / units, load / servers) for value, load in rays)
    return float(best) * (1 + FLOW_BOUND_MARGIN)


def steady_state(shop: Shop, shares: Shares, saturation: float) -> Floats:
    """Return the fluid model's equilibrium count at each station, in closed form (eq. 2.5)."""
    loads = shop.rates.relative_loads(shares)
    load, units = float(loads[SHOP].sum()), shop.units
    # The discriminant of eq. 2.5 and the number in the shop, written so that nothing cancels.
    congestion = saturation * units * load
    root = math.sqrt((1 - congestion) ** 2 + load * (load + 2 + 2 * congestion))
    up = 2 * units / (1 + load + congestion + root)
    busy = load * up
    in_shop = busy / (1 - saturation * busy) if saturation * busy < 0.5 else units - up
    return counts_by_station(loads, up, in_shop)


def trajectory(model: RepairShopModel, shares: Shares) -> Trajectory:
    """Integrate the fluid model by LSODA, which copes with rates far apart (Petzold, 1983).

    The relative error is about 1e-9 a step. The integration starts afresh at each change, so that
    no jump in a rate is stepped over. ``shares`` hold at time 0 unless the model gives its own.
    Without a ``[transient]`` section, a new fleet is followed until it has about settled.
    """
    shop = shop_of(model)
    wanted = model.transient or Transient.model_construct(
        horizon=RELAXATION_TIMES * relaxation_time(shop, shares)
    )
    if wanted.upgrade_share is not None:
        shares = Shares.of(wanted.upgrade_share)
    given = wanted.start or {"good_up": model.units}
    start = np.array([given.get(station, 0.0) for station in STATIONS], float)
    segments = _segments(wanted, np.array([*astuple(shop.rates), *shares]))
    time = wanted.horizon * np.arange(TIME_POINTS - 1) / (TIME_POINTS - 1)
    time = np.union1d(time, [segment.end for segment in segments])
    counts = np.full((len(time), len(start)), np.nan)
    counts[0] = start
    for segment in segments:
        inside = (time > segment.start) & (time <= segment.end)
        stops = np.concatenate([[segment.start], time[inside], [segment.end]]) - segment.start
        if (path := _integrate(start, segment, saturation_of(model), stops)) is None:
            break
        counts[inside], start = path[1:-1], path[-1]
    return Trajectory(time, counts.T, shares)


def _segments(wanted: Transient, values: Floats) -> list[_Segment]:
    """Cut the time up to the horizon at each change. ``values`` are the parameters at time 0."""
    segments, now, changes = [], 0.0, wanted.changes
    for row in changes.to_rows() if changes else []:
        new = np.array([row.get(name, old) for name, old in zip(PARAMETERS, values, strict=True)])
        if now < (end := min(row["time"], wanted.horizon)):
            done = (end - now) / (row["time"] - now) if row.get("gradual") else 0.0
            segments.append(_Segment(now, end, values, values + done * (new - values)))
        now, values = end, new
    if now < wanted.horizon:
        segments.append(_Segment(now, wanted.horizon, values, values))
    return segments


def _integrate(start: Floats, segment: _Segment, saturation: float, stops: Floats) -> Floats | None:
    """Return the counts at each stop, or None if LSODA fails or units are not conserved."""
    from scipy.integrate import ODEintWarning, odeint

    def routing_at(time: float) -> Floats:
        values = segment.first + (segment.last - segment.first) * min(time / stops[-1], 1.0)
        return ShopRates(*values[:-2]).routing(Shares(*values[-2:]))

    constant = routing_at(0.0) if np.array_equal(segment.first, segment.last) else None

    def drift(counts: Floats, time: float) -> Floats:
        rates, active = routing_at(time) if constant is None else constant, counts.copy()
        active[SHOP] /= 1 + saturation * abs(counts[SHOP].sum())
        net: Floats = active @ rates - active * rates.sum(axis=1)
        return net

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("error", ODEintWarning)
        try:
            path: Floats = odeint(drift, start, stops, rtol=1e-9, atol=1e-14, mxstep=MAX_STEPS)
        except ODEintWarning:
            return None
    conserved = np.allclose(path.sum(axis=1), start.sum(), rtol=1e-6) and path.min() > -1e-6
    return np.maximum(path, 0.0) if conserved else None

"""The fluid model's course over time, as a model file asks for it."""

from dataclasses import astuple

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.table import Table
from mdp_maint.core.wording import number
from mdp_maint.models.repair_shop.fluid import Stage, course
from mdp_maint.models.repair_shop.places import GOOD_UP, MEDIUM_UP, PLACES, Shares
from mdp_maint.models.repair_shop.queueing import settling_time
from mdp_maint.models.repair_shop.schema import (
    CHANGES,
    RepairShopModel,
    Transient,
    saturation_of,
    shop_of,
)

POINTS = 201


def transient_table(model: RepairShopModel, shares: Shares) -> Table:
    """Return the counts over time. ``shares`` hold at time 0 unless the model gives its own.

    Without a ``[transient]`` section, a new fleet is followed until it has about settled.
    """
    shop = shop_of(model)
    wanted = model.transient or Transient.model_construct(horizon=6 * settling_time(shop, shares))
    if wanted.upgrade_share is not None:
        shares = Shares.of(wanted.upgrade_share)
    given = wanted.start or {"good_up": model.units}
    start = np.array([given.get(place, 0.0) for place in PLACES], float)
    stages = _stages(wanted, np.array([*astuple(shop.rates), *shares]))
    times = wanted.horizon * np.arange(POINTS) / (POINTS - 1)
    times[-1] = wanted.horizon
    times = np.union1d(times, [stage.end for stage in stages])
    counts = course(start, stages, saturation_of(model), times)
    value = counts[:, GOOD_UP] + model.medium_value * counts[:, MEDIUM_UP]
    after_restoration, after_repair = (number(share, 3) for share in shares)
    return Table(
        "The fluid model over time",
        {"time": times, **dict(zip(PLACES, counts.T, strict=True)), "objective": value},
        note=f"At time 0 the share upgraded is {after_restoration} after restoration and "
        f"{after_repair} after repair. The fluid model is an approximation.",
        terminal=False,
    )


def _stages(wanted: Transient, values: Floats) -> list[Stage]:
    stages, now, changes = [], 0.0, wanted.changes
    for row in changes.to_rows() if changes else []:
        new = np.array([row.get(c.name, old) for c, old in zip(CHANGES[2:], values, strict=True)])
        if now < (end := min(row["time"], wanted.horizon)):
            done = (end - now) / (row["time"] - now) if row.get("gradual") else 0.0
            stages.append(Stage(now, end, values, values + done * (new - values)))
        now, values = end, new
    return stages + [Stage(now, wanted.horizon, values, values)] * (now < wanted.horizon)

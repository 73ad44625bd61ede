"""A fleet followed through every period, where the units' models allow it."""

from dataclasses import dataclass, replace

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.models.fleet.schema import FleetModel
from mdp_maint.models.fleet.sizing import Fleet, Sizing


@dataclass(frozen=True, eq=False)
class Timeline:
    periods: Ints
    fleet: Fleet
    """With ``periods`` for its checkpoints."""


def timeline(model: FleetModel, sizing: Sizing, fleet: Fleet) -> Timeline:
    """Fill in the periods between the checkpoints, if every group's chances are known there."""
    checked = np.array(sizing.checkpoints)
    if any(option.by_age is None for option in fleet.options):
        return Timeline(checked, fleet)
    periods = np.arange(checked[0], checked[-1] + 1)
    options = [
        replace(option, down=np.asarray(option.by_age)[(group.age or 0) + periods])
        for option, group in zip(fleet.options, model.groups, strict=True)
    ]
    return Timeline(periods, Fleet(options, fleet.counts))

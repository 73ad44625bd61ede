"""What can be asked of a model that was fitted to inspection records."""

from dataclasses import replace

import numpy as np

from mdp_maint.core.errors import InputError
from mdp_maint.estimation.inspections.findings import summary
from mdp_maint.models.overhaul.schema import OverhaulModel
from mdp_maint.results.findings import Findings
from mdp_maint.results.result import Result
from mdp_maint.units.inspections import (
    Inspections,
    fit_inspections,
    fitted,
    transitions_of,
)


def fit(model: OverhaulModel) -> Findings:
    return fit_inspections(_section(model), model.conditions, model.time_unit)


def redraw(model: OverhaulModel, rng: np.random.Generator) -> OverhaulModel:
    drawn = fitted(_section(model), model.conditions, model.time_unit).drawn(rng)
    return model.replace({"inspections": None, "transitions": transitions_of(drawn)})


def with_source(model: OverhaulModel, result: Result) -> Result:
    """Say in a result what records it rests on, if any."""
    if model.inspections is None:
        return result
    found = fitted(model.inspections, model.conditions, model.time_unit)
    metrics = {**result.metrics, "inspections": found.intervals.counts}
    return replace(result, notes=[*result.notes, summary(found)], metrics=metrics)


def _section(model: OverhaulModel) -> Inspections:
    if model.inspections is None:
        problem = "the transitions are given, so nothing was estimated from records"
        raise InputError("inspections", problem, "name an inspection sheet in their place")
    return model.inspections

"""Repair or replace a repairable unit (Dudenhoeffer, 1994)."""

from mdp_maint.core.keys import value_at
from mdp_maint.models.common.kind import Kind
from mdp_maint.models.replacement import evaluation
from mdp_maint.models.replacement.advice import advise
from mdp_maint.models.replacement.families import fit_of, redraw
from mdp_maint.models.replacement.schema import ReplacementModel
from mdp_maint.models.replacement.simulation import simulate
from mdp_maint.models.replacement.thresholds import thresholds

__all__ = ["KIND", "ReplacementModel"]


def _inputs(model: ReplacementModel) -> list[str]:
    keys = [f"costs.{name}" for name, _ in model.costs]
    keys += [f"intensity.{name}" for name, _ in model.intensity or () if name != "family"]
    keys += [key for key in ("repairable_share", "discount") if value_at(model, key) != 1]
    if model.mission and model.mission.min_reliability:
        keys += ["mission.length", "mission.min_reliability"]
    return [key for key in keys if value_at(model, key)]


KIND = Kind(
    schema=ReplacementModel,
    solve=evaluation.solve,
    evaluate_rule=evaluation.evaluate_rule,
    evaluate_policy=evaluation.evaluate_policy,
    inputs=_inputs,
    simulate=simulate,
    thresholds=thresholds,
    advise=advise,
    fit=fit_of,
    redraw=redraw,
    problem=evaluation.problem_of,
    transfer=evaluation.transfer,
)

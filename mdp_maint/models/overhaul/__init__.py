"""Overhaul or continue (Eldred, 1972)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.overhaul.advice import advise
from mdp_maint.models.overhaul.evaluation import evaluate_policy, evaluate_rule, solve, transfer
from mdp_maint.models.overhaul.records import fit, redraw
from mdp_maint.models.overhaul.schema import OverhaulModel
from mdp_maint.models.overhaul.simulation import simulate
from mdp_maint.models.overhaul.thresholds import thresholds
from mdp_maint.units.formulation import prices, problem_of

__all__ = ["KIND", "OverhaulModel"]


def _inputs(model: OverhaulModel) -> list[str]:
    keys = [key for key, price in prices(model).items() if price][:8]
    keys += ["life"] * (model.life is not None) + ["discount"] * (model.discount < 1)
    return keys + [f"constraints.{key}" for key, value in model.constraints if value is not None]


KIND = Kind(
    schema=OverhaulModel,
    solve=solve,
    evaluate_rule=evaluate_rule,
    evaluate_policy=evaluate_policy,
    inputs=_inputs,
    simulate=simulate,
    thresholds=thresholds,
    advise=advise,
    fit=fit,
    redraw=redraw,
    problem=problem_of,
    transfer=transfer,
)

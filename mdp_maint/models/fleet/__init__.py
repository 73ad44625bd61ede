"""Fleet composition under chance constraints (Eldred, 1972)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.fleet.evaluation import evaluate_policy, evaluate_rule
from mdp_maint.models.fleet.schema import FleetModel, price_key
from mdp_maint.models.fleet.simulation import simulate
from mdp_maint.models.fleet.solving import exported_program, solve
from mdp_maint.models.fleet.thresholds import thresholds

__all__ = ["KIND", "FleetModel"]


def _inputs(model: FleetModel) -> list[str]:
    keys = ["required", "confidence"] * (model.required is not None)
    for position in range(len(model.requirements))[:2]:
        keys += [f"requirements.{position}.required", f"requirements.{position}.confidence"]
    if model.yard is not None and model.yard.confidence is not None:
        keys.append("yard.berths")
    return [*keys, *(price_key(model, group) for group in range(len(model.groups)))][:12]


KIND = Kind(
    schema=FleetModel,
    solve=solve,
    evaluate_rule=evaluate_rule,
    evaluate_policy=evaluate_policy,
    inputs=_inputs,
    simulate=simulate,
    thresholds=thresholds,
    program=exported_program,
)

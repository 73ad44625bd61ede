"""Repair to Good or to Medium, for a fleet that shares a shop (Gaver and Jacobs, 1998)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.repair_shop.evaluation import (
    evaluate_policy,
    evaluate_rule,
    problem_of,
    solve,
)
from mdp_maint.models.repair_shop.schema import RepairShopModel
from mdp_maint.models.repair_shop.simulation import simulate
from mdp_maint.models.repair_shop.thresholds import thresholds

__all__ = ["KIND", "RepairShopModel"]


def _inputs(model: RepairShopModel) -> list[str]:
    sections = ("failure_rates", "return_rates", "service_rates")
    rates = [f"{section}.{name}" for section in sections for name, _ in getattr(model, section)]
    # Keys that keep the states come first: they are the quickest to solve again.
    return ["medium_value", "servers", *rates, "units"]


KIND = Kind(
    schema=RepairShopModel,
    solve=solve,
    evaluate_rule=evaluate_rule,
    evaluate_policy=evaluate_policy,
    inputs=_inputs,
    simulate=simulate,
    thresholds=thresholds,
    problem=problem_of,
)

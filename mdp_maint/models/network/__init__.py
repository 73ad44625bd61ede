"""Availability, design and repair priority of a supply network (Mooren, 2018)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.network.evaluation import (
    evaluate_policy,
    evaluate_rule,
    inputs,
    problem_of,
    program_of,
    solve,
)
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.simulation import simulate
from mdp_maint.models.network.thresholds import thresholds

__all__ = ["KIND", "NetworkModel"]

KIND = Kind(
    schema=NetworkModel,
    solve=solve,
    evaluate_rule=evaluate_rule,
    evaluate_policy=evaluate_policy,
    inputs=inputs,
    simulate=simulate,
    thresholds=thresholds,
    problem=problem_of,
    program=program_of,
)

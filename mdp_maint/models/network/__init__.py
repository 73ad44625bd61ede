"""Availability, design and repair priority of a supply network (Mooren, 2018)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.network import formulation, simulate, thresholds
from mdp_maint.models.network.present import questions as presenting
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.solve import questions as solving

__all__ = ["KIND", "NetworkModel"]

KIND = Kind(
    schema=NetworkModel,
    solve=solving.solve,
    evaluate_rule=solving.evaluate_rule,
    evaluate_policy=solving.evaluate_policy,
    summarise=presenting.summarise,
    present=presenting.present,
    inputs=solving.inputs,
    simulate=simulate.simulate,
    thresholds=thresholds.thresholds,
    problem=formulation.problem_of,
    program=formulation.program_of,
)

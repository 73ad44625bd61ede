"""Availability, design and repair priority of a supply network (Mooren, 2018)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.network import formulation, simulate, thresholds
from mdp_maint.models.network.present import presentation
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.solve import questions

KIND = Kind(
    schema=NetworkModel,
    solve=questions.solve,
    evaluate_rule=questions.evaluate_rule,
    evaluate_policy=questions.evaluate_policy,
    summarise=presentation.summarise,
    present=presentation.present,
    tornado_inputs=questions.tornado_inputs,
    simulate=simulate.simulate,
    thresholds=thresholds.thresholds,
    problem=formulation.problem_of,
    program=formulation.program_of,
)

"""Repair to Good or to Medium, for a fleet that shares a shop (Gaver and Jacobs, 1998)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.repair_shop import simulate
from mdp_maint.models.repair_shop.formulation.process import problem_of
from mdp_maint.models.repair_shop.present import presentation
from mdp_maint.models.repair_shop.schema import RepairShopModel, tornado_inputs
from mdp_maint.models.repair_shop.solve import evaluation, optimum
from mdp_maint.models.repair_shop.thresholds.present import thresholds

KIND = Kind(
    schema=RepairShopModel,
    solve=optimum.solve,
    evaluate_rule=evaluation.evaluate_rule,
    evaluate_policy=evaluation.evaluate_policy,
    summarise=presentation.summarise,
    present=presentation.present,
    tornado_inputs=tornado_inputs,
    simulate=simulate.simulate,
    thresholds=thresholds,
    problem=problem_of,
)

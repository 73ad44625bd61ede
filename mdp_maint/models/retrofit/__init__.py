"""Retrofit, replace or phase out by a deadline (Brill, 1972)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.retrofit import simulate, solve, thresholds
from mdp_maint.models.retrofit.formulation.instance import instance_of
from mdp_maint.models.retrofit.formulation.process import problem_of
from mdp_maint.models.retrofit.formulation.program import build_program
from mdp_maint.models.retrofit.present import presentation
from mdp_maint.models.retrofit.schema import RetrofitModel, input_keys

KIND = Kind(
    schema=RetrofitModel,
    solve=solve.solve,
    evaluate_rule=solve.evaluate_rule,
    evaluate_policy=solve.evaluate_policy,
    summarise=presentation.summarise,
    present=presentation.present,
    tornado_inputs=input_keys,
    simulate=simulate.simulate,
    thresholds=thresholds.thresholds,
    problem=lambda model: problem_of(instance_of(model)),
    program=lambda model: build_program(instance_of(model)) if model.life else None,
)

"""Overhaul or continue (Eldred, 1972)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.overhaul.advise import advise
from mdp_maint.models.overhaul.formulation import problem_of
from mdp_maint.models.overhaul.present.presentation import present, summarise
from mdp_maint.models.overhaul.schema import OverhaulModel, fit, redraw, tornado_inputs
from mdp_maint.models.overhaul.simulate import simulate
from mdp_maint.models.overhaul.solve import evaluate_policy, evaluate_rule, solve, transfer
from mdp_maint.models.overhaul.thresholds import thresholds

KIND = Kind(
    schema=OverhaulModel,
    solve=solve,
    evaluate_rule=evaluate_rule,
    evaluate_policy=evaluate_policy,
    summarise=summarise,
    present=present,
    tornado_inputs=tornado_inputs,
    simulate=simulate,
    thresholds=thresholds,
    advise=advise,
    fit=fit,
    redraw=redraw,
    problem=problem_of,
    transfer=transfer,
)

"""Overhaul or continue (Eldred, 1972)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.overhaul import advise, simulate, solve, thresholds
from mdp_maint.models.overhaul.formulation import problem_of
from mdp_maint.models.overhaul.present.presentation import present, summarise
from mdp_maint.models.overhaul.schema import OverhaulModel, fit, redraw, tornado_inputs

KIND = Kind(
    schema=OverhaulModel,
    solve=solve.solve,
    evaluate_rule=solve.evaluate_rule,
    evaluate_policy=solve.evaluate_policy,
    summarise=summarise,
    present=present,
    tornado_inputs=tornado_inputs,
    simulate=simulate.simulate,
    thresholds=thresholds.thresholds,
    advise=advise.advise,
    fit=fit,
    redraw=redraw,
    problem=problem_of,
    transfer=solve.transfer,
)

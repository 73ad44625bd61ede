"""Minimal repair or replacement of a unit whose failures are an NHPP (Dudenhoeffer, 1994)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.replacement import advise, schema, simulate, solve, thresholds
from mdp_maint.models.replacement.present import presentation
from mdp_maint.models.replacement.schema import ReplacementModel

KIND = Kind(
    schema=ReplacementModel,
    solve=solve.solve,
    evaluate_rule=solve.evaluate_rule,
    evaluate_policy=solve.evaluate_policy,
    summarise=presentation.summarise,
    present=presentation.present,
    tornado_inputs=schema.tornado_inputs,
    simulate=simulate.simulate,
    thresholds=thresholds.thresholds,
    advise=advise.advise,
    fit=presentation.present_fit,
    redraw=schema.redraw,
    problem=solve.problem_of,
    transfer=solve.transfer,
)

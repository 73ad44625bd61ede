"""Minimal repair or replacement of a unit whose failures are an NHPP (Dudenhoeffer, 1994)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.replacement import advise, schema, simulate, solve, thresholds
from mdp_maint.models.replacement.present import text
from mdp_maint.models.replacement.schema import ReplacementModel

__all__ = ["KIND", "ReplacementModel"]

KIND = Kind(
    schema=ReplacementModel,
    solve=solve.solve,
    evaluate_rule=solve.evaluate_rule,
    evaluate_policy=solve.evaluate_policy,
    summarise=text.summarise,
    present=text.present,
    inputs=schema.sensitivity_keys,
    simulate=simulate.simulate,
    thresholds=thresholds.thresholds,
    advise=advise.advise,
    fit=text.present_fit,
    redraw=schema.redraw,
    problem=solve.problem_of,
    transfer=solve.transfer,
)

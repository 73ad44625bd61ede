"""Any decision process, given as a table or in Storm's format."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.mdp.advice import advise
from mdp_maint.models.mdp.evaluation import evaluate_policy, evaluate_rule, inputs, solve
from mdp_maint.models.mdp.schema import MdpModel, problem_of
from mdp_maint.models.mdp.simulation import simulate
from mdp_maint.models.mdp.undiscounted import with_stopping

__all__ = ["KIND", "MdpModel"]

KIND = Kind(
    schema=MdpModel,
    solve=solve,
    evaluate_rule=evaluate_rule,
    evaluate_policy=evaluate_policy,
    inputs=inputs,
    simulate=simulate,
    advise=advise,
    problem=lambda model: with_stopping(problem_of(model)),
)

"""Any decision process: from a table, from Storm's format, from arrays or from a user's class."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.mdp.advise import advise
from mdp_maint.models.mdp.formulation.undiscounted import with_stopping
from mdp_maint.models.mdp.present.presentation import present, summarise
from mdp_maint.models.mdp.schema import MdpModel, ProcessModel, problem_of
from mdp_maint.models.mdp.simulate import simulate
from mdp_maint.models.mdp.solve import (
    MdpOutcome,
    evaluate_policy,
    evaluate_rule,
    solve,
    tornado_inputs,
)

KIND: Kind[ProcessModel, MdpOutcome] = Kind(
    schema=MdpModel,
    solve=solve,
    evaluate_rule=evaluate_rule,
    evaluate_policy=evaluate_policy,
    summarise=lambda _, outcome: summarise(outcome),
    present=lambda _, outcome: present(outcome),
    tornado_inputs=tornado_inputs,
    simulate=simulate,
    advise=advise,
    problem=lambda model: with_stopping(problem_of(model)),
)

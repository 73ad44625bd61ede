"""Any decision process: from a table, from Storm's format, from arrays or from a user's class."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.mdp import advise, simulate, solve
from mdp_maint.models.mdp.formulation.undiscounted import with_stopping
from mdp_maint.models.mdp.present.presentation import present, summarise
from mdp_maint.models.mdp.schema import MdpModel, ProcessModel, problem_of

KIND: Kind[ProcessModel, solve.MdpOutcome] = Kind(
    schema=MdpModel,
    solve=solve.solve,
    evaluate_rule=solve.evaluate_rule,
    evaluate_policy=solve.evaluate_policy,
    summarise=lambda _, outcome: summarise(outcome),
    present=lambda _, outcome: present(outcome),
    tornado_inputs=solve.tornado_inputs,
    simulate=simulate.simulate,
    advise=advise.advise,
    problem=lambda model: with_stopping(problem_of(model)),
)

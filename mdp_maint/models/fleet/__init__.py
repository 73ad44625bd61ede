"""Fleet composition under chance constraints (Eldred, 1972)."""

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.fleet import simulate, solve, thresholds
from mdp_maint.models.fleet.present import presentation
from mdp_maint.models.fleet.schema.model import FleetModel, tornado_inputs

KIND = Kind(
    schema=FleetModel,
    solve=solve.solve,
    evaluate_rule=solve.evaluate_rule,
    evaluate_policy=solve.evaluate_policy,
    summarise=presentation.summarise,
    present=presentation.present,
    tornado_inputs=tornado_inputs,
    simulate=simulate.simulate,
    thresholds=thresholds.thresholds,
    program=solve.exported_program,
)

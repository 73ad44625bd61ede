"""Fleet composition under chance constraints (Eldred, 1972)."""

from dataclasses import replace

from mdp_maint.models.common.kind import Kind
from mdp_maint.models.fleet import simulate, solve, thresholds
from mdp_maint.models.fleet.present import report
from mdp_maint.models.fleet.schema.model import FleetModel, sensitivity_keys
from mdp_maint.results.result import Result

__all__ = ["KIND", "FleetModel"]


class _FleetKind(Kind[FleetModel, solve.FleetOutcome]):
    """Adds the fleet's top-level JSON keys, for which `Presentation` has no field."""

    def result(
        self, model: FleetModel, outcome: solve.FleetOutcome, *, whole: bool = True
    ) -> Result:
        result = super().result(model, outcome, whole=whole)
        return replace(result, extra=report.extra_keys(model, outcome)) if whole else result


KIND = _FleetKind(
    schema=FleetModel,
    solve=solve.solve,
    evaluate_rule=solve.evaluate_rule,
    evaluate_policy=solve.evaluate_policy,
    summarise=report.summarise,
    present=report.present,
    inputs=sensitivity_keys,
    simulate=simulate.simulate,
    thresholds=thresholds.thresholds,
    program=solve.exported_program,
)

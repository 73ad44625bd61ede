"""From a fleet to a result that a person can read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from mdp_maint.core.document import Details
from mdp_maint.core.figures import Figure
from mdp_maint.core.policy import Plan
from mdp_maint.core.status import SolverRun, Status
from mdp_maint.core.table import Table
from mdp_maint.core.timing import now
from mdp_maint.core.wording import labelled
from mdp_maint.models.common.unit_bands import band_table, policy_grid
from mdp_maint.models.fleet import figures, proof_words, words
from mdp_maint.models.fleet.baselines import Sized
from mdp_maint.models.fleet.curve import staircase, step_table
from mdp_maint.models.fleet.options import generating, policy_of, ship_of, sizing_of
from mdp_maint.models.fleet.plans import plan_table
from mdp_maint.models.fleet.schema import FleetModel, names_of
from mdp_maint.models.fleet.sizing import Fleet, Promise, Sizing
from mdp_maint.models.fleet.timeline import timeline
from mdp_maint.models.fleet.unit_policies import UnitPolicies
from mdp_maint.results.baselines import Baseline, best_baseline
from mdp_maint.results.result import Result
from mdp_maint.solvers.profile import Profile
from mdp_maint.units.formulation import space_of

CURVE_SECONDS = 15.0


@dataclass(frozen=True, eq=False)
class Solved:
    """A result's internals."""

    sizing: Sizing
    fleet: Fleet | None
    rules: Mapping[str, Sized]
    profile: Profile
    policies: UnitPolicies | None = None
    """All that the model allows, if that is more than the options of ``sizing``."""


def cost_label(model: FleetModel) -> str:
    return labelled("fleet cost", model.cost_unit)


def metrics_of(model: FleetModel, sizing: Sizing, fleet: Fleet) -> dict[str, Any]:
    risks = fleet.risks(sizing.needs)
    metrics: dict[str, Any] = {
        "size": fleet.size,
        "counts": dict(zip(sizing.names, fleet.counts.tolist(), strict=True)),
        "confidence_achieved": float(1 - risks[0].max()),
        "worst_checkpoint": sizing.checkpoints[risks[0].argmax()],
        "requirements": [
            {"required": need.units, "confidence": need.confidence, "confidence_achieved": 1 - risk}
            for need, risk in zip(sizing.needs, risks.max(axis=1).tolist(), strict=True)
        ],
    }
    if model.yard is not None:
        berths = Promise(model.yard.berths, 0.0, yard=True)
        metrics["berths_exceeded"] = float(fleet.risks([berths]).max())
    return metrics


def baseline_of(model: FleetModel, sizing: Sizing, rule: Sized) -> Baseline:
    metrics = metrics_of(model, sizing, rule.fleet) | {"confidence_claimed": rule.claimed}
    return Baseline(rule.fleet.cost, metrics, rule.fleet.keeps(sizing.promises))


def brief(model: FleetModel, solved: Solved, status: Status, *, baselines: bool = True) -> Result:
    """Return the numbers alone."""
    sizing, fleet = solved.sizing, solved.fleet
    rules = solved.rules if baselines else {}
    result = Result(
        kind=model.kind,
        status=status,
        solver=SolverRun("", 0.0),
        objective_label=cost_label(model),
        baselines={name: baseline_of(model, sizing, rule) for name, rule in rules.items()},
        internals=solved,
    )
    if fleet is None:
        return replace(result, headline="No fleet was found within the limits of the search.")
    return replace(
        result,
        objective=fleet.cost,
        policy=Plan(plan_table(sizing, fleet)),
        metrics=metrics_of(model, sizing, fleet),
        decision=words.decision(fleet),
    )


def described(model: FleetModel, result: Result) -> Result:
    """Add words, tables and figures to a result that has a fleet."""
    solved: Solved = result.internals
    sizing, fleet = solved.sizing, solved.fleet
    assert fleet is not None
    course = timeline(model, sizing, fleet)
    bands = _generated_policies(model, fleet)
    warnings = [*words.misled(sizing, solved.rules), *words.between_checkpoints(sizing, course)]
    by_checkpoint = {"confidence_by_checkpoint": 1 - fleet.risks(sizing.needs[:1])[0]}

    def details() -> Details:
        seconds = min(CURVE_SECONDS, solved.profile.time_limit or CURVE_SECONDS)
        policies = solved.policies
        if policies is None and generating(model):
            policies = UnitPolicies(model, sizing_of(model), now() + seconds)
        steps = staircase(sizing, policies, solved.profile, seconds, fleet)
        rival = best_baseline(result.baselines)
        courses = {"this fleet": course}
        if rival and not solved.rules[rival].fleet.same_as(fleet):
            courses[f"rule of thumb ({rival})"] = timeline(model, sizing, solved.rules[rival].fleet)
        drawn: list[Figure] = [
            figures.cost_against_confidence(sizing, steps, solved.rules, cost_label(model), fleet),
            *figures.over_time(model, sizing, courses),
            figures.units_available(sizing, fleet),
        ]
        tables = [
            step_table(steps, cost_label(model), proof_words.scope(model)),
            words.checkpoint_table(model, sizing, fleet),
        ]
        return Details(drawn, [*tables, *bands.values()])

    return replace(
        result,
        headline=words.headline(model, sizing, fleet, result),
        notes=words.notes(model, fleet, result),
        metrics={**result.metrics, **by_checkpoint},
        warnings=[*result.warnings, *warnings],
        tables=[words.fleet_table(model, sizing, fleet), words.comparison(result)],
        extra={**result.extra, "generated_policies": bands},
        details=details,
    )


def _generated_policies(model: FleetModel, fleet: Fleet) -> dict[str, Table]:
    """Return, by group, each generated policy in use as bands of states."""
    tables = {}
    for name, option, count in zip(names_of(model), fleet.options, fleet.counts, strict=True):
        if option.yard_prices and count:
            policy = policy_of(model, option)
            table = band_table(policy_grid(policy, space_of(ship_of(model, option.group))))
            tables[name] = replace(table, title=f"The generated policy of {name}")
    return tables

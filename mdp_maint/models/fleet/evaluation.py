"""Measuring a rule of thumb, or a fleet of the user's own."""

from dataclasses import replace

from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.records import TableSource
from mdp_maint.core.status import SolverRun
from mdp_maint.core.timing import now
from mdp_maint.models.fleet import results, words
from mdp_maint.models.fleet.baselines import Procedure, Sized, sized_by_rules
from mdp_maint.models.fleet.candidates import DEFAULT_SECONDS
from mdp_maint.models.fleet.checks import is_rule
from mdp_maint.models.fleet.generation import with_every_rule
from mdp_maint.models.fleet.options import named, sizing_of
from mdp_maint.models.fleet.plans import read_plan
from mdp_maint.models.fleet.results import Solved
from mdp_maint.models.fleet.schema import FleetModel
from mdp_maint.models.fleet.sizing import Sizing
from mdp_maint.results.baselines import rule_named
from mdp_maint.results.result import Result
from mdp_maint.solvers.profile import Profile

ROUNDING = 1e-12


def evaluate_rule(model: FleetModel, name: str, profile: Profile) -> Result:
    """Size the fleet by the thesis's procedure under any policy that its units have."""
    started, sizing = now(), _with_rivals(model, profile)
    rules: dict[str, Sized] = sized_by_rules(sizing)
    ships = [group.model for group in model.groups if group.model is not None]
    if name not in rules and ships and all(is_rule(name, ship) for ship in ships):
        options = [named(model, group, name) for group in range(len(model.groups))]
        rules[name] = Procedure(sizing, options).by_normal(sizing.needs)
    solved = Solved(sizing, rule_named(name, rules).fleet, rules, profile)
    return _evaluated(model, solved, [], started)


def evaluate_policy(
    model: FleetModel, source: Policy | Plan | TableSource, profile: Profile
) -> Result:
    started = now()
    fleet, warnings = read_plan(model, source)
    sizing = _with_rivals(model, profile)
    return _evaluated(
        model, Solved(sizing, fleet, sized_by_rules(sizing), profile), warnings, started
    )


def _with_rivals(model: FleetModel, profile: Profile) -> Sizing:
    """Return the problem with the baselines that a solve has."""
    deadline = now() + (profile.time_limit or DEFAULT_SECONDS)
    return with_every_rule(model, sizing_of(model), deadline)


def _evaluated(model: FleetModel, solved: Solved, warnings: list[str], started: float) -> Result:
    assert solved.fleet is not None
    result, broken = (
        results.brief(model, solved, "evaluated"),
        words.broken(solved.sizing, solved.fleet),
    )
    result = replace(
        result,
        bounds=(result.objective * (1 - ROUNDING), result.objective * (1 + ROUNDING)),
        metrics={**result.metrics, "feasible": not broken},
        warnings=[*warnings, *broken],
        solver=SolverRun("exact distribution", now() - started),
    )
    return results.described(model, result)

"""Solving a replacement model, and evaluating a given policy on it."""

import math
from dataclasses import replace

from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.problem import Problem
from mdp_maint.core.records import TableSource
from mdp_maint.core.status import SolverRun
from mdp_maint.core.timing import now
from mdp_maint.core.wording import listed, number
from mdp_maint.models.common.kind import Request
from mdp_maint.models.replacement import cautions, words
from mdp_maint.models.replacement.course import life_under
from mdp_maint.models.replacement.families import under_each_family
from mdp_maint.models.replacement.figures import details
from mdp_maint.models.replacement.optimum import Answer, needs_grid, optimum, scope_of
from mdp_maint.models.replacement.policy import AgePolicy, read_policy
from mdp_maint.models.replacement.process import grid_problem
from mdp_maint.models.replacement.quadrature import ERROR
from mdp_maint.models.replacement.rules import baselines_of, find_rule, measured
from mdp_maint.models.replacement.schema import ReplacementModel, estimate_of, grid_of, unit_of
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.result import Result
from mdp_maint.solvers.profile import Profile


def solve(model: ReplacementModel, request: Request) -> Result:
    unit = unit_of(model)
    baselines = {} if request.wanted == "objective" else baselines_of(model)
    if not unit.feasible:
        return Result(
            kind=model.kind,
            status="infeasible",
            solver=SolverRun("closed form", 0.0),
            headline=words.why_infeasible(unit),
            objective_label=words.objective_label(model),
            baselines=baselines,
        )
    answer = optimum(
        model, request.profile, request.previous.internals if request.previous else None
    )
    result = replace(_brief(model, answer), baselines=baselines, scope=scope_of(model))
    if request.wanted != "all":
        return result
    result = _described(model, result, baselines)
    if needs_grid(model):
        result = replace(result, warnings=[*result.warnings, cautions.grid_caution(model)])
    return _with_families(model, result)


def evaluate_rule(model: ReplacementModel, name: str, profile: Profile) -> Result:
    return _evaluated(model, find_rule(model, name), (), name)


def evaluate_policy(
    model: ReplacementModel, source: Policy | Plan | TableSource, profile: Profile
) -> Result:
    return _evaluated(model, *read_policy(source))


def transfer(model: ReplacementModel, source: Policy | Plan) -> float:
    unit = unit_of(model)
    return unit.objective(life_under(unit, read_policy(source)[0]).rate)


def problem_of(model: ReplacementModel) -> Problem:
    unit = unit_of(model)
    if not unit.feasible:
        raise InputError("mission.min_reliability", words.why_infeasible(unit), "lower it")
    return grid_problem(unit, grid_of(model))


def _evaluated(
    model: ReplacementModel, policy: AgePolicy, warnings: tuple[str, ...], name: str = ""
) -> Result:
    unit, started = unit_of(model), now()
    rate = life_under(unit, policy).rate
    bounds = unit.objective(rate) * (1 - ERROR), unit.objective(rate) * (1 + ERROR)
    if not unit.may_serve_until(policy.planned):
        warnings += ("This policy breaks mission.min_reliability.",)
    if math.isinf(rate):
        warnings += ("Nothing ends a unit's life, and its failures come ever faster.",)
    run = SolverRun("renewal-reward", now() - started)
    result = _brief(model, Answer(policy, rate, "evaluated", bounds, run, warnings))
    baselines = baselines_of(model)
    rivals = {other: each for other, each in baselines.items() if other != name}
    return _described(model, replace(result, baselines=baselines), rivals)


def _brief(model: ReplacementModel, answer: Answer) -> Result:
    """Return the numbers alone. There are no slopes, as the best ages move with every cost."""
    unit = unit_of(model)
    return Result(
        kind=model.kind,
        status=answer.status,
        objective=unit.objective(answer.rate),
        bounds=answer.bounds,
        solver=answer.run,
        policy=Plan(answer.policy.to_table()),
        metrics={
            **measured(unit, answer.policy).metrics,
            "repairable_share": unit.repairable_share,
        },
        objective_label=words.objective_label(model),
        decision=words.decision(unit, answer.policy),
        warnings=answer.warnings,
        internals=answer,
    )


def _described(model: ReplacementModel, result: Result, rivals: dict[str, Baseline]) -> Result:
    answer: Answer = result.internals
    policy = answer.policy
    own = Baseline(
        result.objective, result.metrics, bool(unit_of(model).may_serve_until(policy.planned))
    )
    tables = [words.comparison(model, result.status, own, result.baselines)]
    if len(policy.bands) > words.MAX_BANDS_IN_WORDS:
        tables.append(policy.to_table())
    return replace(
        result,
        headline=words.headline(model, policy, result.objective, rivals),
        notes=words.notes(model, policy, own, rivals),
        tables=tables,
        warnings=[*result.warnings, *cautions.cautions(model, policy)],
        details=lambda: details(model, answer),
    )


def _with_families(model: ReplacementModel, result: Result) -> Result:
    found = estimate_of(model)
    if found is None:
        return result
    families, fit = under_each_family(model, result.internals), found.chosen
    values = [f"{name} {number(value, 4)}" for name, value in fit.parameters.items()]
    note = f"Fitted to {found.log.failures:,} failures: {fit.family}, with {listed(values)}."
    fitted = {"family": fit.family, "parameters": fit.parameters, "families": families}
    return replace(
        result,
        notes=[*result.notes, note],
        metrics={**result.metrics, **fitted},
        tables=[*result.tables, words.family_table(families, fit.family)],
        warnings=[*result.warnings, *cautions.family_caution(families, fit.family)],
    )

"""Solving a retrofit model, and evaluating a given plan on it."""

from dataclasses import replace

from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.records import TableSource
from mdp_maint.core.status import SolverRun
from mdp_maint.core.timing import now
from mdp_maint.core.wording import listed
from mdp_maint.models.common.kind import Request
from mdp_maint.models.common.policy_tables import read_policy
from mdp_maint.models.retrofit import words
from mdp_maint.models.retrofit.optimise import Answer, optimise
from mdp_maint.models.retrofit.plans import read_plan
from mdp_maint.models.retrofit.process import decision_process, in_service, policy_of, shares_of
from mdp_maint.models.retrofit.results import brief_result, described, with_what_ifs
from mdp_maint.models.retrofit.rules import RULES
from mdp_maint.models.retrofit.schedule import Schedule
from mdp_maint.models.retrofit.schema import RetrofitModel
from mdp_maint.models.retrofit.task import task_of
from mdp_maint.models.retrofit.what_if import WhatIf
from mdp_maint.results.baselines import rule_named
from mdp_maint.results.result import Result
from mdp_maint.solvers.profile import Profile


def solve(model: RetrofitModel, request: Request) -> Result:
    task = task_of(model)
    answer = optimise(task, request.profile, request.warm_start)
    result = brief_result(model, task, answer, baselines=request.wanted != "objective")
    what_if = WhatIf(task, answer, request.profile, model.limits.max_states)
    if answer.status == "infeasible":
        earliest, missed = what_if.earliest_deadline()
        headline = words.why_infeasible(model, earliest, missed)
        metrics = {"earliest_deadline": earliest}
        return replace(result, headline=headline, metrics=metrics, warnings=())
    if answer.schedule is None or request.wanted != "all":
        return result
    return with_what_ifs(model, described(model, result, answer.schedule), what_if)


def evaluate_rule(model: RetrofitModel, name: str, profile: Profile) -> Result:
    started, task = now(), task_of(model)
    shares = rule_named(name, RULES)(task)
    policy = None if task.whole_units else policy_of(task, shares)
    return _evaluated(model, Schedule.following(task, shares), policy, (), started)


def evaluate_policy(
    model: RetrofitModel, source: Policy | Plan | TableSource, profile: Profile
) -> Result:
    started, task = now(), task_of(model)
    if task.whole_units:
        schedule, warnings = read_plan(task, source)
        return _evaluated(model, schedule, None, warnings, started)
    process = decision_process(task, binding=False)
    policy, warnings = read_policy(process, source, listed=in_service(process))
    schedule = Schedule.following(task, shares_of(task, policy))
    return _evaluated(model, schedule, policy, warnings, started)


def _evaluated(
    model: RetrofitModel,
    schedule: Schedule,
    policy: Policy | None,
    warnings: tuple[str, ...],
    started: float,
) -> Result:
    task, cost = schedule.task, schedule.cost
    if broken := schedule.breaks():
        late = f", and leaves {words.units(schedule.late_units)} unequipped" * (
            "deadline" in broken
        )
        warnings += (f"This plan breaks the {listed(broken)}{late}.",)
    if task.whole_units and (abs(schedule.jobs - schedule.jobs.round()) > words.NOISE).any():
        warnings += ("This plan has fractions of units, which are costed in proportion.",)
    run = SolverRun("closed form", now() - started)
    bounds = (cost - task.error, cost + task.error)
    answer = Answer("evaluated", schedule, bounds, run, warnings, policy)
    return described(model, brief_result(model, task, answer, baselines=True), schedule)

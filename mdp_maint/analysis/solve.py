"""Solving a model, evaluating a given policy on it, and checking its published rule."""

from dataclasses import replace
from functools import cache
from typing import Any

from mdp_maint.analysis.context import Solver, about, kind_of, offered, protects_inputs
from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError
from mdp_maint.core.model import Model
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.records import TableSource
from mdp_maint.core.timing import now
from mdp_maint.models.common.assembly import assemble
from mdp_maint.models.common.kind import Request
from mdp_maint.results.result import Result
from mdp_maint.results.thresholds import ThresholdResult
from mdp_maint.solvers.profile import Profile, load_profile


@protects_inputs
def solve(model: Model | DecisionProcess, *, solver: Solver = "auto", **question: Any) -> Result:
    """Find the best policy or plan, with bounds that prove it and the baselines beside it.

    Parameters
    ----------
    solver
        The name of a shipped profile, the path of a profile, or a mapping of its keys.
    **question
        For a bare process only: ``discount``, ``horizon``, ``criterion``, ``goal``, ``terminal``,
        ``constraints`` and ``max_states``. A model carries these in its own keys.
    """
    profile, started = load_profile(solver), now()
    if isinstance(model, DecisionProcess):
        return _on_bare_process(model, question, profile)
    result = kind_of(model, question).solved(model, Request(profile))
    seconds = now() - started

    @cache
    def details() -> Details:
        from mdp_maint.analysis.sensitivity import report_section

        own, more = result.details(), report_section(model, result, profile, seconds)
        return Details([*own.figures, *more.figures], [*more.tables, *own.tables])

    return about(model, replace(result, details=details))


@protects_inputs
def evaluate(
    model: Model | DecisionProcess,
    *,
    rule: str | None = None,
    policy: Policy | Plan | TableSource = None,
    solver: Solver = "auto",
    **question: Any,
) -> Result:
    """Measure a rule of thumb, or a policy of your own, as `solve` measures the optimum.

    Parameters
    ----------
    rule
        The name of a baseline, such as ``"cycle-12"``.
    policy
        A result's ``policy``, or a table like the one it saves: a path, a frame or a list of rows.
        For a bare process, also a list of one action per state.
    solver, **question
        As for `solve`.
    """
    profile = load_profile(solver)
    if (rule is None) == (policy is None):
        found = "neither a rule nor a policy" if rule is None else "both a rule and a policy"
        raise InputError("evaluate", f"found {found}", "give either --rule NAME or --policy FILE")
    if isinstance(model, DecisionProcess):
        if rule is not None:
            raise InputError("rule", "a bare process has no named rules", "give a policy")
        return _as_given(_on_bare_process(model, question, profile, policy))
    kind = kind_of(model, question)
    if rule is not None:
        return about(model, _as_given(kind.result(model, kind.evaluate_rule(model, rule, profile))))
    return about(model, _as_given(kind.result(model, kind.evaluate_policy(model, policy, profile))))


def _on_bare_process(
    process: DecisionProcess, question: dict[str, Any], profile: Profile, policy: Any = None
) -> Result:
    """Solve a process, or evaluate a policy on it, without the baselines that a model has."""
    from mdp_maint.models.mdp.formulation.question import question_of
    from mdp_maint.models.mdp.present.presentation import present, summarise
    from mdp_maint.models.mdp.solve import evaluate_process, solve_process

    problem = question_of(question).problem(process)
    if policy is None:
        outcome = solve_process(problem, profile)
    else:
        outcome = evaluate_process(problem, policy, profile)
    return assemble("mdp", outcome, summarise(outcome), present(outcome))


def _as_given(result: Result) -> Result:
    """Mark the bounds as those of a given policy, which is not `feasible` for having wide ones."""
    status = "evaluated" if result.status == "feasible" else result.status
    return replace(result, status=status, given=True)


@protects_inputs
def thresholds(model: Model, *, solver: Solver = "auto") -> ThresholdResult:
    """Say where the rule of thumb switches, where the optimum does, and what the rule loses."""
    find = offered(model, "thresholds", lambda kind: kind.thresholds)
    return about(model, find(model, load_profile(solver)))

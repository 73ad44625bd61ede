"""Solving and evaluating a bare process, whose question comes as keywords."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from mdp_maint.core.errors import InputError
from mdp_maint.core.problem import FiniteHorizon, Problem, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.validation import faults_in
from mdp_maint.models.common.policy_tables import read_policy
from mdp_maint.models.mdp.question import Question
from mdp_maint.models.mdp.results import result_of
from mdp_maint.models.mdp.undiscounted import for_policy, optimum, with_stopping
from mdp_maint.models.mdp.words import Units
from mdp_maint.results.result import Result
from mdp_maint.solvers.evaluate import evaluate_policy
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution


def problem_for(process: DecisionProcess, question: dict[str, Any]) -> Problem:
    """Return the problem for export, in terms that any solver of its criterion takes."""
    return with_stopping(_asked(process, question))


def _asked(process: DecisionProcess, question: dict[str, Any]) -> Problem:
    try:
        asked = Question(**question)
    except ValidationError as error:
        raise InputError.of(faults_in(error, Question)) from None
    return asked.problem(process)


def solve_process(process: DecisionProcess, profile: Profile, question: dict[str, Any]) -> Result:
    problem = _asked(process, question)
    return _result(problem, optimum(problem, profile))


def evaluate_process(
    process: DecisionProcess, policy: Any, profile: Profile, question: dict[str, Any]
) -> Result:
    problem = _asked(process, question)
    if isinstance(policy, np.ndarray | list | tuple) and not any(
        isinstance(entry, dict) for entry in policy[:1]
    ):
        policy = _as_table(process, policy)
    return _result(problem, evaluated(problem, policy, profile), profile)


def evaluated(problem: Problem, source: Any, profile: Profile) -> Solution:
    """Evaluate a policy, or a table of one."""
    criterion = problem.criterion
    policy, warnings = read_policy(
        problem.process,
        source,
        steps=criterion.horizon if isinstance(criterion, FiniteHorizon) else None,
        goal=criterion.goal if isinstance(criterion, Total) else None,
    )
    solution = evaluate_policy(policy, for_policy(problem, policy).criterion, profile)
    return replace(solution, warnings=(*solution.warnings, *warnings))


def _result(problem: Problem, solution: Solution, given: Profile | None = None) -> Result:
    units = Units("reward" if problem.process.maximise else "cost")
    return result_of(problem, solution, units, {}, given)


def _as_table(process: DecisionProcess, actions: Any) -> dict[str, Any]:
    """Take one action for each state, by its name or else by its position."""
    if len(actions) != process.n_states:
        remedy = f"give one action for each of the {process.n_states:,} states"
        raise InputError("policy", f"it has {len(actions):,} entries", remedy)
    known = process.action_names
    names = {} if any(map(str.isdecimal, known)) else {str(i): k for i, k in enumerate(known)}
    column = [names.get(str(action), str(action)) for action in actions]
    return process.state_columns(np.arange(process.n_states)) | {"action": column}

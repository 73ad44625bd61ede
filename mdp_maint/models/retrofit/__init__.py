"""Retrofit, replace or phase out by a deadline (Brill, 1972)."""

from typing import Any

from mdp_maint.core.problem import Problem
from mdp_maint.models.common.kind import Kind
from mdp_maint.models.retrofit.evaluation import evaluate_policy, evaluate_rule, solve
from mdp_maint.models.retrofit.process import problem_of
from mdp_maint.models.retrofit.program import build_program
from mdp_maint.models.retrofit.results import cost_keys
from mdp_maint.models.retrofit.schema import RetrofitModel
from mdp_maint.models.retrofit.simulation import simulate
from mdp_maint.models.retrofit.task import task_of
from mdp_maint.models.retrofit.thresholds import thresholds

__all__ = ["KIND", "RetrofitModel"]


def _inputs(model: RetrofitModel) -> list[str]:
    keys = ["deadline", "discount", "life", "capacity", "budget"]
    numbers = [key for key in keys if isinstance(getattr(model, key), int | float)]
    return [*numbers, *cost_keys(model)][:12]


def _problem(model: RetrofitModel) -> Problem:
    return problem_of(task_of(model))


def _program(model: RetrofitModel) -> Any:
    return build_program(task_of(model)) if model.life else None


KIND = Kind(
    schema=RetrofitModel,
    solve=solve,
    evaluate_rule=evaluate_rule,
    evaluate_policy=evaluate_policy,
    inputs=_inputs,
    simulate=simulate,
    thresholds=thresholds,
    problem=_problem,
    program=_program,
)

"""Solves a problem by the method that a profile asks for."""

import time

import numpy as np

from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Problem, Total
from mdp_maint.core.result import SolverRun
from mdp_maint.solvers.dynamic import plain
from mdp_maint.solvers.dynamic.graph import as_floats, components, structure_of
from mdp_maint.solvers.dynamic.sweeps import sweep
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution


def solve_problem(
    problem: Problem, profile: Profile = Profile(), previous: Solution | None = None
) -> Solution:
    started = time.perf_counter()
    if problem.limits is not None:
        from mdp_maint.solvers.constrained import solve_constrained

        return solve_constrained(problem, profile, previous)
    if profile.method == "lp":
        from mdp_maint.solvers.lp import solve_lp

        return solve_lp(problem, profile)
    process, criterion = problem.process, problem.criterion
    structure = structure_of(process, criterion.goal) if isinstance(criterion, Total) else None
    if structure and not len(structure.find(components).cycles):
        graph, sign = structure.graph, -1 if process.maximise else 1
        factor, paid = plain.terms(process, criterion)
        value, choice = np.zeros(graph.n_states + graph.n_rows), graph.first.copy()
        cost = as_floats(process.cost * (paid * sign))
        sweep(graph, cost, as_floats(factor), structure.find(components).order, value, choice)
        choice, values, bias = choice.view(np.int32), sign * value[: graph.n_states], None
        method = "backward induction"
    else:
        choice, values, bias = plain.iterate(process, criterion)
        method = "policy iteration"
    objective = float(values[process.start])
    return Solution(
        status="optimal",
        objective=objective,
        bounds=(objective, objective),
        policy=Policy(process, choice),
        values=values,
        bias=bias,
        run=SolverRun(method, time.perf_counter() - started, 1),
    )


def polish(problem: Problem, choice, profile: Profile = Profile()) -> Solution:
    return solve_problem(problem, profile.model_copy(update={"method": "auto"}))


def usable_choices(problem: Problem):
    usable = np.isfinite(problem.process.cost)
    if isinstance(problem.criterion, Total):
        usable &= ~problem.criterion.goal[problem.process.state_of]
    return usable

"""Hands a program to any other solver that Pyomo can drive, in a worker process."""

import logging
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numpy as np

from mdp_maint.core.errors import InputError, suggest
from mdp_maint.solvers.bridge.matrix import Claim, Matrix
from mdp_maint.solvers.bridge.pyomo_models import linear, linear_rows, paused_collector
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.worker import pool
from mdp_maint.solvers.worker.serving import Report

_ENDINGS: dict[str, Any] = {
    **dict.fromkeys(("optimal", "globallyOptimal", "locallyOptimal"), "optimal"),
    **dict.fromkeys(("infeasible", "unbounded", "infeasibleOrUnbounded"), "no optimum"),
    **dict.fromkeys(("maxTimeLimit", "maxIterations", "maxEvaluations", "feasible"), "stopped"),
    "intermediateNonInteger": "stopped",
}


def run_backend(matrix: Matrix, profile: Profile, seconds: float) -> Claim:
    place = Path.cwd(), dict(os.environ)
    job = matrix, profile, time.time() + seconds, place, _plug_in(profile.backend)
    try:
        return pool.call(profile.backend, seconds, _job, *job)
    except pool.UnfinishedError as error:
        return Claim("stopped" if error.late else "failed", str(error))


def _plug_in(name: str) -> Callable[[], Any] | None:
    """Return a maker of a solver that the caller has registered, and a worker would not know."""
    factory: Any = getattr(sys.modules.get("pyomo.opt"), "SolverFactory", ())
    if name not in factory or (made := factory.get_class(name)).__module__.startswith("pyomo."):
        return None
    from joblib import wrap_non_picklable_objects

    return cast(Callable[[], Any], wrap_non_picklable_objects(lambda: made(), keep_wrapper=False))


def _job(
    _: Report,
    matrix: Matrix,
    profile: Profile,
    deadline: float,
    place: tuple[Path, dict[str, str]],
    plug_in: Callable[[], Any] | None,
) -> Claim:
    """Solve in the worker, with the folder and the environment that the caller has now."""
    import pyomo.environ  # noqa: F401  (registers the solvers and the writers)

    os.chdir(place[0])
    os.environ.update(place[1])
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)
    solver = _solver_named(profile.backend) if plug_in is None else plug_in()
    model = _as_pyomo(matrix)
    keywords: dict[str, Any] = {"load_solutions": False, "options": dict(profile.options)}
    if math.isfinite(deadline):
        keywords["timelimit"] = max(round(deadline - time.time()), 1)  # GLPK takes whole seconds
    try:
        results = solver.solve(model, **keywords)
    except Exception as error:  # each interface has exceptions of its own
        if isinstance(error, subprocess.TimeoutExpired) or time.time() > deadline:
            return Claim("stopped", "time limit reached")
        problem = f"{profile.backend} failed with {type(error).__name__}: {error}"
        remedy = 'check its options, or use backend = "highs"'
        raise InputError("backend", problem, remedy) from error
    words = str(results.solver.termination_condition)
    ending = _ENDINGS.get(words, "stopped" if time.time() > deadline else "failed")
    if ending not in ("optimal", "stopped") or not len(results.solution):
        return Claim(ending, words)
    model.solutions.load_from(results)
    unused = np.clip(0.0, matrix.lower, matrix.upper)
    x = np.array([variable.value for variable in model.x.values()], dtype=float)
    x = np.where(np.isnan(x), unused, x)
    if matrix.integer is not None:
        bound = results.problem.lower_bound
        known = isinstance(bound, int | float) and not math.isnan(bound)
        return Claim(ending, words, x, search_bound=bound if known else -math.inf)
    duals = np.zeros(matrix.rows.shape[0])
    for (row, _), constraint in model.rows.items():
        duals[row] += model.dual.get(constraint, 0.0)
    return Claim(ending, words, x, duals)


def _solver_named(name: str) -> Any:
    from pyomo.environ import SolverFactory

    # Pyomo would take an unknown name for a program to run, and a profile must not run programs.
    if name not in SolverFactory:
        known = sorted(solver for solver in SolverFactory if not solver.startswith("_"))
        raise InputError("backend", f"Pyomo knows no solver {name!r}", suggest(name, known))
    solver = SolverFactory(name)
    try:
        available = solver.available(exception_flag=False)
    except Exception:  # some interfaces raise where they should say no
        available = False
    if not available:
        remedy = 'install it, or use backend = "highs"'
        raise InputError("backend", f"the solver {name!r} is not installed", remedy)
    return solver


def _as_pyomo(matrix: Matrix) -> Any:
    from pyomo import core

    model = core.ConcreteModel()
    with paused_collector():
        model.x = core.Var(range(len(matrix.cost)))
        variables = list(model.x.values())
        for column, variable in enumerate(variables):
            variable.bounds = (float(matrix.lower[column]), float(matrix.upper[column]))
            if matrix.integer is not None and matrix.integer[column]:
                variable.domain = core.Integers
        model.objective = core.Objective(expr=linear(matrix.cost, variables) + matrix.offset)
        model.rows = core.Constraint(core.Any)
        for row, body in enumerate(linear_rows(matrix.rows, variables)):
            lower, upper = float(matrix.row_lower[row]), float(matrix.row_upper[row])
            # Interfaces disagree on the dual of a row with two sides, so each side is a row.
            if body.nargs() and lower == upper:
                model.rows[row, "equal"] = body == lower
            elif body.nargs():
                if lower > -math.inf:
                    model.rows[row, "lower"] = body >= lower
                if upper < math.inf:
                    model.rows[row, "upper"] = body <= upper
    if matrix.integer is None:
        model.dual = core.Suffix(direction=core.Suffix.IMPORT)
    return model

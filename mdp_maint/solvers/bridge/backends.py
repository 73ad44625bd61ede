"""Hands a program to a back end: to HiGHS as arrays, and to any other solver through Pyomo.

Arrays are several times faster than Pyomo's interface. HiGHS heeds neither its time limit nor an
interrupt while it factorises a basis, which can take minutes. So all but its small linear programs
are solved in a worker process, which can be killed.
"""

import logging
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.solvers.bridge.matrix import Matrix
from mdp_maint.solvers.bridge.pyomo_models import linear, linear_rows, paused_collector
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.worker import pool
from mdp_maint.solvers.worker.highs_job import HighsProgram, solve_with_highs
from mdp_maint.solvers.worker.result import OUT_OF_TIME, BackendResult
from mdp_maint.solvers.worker.serving import Report

HIGHS_DEFAULTS = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "small_matrix_value": 1e-12,
    "mip_abs_gap": 0.0,
}
"""Silent, repeatable, and tighter than the checks that its answers must pass."""
HIGHS_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {},
    {"presolve": "off", "solver": "simplex"},
    {"solver": "ipm"},
)
"""Options to try in turn, for as long as the answer fails its checks."""
PRIMAL_SIMPLEX = {
    "simplex_strategy": 4,
    # Where the basis is a policy, these halve the time. Dantzig's rule takes no more pivots than
    # Devex, perturbing only adds some, and weak pivots make the factors too inexact to update.
    "simplex_primal_edge_weight_strategy": 0,
    "primal_simplex_bound_perturbation_multiplier": 0.0,
    "factor_pivot_threshold": 0.5,
}
"""The options for the first attempt at a program that comes with a basis."""
SMALL_ROWS, SMALL_COEFFICIENTS = 500, 50_000
"""HiGHS factorises a linear program this small in milliseconds, so it heeds its own limit."""
SECONDS_IN_PROCESS = 0.5
"""A small program that takes longer is started again in a worker, where Ctrl-C can stop it."""
LARGEST_EXPONENT = 20
"""Rows and costs are scaled to at most this power of two, where absolute tolerances still suit."""
_PYOMO_TERMINATIONS: dict[str, Any] = {
    **dict.fromkeys(("optimal", "globallyOptimal", "locallyOptimal"), "optimal"),
    **dict.fromkeys(("infeasible", "unbounded", "infeasibleOrUnbounded"), "no optimum"),
    **dict.fromkeys(("maxTimeLimit", "maxIterations", "maxEvaluations", "feasible"), "stopped"),
    "intermediateNonInteger": "stopped",
}


class Backend:
    """The profile's back end, with one clock for all the runs that an answer takes."""

    def __init__(self, profile: Profile) -> None:
        self.profile, self.clock = profile, Clock(profile)
        self.attempts = range(len(HIGHS_ATTEMPTS) if profile.backend == "highs" else 1)

    def run(self, matrix: Matrix, attempt: int) -> BackendResult:
        """Solve once, in the time that is left. Each later ``attempt`` takes another algorithm."""
        seconds = self.clock.left().time_limit or math.inf
        if self.profile.backend == "highs":
            return run_highs(matrix, self.profile, seconds, attempt)
        return run_pyomo_backend(matrix, self.profile, seconds)


def with_highs_options(profile: Profile, options: Mapping[str, int | str]) -> Profile:
    """Return the profile with these options for HiGHS, where it does not set them itself."""
    if profile.backend != "highs":
        return profile
    return profile.model_copy(update={"options": {**options, **profile.options}})


def run_highs(matrix: Matrix, profile: Profile, seconds: float, attempt: int) -> BackendResult:
    """Run HiGHS once, on the scaled program, with the options of one of `HIGHS_ATTEMPTS`."""
    deadline = time.time() + seconds
    # The tolerances of HiGHS are absolute, so the user's units must not decide what they mean.
    cost_scale = float(_scale(np.abs(matrix.cost).max(initial=0.0, keepdims=True))[0])
    row_scale = _scale(matrix.largest_in_rows())
    rows = sparse.csc_array(sparse.diags_array(row_scale) @ matrix.rows)
    program = HighsProgram(
        cost_scale * matrix.offset, cost_scale * matrix.cost, matrix.lower, matrix.upper,
        row_scale * matrix.row_lower, row_scale * matrix.row_upper,
        rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data,
        matrix.integer_columns().astype(np.int32),
    )  # fmt: skip
    job = program, None if attempt else matrix.basis, _options(matrix, profile, attempt)
    is_small = rows.shape[0] <= SMALL_ROWS and rows.nnz <= SMALL_COEFFICIENTS
    result = _in_this_process(job, deadline) if is_small and matrix.integer is None else None
    result = result or _in_worker("HiGHS", deadline - time.time(), solve_with_highs, *job, deadline)
    return replace(
        result,
        duals=None if result.duals is None else result.duals * row_scale / cost_scale,
        search_bound=result.search_bound / cost_scale if result.ended_normally else -math.inf,
    )


def _scale(largest: Floats) -> Floats:
    """Return powers of two, which round nothing, that bring each size between 1 and a million."""
    exponent = np.frexp(np.where(largest > 0, largest, 1.0))[1]
    scale: Floats = np.ldexp(1.0, np.clip(exponent, 1, LARGEST_EXPONENT) - exponent)
    return scale


def _options(matrix: Matrix, profile: Profile, attempt: int) -> dict[str, Any]:
    options: dict[str, Any] = {**HIGHS_DEFAULTS, "mip_rel_gap": profile.tolerance / 2}
    if profile.max_iterations is not None:
        counted = ["simplex_iteration_limit", "ipm_iteration_limit"]
        most = min(profile.max_iterations, 2**31 - 1)
        options |= dict.fromkeys(counted if matrix.integer is None else ["mip_max_nodes"], most)
    if matrix.basis is not None and not attempt:
        options |= PRIMAL_SIMPLEX
    options |= profile.options | HIGHS_ATTEMPTS[attempt]
    if matrix.integer is not None:
        options.pop("solver", None)  # some versions would then solve the relaxation only
    return options


def _in_this_process(job: tuple[Any, Any, Any], deadline: float) -> BackendResult | None:
    """Return the result, unless the program needs more than `SECONDS_IN_PROCESS`."""
    until = min(deadline, time.time() + SECONDS_IN_PROCESS)
    # HiGHS keeps a scheduler for each thread, and the caller may be using this thread's.
    with ThreadPoolExecutor(1) as thread:
        result = thread.submit(solve_with_highs, None, *job, until).result()
    return None if result.message == OUT_OF_TIME and until < deadline else result


def _in_worker(
    name: str, seconds: float, job: Callable[..., BackendResult], *arguments: object
) -> BackendResult:
    """Return the job's result or, if it has to be killed, the last that it reported."""
    try:
        return pool.call(name, seconds, job, *arguments)
    except pool.UnfinishedError as error:
        return error.reported or BackendResult("stopped" if error.late else "failed", str(error))


def run_pyomo_backend(matrix: Matrix, profile: Profile, seconds: float) -> BackendResult:
    """Run the profile's back end once, through Pyomo, in a worker process."""
    place = Path.cwd(), dict(os.environ)
    job = matrix, profile, time.time() + seconds, place, _plug_in(profile.backend)
    return _in_worker(profile.backend, seconds, _pyomo_job, *job)


def _plug_in(name: str) -> Callable[[], Any] | None:
    """Return a maker of a solver that the caller has registered, and a worker would not know."""
    factory: Any = getattr(sys.modules.get("pyomo.opt"), "SolverFactory", ())
    if name not in factory or (made := factory.get_class(name)).__module__.startswith("pyomo."):
        return None
    from joblib import wrap_non_picklable_objects

    return cast(Callable[[], Any], wrap_non_picklable_objects(lambda: made(), keep_wrapper=False))


def _pyomo_job(
    _: Report,
    matrix: Matrix,
    profile: Profile,
    deadline: float,
    place: tuple[Path, dict[str, str]],
    plug_in: Callable[[], Any] | None,
) -> BackendResult:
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
            return BackendResult("stopped", OUT_OF_TIME)
        problem = f"{profile.backend} failed with {type(error).__name__}: {error}"
        remedy = 'check its options, or use backend = "highs"'
        raise InputError("backend", problem, remedy) from error
    message = str(results.solver.termination_condition)
    otherwise = "stopped" if time.time() > deadline else "failed"
    termination = _PYOMO_TERMINATIONS.get(message, otherwise)
    if termination not in ("optimal", "stopped") or not len(results.solution):
        return BackendResult(termination, message)
    model.solutions.load_from(results)
    unused = np.clip(0.0, matrix.lower, matrix.upper)
    x = np.array([variable.value for variable in model.x.values()], dtype=float)
    x = np.where(np.isnan(x), unused, x)
    if matrix.integer is not None:
        bound = results.problem.lower_bound
        known = isinstance(bound, int | float) and not math.isnan(bound)
        return BackendResult(termination, message, x, search_bound=bound if known else -math.inf)
    duals = np.zeros(matrix.rows.shape[0])
    for (row, _), constraint in model.rows.items():
        duals[row] += model.dual.get(constraint, 0.0)
    return BackendResult(termination, message, x, duals)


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

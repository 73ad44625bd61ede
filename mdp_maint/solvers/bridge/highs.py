"""Hands a program to HiGHS as arrays, which is several times faster than Pyomo's interface.

HiGHS heeds neither its time limit nor an interrupt while it factorises a basis, which can take
minutes. So all but small linear programs are solved in a worker process, which can be killed.
"""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.bridge.certificates import largest_in_rows
from mdp_maint.solvers.bridge.matrix import Claim, Matrix
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.worker import pool
from mdp_maint.solvers.worker.highs_job import HighsOutcome, HighsProgram, solve_with_highs

DEFAULTS = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "small_matrix_value": 1e-12,
    "mip_abs_gap": 0.0,
}
ATTEMPTS: tuple[dict[str, Any], ...] = (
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
_ENDINGS: dict[str, Any] = {
    "kOptimal": "optimal",
    **dict.fromkeys(("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible"), "no optimum"),
    **dict.fromkeys(("kTimeLimit", "kIterationLimit", "kSolutionLimit"), "stopped"),
    **dict.fromkeys(("kObjectiveBound", "kObjectiveTarget", "kMemoryLimit"), "stopped"),
}


def run_highs(matrix: Matrix, profile: Profile, seconds: float, attempt: int) -> Claim:
    deadline = time.time() + seconds
    # The tolerances of HiGHS are absolute, so the user's units must not decide what they mean.
    cost_scale = float(_scale(np.abs(matrix.cost).max(initial=0.0, keepdims=True))[0])
    row_scale = _scale(largest_in_rows(matrix))
    rows = sparse.csc_array(sparse.diags_array(row_scale) @ matrix.rows)
    integer = np.zeros(len(matrix.cost)) if matrix.integer is None else matrix.integer
    program = HighsProgram(
        cost_scale * matrix.offset, cost_scale * matrix.cost, matrix.lower, matrix.upper,
        row_scale * matrix.row_lower, row_scale * matrix.row_upper,
        rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data,
        integer.astype(np.int32),
    )  # fmt: skip
    job = program, None if attempt else matrix.basis, _options(matrix, profile, attempt)
    is_small = rows.shape[0] <= SMALL_ROWS and rows.nnz <= SMALL_COEFFICIENTS
    outcome = _in_this_process(job, deadline) if is_small and matrix.integer is None else None
    outcome = outcome or _in_worker(job, deadline)
    ending = _ENDINGS.get(outcome.status, "failed")
    return Claim(
        ending,
        outcome.words,
        outcome.x,
        None if outcome.duals is None else outcome.duals * row_scale / cost_scale,
        outcome.search_bound / cost_scale if ending in ("optimal", "stopped") else -math.inf,
        outcome.iterations,
    )


def _scale(largest: Floats) -> Floats:
    """Return powers of two, which round nothing, that bring each size between 1 and a million."""
    exponent = np.frexp(np.where(largest > 0, largest, 1.0))[1]
    scale: Floats = np.ldexp(1.0, np.clip(exponent, 1, LARGEST_EXPONENT) - exponent)
    return scale


def _options(matrix: Matrix, profile: Profile, attempt: int) -> dict[str, Any]:
    options: dict[str, Any] = {**DEFAULTS, "mip_rel_gap": profile.tolerance / 2}
    if profile.max_iterations is not None:
        counted = ["simplex_iteration_limit", "ipm_iteration_limit"]
        most = min(profile.max_iterations, 2**31 - 1)
        options |= dict.fromkeys(counted if matrix.integer is None else ["mip_max_nodes"], most)
    if matrix.basis is not None and not attempt:
        options |= PRIMAL_SIMPLEX
    options |= profile.options | ATTEMPTS[attempt]
    if matrix.integer is not None:
        options.pop("solver", None)  # some versions would then solve the relaxation only
    return options


def _in_this_process(job: tuple[Any, Any, Any], deadline: float) -> HighsOutcome | None:
    """Return the outcome, unless the program needs more than `SECONDS_IN_PROCESS`."""
    until = min(deadline, time.time() + SECONDS_IN_PROCESS)
    # HiGHS keeps a scheduler for each thread, and the caller may be using this thread's.
    with ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(solve_with_highs, None, *job, until).result()
    return None if outcome.status == "kTimeLimit" and until < deadline else outcome


def _in_worker(job: tuple[Any, Any, Any], deadline: float) -> HighsOutcome:
    try:
        return pool.call("HiGHS", deadline - time.time(), solve_with_highs, *job, deadline)
    except pool.UnfinishedError as error:
        if error.late:
            return error.reported or HighsOutcome("kTimeLimit", str(error))
        return HighsOutcome("kSolveError", str(error))

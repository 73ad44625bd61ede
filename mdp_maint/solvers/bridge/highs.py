"""Hands a program to HiGHS as arrays, which is several times faster than Pyomo's interface."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import Faults
from mdp_maint.core.progress import report_progress
from mdp_maint.solvers.bridge.certificates import largest_in_rows
from mdp_maint.solvers.bridge.matrix import Claim, Matrix
from mdp_maint.solvers.profile import Profile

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
LARGEST_EXPONENT = 20
_ENDINGS: dict[str, Any] = {
    "kOptimal": "optimal",
    **dict.fromkeys(("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible"), "no optimum"),
    **dict.fromkeys(("kTimeLimit", "kIterationLimit", "kSolutionLimit"), "stopped"),
    **dict.fromkeys(("kObjectiveBound", "kObjectiveTarget", "kMemoryLimit"), "stopped"),
}


def run_highs(matrix: Matrix, profile: Profile, seconds: float, attempt: int) -> Claim:
    import highspy

    highs = highspy.Highs()
    _set_options(highs, matrix, profile, seconds, attempt)
    # The tolerances of HiGHS are absolute, so the user's units must not decide what they mean.
    cost_scale = float(_scale(np.abs(matrix.cost).max(initial=0.0, keepdims=True))[0])
    row_scale = _scale(largest_in_rows(matrix))
    rows = sparse.csc_array(sparse.diags_array(row_scale) @ matrix.rows)
    integer = np.zeros(len(matrix.cost)) if matrix.integer is None else matrix.integer
    passed = highs.passModel(
        *rows.shape[::-1], rows.nnz, int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize), cost_scale * matrix.offset, cost_scale * matrix.cost,
        matrix.lower, matrix.upper, row_scale * matrix.row_lower, row_scale * matrix.row_upper,
        rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data,
        integer.astype(np.int32),
    )  # fmt: skip
    if passed == highspy.HighsStatus.kError:
        return Claim("failed", "the program was not accepted")
    _run_interruptibly(highs)
    status, solution, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
    ending = _ENDINGS.get(status.name, "failed")
    searched = matrix.integer is not None and ending in ("optimal", "stopped")
    return Claim(
        ending,
        highs.modelStatusToString(status).lower(),
        np.array(solution.col_value) if solution.value_valid else None,
        np.array(solution.row_dual) * row_scale / cost_scale if solution.dual_valid else None,
        info.mip_dual_bound / cost_scale if searched else -math.inf,
        max(info.mip_node_count if searched else info.simplex_iteration_count, 0),
    )


def _scale(largest: Floats) -> Floats:
    """Return powers of two, which round nothing, that bring each size between 1 and a million."""
    exponent = np.frexp(np.where(largest > 0, largest, 1.0))[1]
    scale: Floats = np.ldexp(1.0, np.clip(exponent, 1, LARGEST_EXPONENT) - exponent)
    return scale


def _set_options(
    highs: Any, matrix: Matrix, profile: Profile, seconds: float, attempt: int
) -> None:
    import highspy

    ours = {**DEFAULTS, "mip_rel_gap": profile.tolerance / 2, "time_limit": seconds}
    if profile.max_iterations is not None:
        counted = ["simplex_iteration_limit", "ipm_iteration_limit"]
        most = min(profile.max_iterations, 2**31 - 1)
        ours |= dict.fromkeys(counted if matrix.integer is None else ["mip_max_nodes"], most)
    faults = Faults()
    for name, value in {**ours, **profile.options, **ATTEMPTS[attempt]}.items():
        if name == "solver" and matrix.integer is not None:
            continue  # some versions would then solve the relaxation only
        if highs.getOptionType(name)[0] == highspy.HighsStatus.kError:
            faults.add(f"options.{name}", "HiGHS has no such option", "see its list of options")
        elif highs.setOptionValue(name, str(value)) == highspy.HighsStatus.kError:
            remedy = f"give a value like its default, {highs.getOptionValue(name)[1]!r}"
            faults.add(f"options.{name}", f"HiGHS does not accept {value!r}", remedy)
    faults.raise_any()


def _run_interruptibly(highs: Any) -> None:
    """Solve on another thread, so that this one stays free to hear Ctrl-C."""
    highs.HandleUserInterrupt = True
    thread = highs.startSolve()
    try:
        thread.join(0.1)
        while thread.is_alive():
            report_progress(f"HiGHS has run for {highs.getRunTime():.0f} s")
            thread.join(0.1)
    finally:
        highs.cancelSolve()
        thread.join(2.0)

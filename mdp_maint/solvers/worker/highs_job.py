"""One run of HiGHS on arrays, in whichever process calls it."""

import math
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.errors import Faults
from mdp_maint.solvers.worker.result import OUT_OF_TIME, BackendResult
from mdp_maint.solvers.worker.serving import Report

_TERMINATIONS: dict[str, Any] = {
    "kOptimal": "optimal",
    **dict.fromkeys(("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible"), "no optimum"),
    **dict.fromkeys(("kTimeLimit", "kIterationLimit", "kSolutionLimit"), "stopped"),
    **dict.fromkeys(("kObjectiveBound", "kObjectiveTarget", "kMemoryLimit"), "stopped"),
}
"""By the name of a ``HighsModelStatus``. Any other is a failure."""


class HighsProgram(NamedTuple):
    """A minimisation, in the order in which ``passModel`` takes it. The matrix is by column."""

    offset: float
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    starts: NDArray[np.int32]
    indices: NDArray[np.int32]
    values: Floats
    integer: NDArray[np.int32]


def solve_with_highs(
    report: Report | None,
    program: HighsProgram,
    basis: Bools | None,
    options: Mapping[str, Any],
    deadline: float,
) -> BackendResult:
    """Solve until ``deadline``, a reading of `time.time`, which processes have in common."""
    import highspy

    highs, searches = highspy.Highs(), bool(program.integer.any())
    _set_options(highs, options)
    sizes = len(program.cost), len(program.row_lower), len(program.values)
    layout = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    if highs.passModel(*sizes, *layout, *program) == highspy.HighsStatus.kError:
        return BackendResult("failed", "the program was not accepted")
    if basis is not None:
        _set_basis(highs, program, basis)
    if searches and report is not None:
        highs.cbMipImprovingSolution.subscribe(lambda event: report(_incumbent(event.data_out)))
    seconds = min(max(deadline - time.time(), 1e-9), highs.getOptionValue("time_limit")[1])
    highs.setOptionValue("time_limit", seconds)
    # A thread's scheduler outlives a run, and refuses one that asks for another number of threads.
    highs.resetGlobalScheduler(True)
    highs.run()
    highs.resetGlobalScheduler(True)
    status, solution, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
    return BackendResult(
        _TERMINATIONS.get(status.name, "failed"),
        OUT_OF_TIME if status.name == "kTimeLimit" else highs.modelStatusToString(status).lower(),
        np.array(solution.col_value) if solution.value_valid else None,
        np.array(solution.row_dual) if solution.dual_valid else None,
        info.mip_dual_bound if searches else -math.inf,
        max(info.mip_node_count if searches else info.simplex_iteration_count, 0),
    )


def _incumbent(search: Any) -> BackendResult:
    x, nodes = np.array(search.mip_solution), search.mip_node_count
    return BackendResult("stopped", OUT_OF_TIME, x, None, search.mip_dual_bound, nodes)


def _set_options(highs: Any, options: Mapping[str, Any]) -> None:
    import highspy

    faults = Faults()
    for name, value in options.items():
        if highs.getOptionType(name)[0] == highspy.HighsStatus.kError:
            faults.add(f"options.{name}", "HiGHS has no such option", "see its list of options")
        elif highs.setOptionValue(name, str(value)) == highspy.HighsStatus.kError:
            remedy = f"give a value like its default, {highs.getOptionValue(name)[1]!r}"
            faults.add(f"options.{name}", f"HiGHS does not accept {value!r}", remedy)
    faults.raise_any()


def _set_basis(highs: Any, program: HighsProgram, basic: Bools) -> None:
    import highspy

    status, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
    at_upper = np.isinf(np.append(program.lower, program.row_lower))
    kinds = (status.kLower, status.kUpper, status.kBasic)
    statuses = [kinds[kind] for kind in np.where(basic, 2, at_upper).tolist()]
    columns = len(program.cost)
    basis.col_status, basis.row_status = statuses[:columns], statuses[columns:]
    basis.valid, basis.alien = True, False  # an alien one is factorised once more, to test it
    highs.setBasis(basis)

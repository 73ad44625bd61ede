"""One run of HiGHS on arrays, in whichever process calls it."""

import math
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.errors import Faults
from mdp_maint.solvers.worker.serving import Report


class HighsProgram(NamedTuple):
    """A minimisation, in the order in which ``passModel`` takes it. The matrix is by column."""

    offset: float
    cost: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    row_lower: NDArray[np.float64]
    row_upper: NDArray[np.float64]
    starts: NDArray[np.int32]
    indices: NDArray[np.int32]
    values: NDArray[np.float64]
    integer: NDArray[np.int32]


class HighsResult(NamedTuple):
    """What one run of HiGHS reports, in types that unpickle without it."""

    status: str
    """The name of a ``HighsModelStatus``."""
    message: str
    x: NDArray[np.float64] | None = None
    duals: NDArray[np.float64] | None = None
    search_bound: float = -math.inf
    iterations: int = 0


def solve_with_highs(
    report: Report | None,
    program: HighsProgram,
    basis: NDArray[np.bool_] | None,
    options: Mapping[str, Any],
    deadline: float,
) -> HighsResult:
    """Solve until ``deadline``, a reading of `time.time`, which processes have in common."""
    import highspy

    highs, searches = highspy.Highs(), bool(program.integer.any())
    _set_options(highs, options)
    sizes = len(program.cost), len(program.row_lower), len(program.values)
    layout = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    if highs.passModel(*sizes, *layout, *program) == highspy.HighsStatus.kError:
        return HighsResult("kModelError", "the program was not accepted")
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
    return HighsResult(
        status.name,
        highs.modelStatusToString(status).lower(),
        np.array(solution.col_value) if solution.value_valid else None,
        np.array(solution.row_dual) if solution.dual_valid else None,
        info.mip_dual_bound if searches else -math.inf,
        max(info.mip_node_count if searches else info.simplex_iteration_count, 0),
    )


def _incumbent(search: Any) -> HighsResult:
    x, nodes = np.array(search.mip_solution), search.mip_node_count
    return HighsResult("kTimeLimit", "time limit reached", x, None, search.mip_dual_bound, nodes)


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


def _set_basis(highs: Any, program: HighsProgram, basic: NDArray[np.bool_]) -> None:
    import highspy

    status, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
    at_upper = np.isinf(np.append(program.lower, program.row_lower))
    kinds = (status.kLower, status.kUpper, status.kBasic)
    statuses = [kinds[kind] for kind in np.where(basic, 2, at_upper).tolist()]
    columns = len(program.cost)
    basis.col_status, basis.row_status = statuses[:columns], statuses[columns:]
    basis.valid, basis.alien = True, False  # an alien one is factorised once more, to test it
    highs.setBasis(basis)

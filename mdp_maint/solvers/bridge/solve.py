"""Solves a program, and believes of the answer only what it can check.

A point counts if it meets every row and is whole where it must be. A linear program is optimal
when the bound computed from its duals is within the tolerance of that point; an integer program,
when its back end's search says so. "Infeasible" and "unbounded" need a certificate. An answer
that fails its check is sought again by another algorithm, and ends as ``limit`` if none passes.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.bridge.backends import Backend
from mdp_maint.solvers.bridge.matrix import FEASIBILITY_TOLERANCE, Matrix
from mdp_maint.solvers.bridge.pyomo_models import compile_model
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.worker.result import BackendResult

CANCELLING_SHARE = 1e-10
"""An optimum near 0 is known only to this share of the terms that cancel in it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ProgramSolution:
    """The checked answer to a program. Bounds are lower ones, or upper ones if it maximises."""

    status: Literal["optimal", "limit", "infeasible", "unbounded"]
    objective: float = math.nan
    """Recomputed from a point that passed its checks. NaN if there is none."""
    dual_bound: float = -math.inf
    """Computed here from the duals; for an integer program, from those of its relaxation."""
    search_bound: float = -math.inf
    """What the back end's branch and bound claims, unchecked. For an LP, ``dual_bound``."""
    certified: bool = False
    """Whether ``status`` was proved here, rather than taken from the back end's search."""
    reason: str = ""
    """Why the status is not ``optimal``, as a sentence."""
    duals: Mapping[Any, float] = field(default_factory=dict)
    """By Pyomo constraint, the change in the objective (of the relaxation) per unit of its side."""
    conflict: tuple[Any, ...] = ()
    """The Pyomo constraints that the certificate of infeasibility combines."""
    x: Floats | None = None
    """The point, by column of the matrix."""
    multipliers: Floats | None = None
    """By row of the matrix, its dual, or its weight in the certificate of infeasibility."""

    @property
    def has_values(self) -> bool:
        """Whether a feasible point was found, and so loaded into the model."""
        return self.x is not None


def solve_program(model: Any, profile: Profile, *, duals: bool = False) -> ProgramSolution:
    """Solve a linear or mixed-integer Pyomo model, and load the point found into its variables.

    Integer variables get exactly whole values. A variable that appears nowhere is set to the
    value nearest 0 that its bounds allow.
    """
    from pyomo.core import Var

    clock = Clock(profile)
    compiled = compile_model(model)
    found = solve_matrix(compiled.matrix, clock.left())
    if found.x is not None:
        for variable in model.component_data_objects(Var):
            if variable.value is None:
                lower, upper = variable.bounds
                variable.set_value(min(max(0, lower or 0), math.inf if upper is None else upper))
        for variable, value in zip(compiled.variables, found.x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    by_row, infeasible = {}, found.status == "infeasible"
    if found.multipliers is not None and (duals or infeasible):
        signed = (compiled.sign * found.multipliers + 0.0).tolist()
        by_row = dict(zip(compiled.constraints, signed, strict=True))
    return replace(
        found,
        objective=compiled.sign * found.objective + 0.0,
        dual_bound=compiled.sign * found.dual_bound + 0.0,
        search_bound=compiled.sign * found.search_bound + 0.0,
        duals={} if infeasible else by_row,
        conflict=tuple(row for row, weight in by_row.items() if weight) if infeasible else (),
    )


def solve_matrix(matrix: Matrix, profile: Profile) -> ProgramSolution:
    """Solve a program that is already arrays, such as a master that is solved many times."""
    solve = _linear if matrix.integer is None else _integer
    return _without_solving(matrix) or solve(matrix, Backend(profile))


def _gap_is_closed(profile: Profile, objective: float, bound: float, size: float) -> bool:
    allowed = profile.tolerance * abs(objective) + CANCELLING_SHARE * size
    return math.isfinite(bound) and objective - bound <= allowed


def _failure_reason(result: BackendResult) -> str:
    if result.termination == "stopped":
        return f"The solver stopped early ({result.message})."
    return (
        f"The solver's answer ({result.message}) did not pass the checks. This is numerical "
        "trouble, and does not show that the problem is infeasible."
    )


def _infeasible(reason: str, multipliers: Floats | None, certified: bool = True) -> ProgramSolution:
    return ProgramSolution(
        status="infeasible",
        dual_bound=math.inf if certified else -math.inf,
        search_bound=math.inf,
        certified=certified,
        reason=reason,
        multipliers=multipliers,
    )


def _without_solving(matrix: Matrix) -> ProgramSolution | None:
    """Settle the degenerate cases, on which back ends differ."""
    empty = np.diff(matrix.rows.indptr) == 0
    broken = matrix.row_lower > matrix.row_upper
    broken |= empty & ((matrix.row_lower > 0) | (matrix.row_upper < 0))
    if broken.any() or (matrix.lower > matrix.upper).any():
        return _infeasible("A constraint or bound contradicts itself.", broken.astype(float))
    if len(matrix.cost):
        return None
    value = matrix.offset
    return ProgramSolution(
        status="optimal", objective=value, dual_bound=value, search_bound=value, certified=True,
        x=np.zeros(0), multipliers=np.zeros(len(empty)),
    )  # fmt: skip


def _linear(matrix: Matrix, backend: Backend) -> ProgramSolution:
    best = ProgramSolution(status="limit")
    for attempt in backend.attempts:
        result = backend.run(matrix, attempt)
        x = matrix.feasible_point(result.x)
        if x is not None and not (value := float(matrix.cost @ x + matrix.offset)) > best.objective:
            best = replace(best, x=x, objective=value)
        if result.duals is not None:
            bound, size = matrix.dual_bound(result.duals)
            bound = min(bound, best.objective) if best.has_values else bound
            if bound > best.dual_bound or best.multipliers is None:
                duals = matrix.usable_duals(result.duals)
                best = replace(best, dual_bound=bound, search_bound=bound, multipliers=duals)
            if _gap_is_closed(backend.profile, best.objective, bound, size):
                return replace(best, status="optimal", certified=True)
        if result.termination == "stopped":
            break
        if result.termination != "optimal" and (proof := _no_optimum(matrix, backend, attempt)):
            return proof
    return replace(best, reason=_failure_reason(result))


def _no_optimum(matrix: Matrix, backend: Backend, attempt: int) -> ProgramSolution | None:
    """Prove a linear program infeasible or unbounded, if it is."""
    nearest = backend.run(matrix.phase_one(), attempt)
    if nearest.duals is not None and matrix.proves_infeasible(nearest.duals):
        weights = matrix.usable_duals(nearest.duals)
        return _infeasible("No point meets all the constraints.", weights)
    start = None if nearest.x is None else nearest.x[: len(matrix.cost)]
    if matrix.feasible_point(start) is None:
        return None
    cone = matrix.recession_cone()
    ray = cone.feasible_point(backend.run(cone, attempt).x)
    if ray is None or matrix.cost @ ray >= -FEASIBILITY_TOLERANCE * np.abs(matrix.cost).max():
        return None
    reason = "The objective can be improved without end."
    return ProgramSolution(status="unbounded", certified=True, reason=reason)


def _integer(matrix: Matrix, backend: Backend) -> ProgramSolution:
    relaxed = _linear(replace(matrix, integer=None), backend)
    if relaxed.status == "infeasible":
        return relaxed
    if relaxed.status == "unbounded":
        any_point = _integer(replace(matrix, cost=0 * matrix.cost), backend)
        return relaxed if any_point.has_values else replace(any_point, dual_bound=-math.inf)
    best = ProgramSolution(
        status="limit",
        dual_bound=relaxed.dual_bound,
        search_bound=relaxed.dual_bound,
        multipliers=relaxed.multipliers,
    )
    terminations = set()
    for attempt in backend.attempts[:2]:
        result = backend.run(matrix, attempt)
        terminations.add(result.termination)
        if (x := matrix.feasible_point(result.x)) is not None:
            value, size = float(matrix.cost @ x + matrix.offset), float(abs(matrix.cost) @ abs(x))
            proved = min(relaxed.dual_bound, value)
            searched = min(max(result.search_bound, proved), value)
            best = replace(best, x=x, objective=value, dual_bound=proved, search_bound=searched)
            if _gap_is_closed(backend.profile, value, searched, size):
                certified = _gap_is_closed(backend.profile, value, proved, size)
                return replace(best, status="optimal", certified=certified)
            if result.termination == "optimal":
                return replace(best, reason="The solver's own gap is wider than the tolerance.")
        elif result.termination == "stopped":
            best = replace(best, search_bound=max(result.search_bound, best.dual_bound))
        if result.termination == "stopped":
            break
    if terminations == {"no optimum"} and relaxed.has_values:
        reason = "Fractions could meet all the constraints, but the search found no whole numbers."
        return _infeasible(reason, None, certified=False)
    return replace(best, reason=_failure_reason(result))

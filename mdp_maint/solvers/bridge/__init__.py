"""The one bridge to Pyomo and its back ends, for linear and mixed-integer programs."""

from mdp_maint.solvers.bridge.matrix import Matrix
from mdp_maint.solvers.bridge.pyomo_models import linear, paused_collector
from mdp_maint.solvers.bridge.solve import ProgramSolution, solve_matrix, solve_program

__all__ = [
    "Matrix",
    "ProgramSolution",
    "linear",
    "paused_collector",
    "solve_matrix",
    "solve_program",
]

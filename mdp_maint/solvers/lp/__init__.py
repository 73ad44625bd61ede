"""Decision processes as linear programs."""

from mdp_maint.solvers.lp.occupation_form import OccupationProgram
from mdp_maint.solvers.lp.solve import solve_lp

__all__ = ["OccupationProgram", "solve_lp"]

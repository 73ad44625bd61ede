"""Decision processes as linear programs."""

from mdp_maint.solvers.lp.occupation_program import OccupationProgram

__all__ = ["OccupationProgram"]

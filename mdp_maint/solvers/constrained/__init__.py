"""Problems with limits on secondary costs."""

from mdp_maint.solvers.constrained.solve import solve_constrained

__all__ = ["solve_constrained"]

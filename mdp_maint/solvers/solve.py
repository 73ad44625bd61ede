"""The dispatcher: sends a problem to the constrained solver, the LP or dynamic programming."""

from mdp_maint.core.problem import Problem
from mdp_maint.solvers.dynamic.solve import solve_dynamic
from mdp_maint.solvers.profile import DEFAULT_PROFILE, Profile
from mdp_maint.solvers.solution import Solution


def solve_problem(
    problem: Problem, profile: Profile = DEFAULT_PROFILE, previous: Solution | None = None
) -> Solution:
    """Return the best policy with bounds that prove it. ``previous`` can only make that faster."""
    # The first two routes load the bridge to HiGHS, which would slow the start of all others.
    if problem.constraints is not None:
        from mdp_maint.solvers.constrained.solve import solve_constrained

        return solve_constrained(problem, profile, previous)
    if profile.method == "lp":
        from mdp_maint.solvers.lp.solve import solve_lp

        return solve_lp(problem, profile)
    return solve_dynamic(problem, profile, previous)

"""Solves a problem by the method that a profile asks for."""

import numpy as np

from mdp_maint.core.arrays import Bools, Ints
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import FiniteHorizon, Problem
from mdp_maint.core.timing import now
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.induction import is_acyclic, solve_horizon
from mdp_maint.solvers.dynamic.optimum import optimum, usable
from mdp_maint.solvers.dynamic.reporting import (
    checked_system,
    guess_from,
    solution_of,
    terminal_costs,
)
from mdp_maint.solvers.dynamic.system import Answer, Guess, System
from mdp_maint.solvers.dynamic.total import UnboundedError
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

MAX_DECISIONS = 500_000_000
"""Over a horizon the policy takes four bytes for each step and state."""
DEFAULT = Profile()


def solve_problem(
    problem: Problem, profile: Profile = DEFAULT, previous: Solution | None = None
) -> Solution:
    """Return the best policy with bounds that prove it. ``previous`` can only make that faster."""
    if problem.constraints is not None:
        from mdp_maint.solvers.constrained import solve_constrained

        return solve_constrained(problem, profile, previous)
    if profile.method == "lp":
        from mdp_maint.solvers.lp import solve_lp

        return solve_lp(problem, profile)
    choice = None if previous is None else previous.policy.choice
    return _solve(problem, guess_from(problem.process, choice, previous), Effort.of(profile))


def polish(
    problem: Problem, choice: Ints, profile: Profile = DEFAULT, near: Solution | None = None
) -> Solution:
    """Prove a policy from elsewhere optimal, improving it first if it is not.

    The values of ``near`` are where its evaluation begins.
    """
    effort = Effort.of(profile)
    effort.method = "auto" if is_acyclic(checked_system(problem)) else "policy-iteration"
    return _solve(problem, guess_from(problem.process, choice, near), effort)


def usable_choices(problem: Problem) -> Bools:
    """Return the choices of finite cost that do not forfeit the goal. A goal's own are left out."""
    system, mask = checked_system(problem), np.zeros(problem.process.n_choices, bool)
    if isinstance(problem.criterion, FiniteHorizon):
        return np.isfinite(system.cost)
    mask[(usable(system) or system.graph.offered())[0]] = True
    return mask


def _solve(problem: Problem, guess: Guess, effort: Effort) -> Solution:
    started, process, criterion = now(), problem.process, problem.criterion
    system = checked_system(problem)
    if isinstance(criterion, FiniteHorizon):
        if (size := criterion.horizon * process.n_states) > MAX_DECISIONS:
            what = f"the policy would hold {size:,} decisions, and the limit is {MAX_DECISIONS:,}"
            raise InputError("horizon", what, "shorten it, or use a discount or the average")
        choice = np.empty((criterion.horizon, process.n_states), np.uint32)
        found = solve_horizon(lambda _: system, terminal_costs(process, criterion), choice, effort)
    else:
        try:
            found = _attained(system, optimum(system, guess, effort), effort)
        except UnboundedError as error:
            what = "earns a reward" if process.maximise else "has a negative cost"
            remedy = "correct the cycle, or use a discount, a horizon or the average"
            if system.weight.any():
                remedy = "correct the cycle, or give one of its actions a duration"
            raise InputError(
                process.state_name(error.state),
                f"a cycle that can be reached from here {what} on each round, so the total is "
                "unbounded",
                remedy,
            ) from None
    policy = Policy(process, found.choice.view(np.int32))
    return solution_of(policy, system, found, effort, "optimal", started)


def _attained(system: System, found: Answer, effort: Effort) -> Answer:
    """After too few iterations the values are not yet the policy's own, so evaluate it."""
    if not effort.stopped or effort.out_of_time():
        return found
    own = optimum(system.following(found.choice), Guess(), effort.aside())
    return own._replace(choice=found.choice, low=found.low, high=min(found.high, own.high))

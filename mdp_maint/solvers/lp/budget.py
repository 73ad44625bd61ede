"""The size and the options of a linear program."""

from collections.abc import Mapping

from mdp_maint.core.errors import InputError
from mdp_maint.core.problem import FiniteHorizon, Problem
from mdp_maint.solvers.profile import Profile

MOST_COEFFICIENTS = 20_000_000
"""Pyomo takes a few hundred bytes for each."""


def tuned(profile: Profile, options: Mapping[str, int | str]) -> Profile:
    """Return the profile with these options for HiGHS, where it does not set them itself."""
    if profile.backend != "highs":
        return profile
    return profile.model_copy(update={"options": {**options, **profile.options}})


def coefficients(problem: Problem) -> int:
    """Return about how many numbers the linear program holds."""
    process, criterion = problem.process, problem.criterion
    steps = criterion.horizon if isinstance(criterion, FiniteHorizon) else 1
    return int(steps * (2 * process.n_choices + process.transitions.nnz))


def refuse_large_program(problem: Problem) -> None:
    if (size := coefficients(problem)) > MOST_COEFFICIENTS:
        raise InputError(
            "linear program",
            f"it would have about {size:,} coefficients, and the limit is {MOST_COEFFICIENTS:,}",
            "make the problem smaller, or use the solver auto, which has no such limit",
        )

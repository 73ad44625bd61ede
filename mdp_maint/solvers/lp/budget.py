"""The size and the options of a linear program."""

import warnings
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from mdp_maint.core.errors import InputError
from mdp_maint.core.problem import FiniteHorizon, Problem
from mdp_maint.solvers.lp.balance import Balance
from mdp_maint.solvers.profile import Profile

MAX_COEFFICIENTS = 20_000_000
"""Pyomo takes a few hundred bytes for each."""
MAX_QUICK_ROWS = 12_500
"""The pivots, and the work of each, both grow with the rows. This many can take half a minute."""
MAX_QUICK_WORK = 2e9
"""By `factorising_work`. The repair shop passes it at 10 units, where HiGHS can take minutes."""
HUB_DEGREE = 10
"""A state with this many times the mean number of neighbours, such as "as new", is a hub."""


class SlowProgramWarning(UserWarning):
    """Given before a linear program is started that may not finish."""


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
    if (size := coefficients(problem)) > MAX_COEFFICIENTS:
        raise InputError(
            "linear program",
            f"it would have about {size:,} coefficients, and the limit is {MAX_COEFFICIENTS:,}",
            "make the problem smaller, or use the solver auto, which has no such limit",
        )


def warn_if_slow(balance: Balance) -> tuple[str, ...]:
    """Warn at once if the simplex method may not finish, and return that for the result."""
    rows = balance.matrix.shape[1]
    if rows > MAX_QUICK_ROWS:
        why = f"has {rows:,} rows"
    elif rows**3 > MAX_QUICK_WORK and factorising_work(balance) > MAX_QUICK_WORK:
        why = f"has {rows:,} rows and bases that fill in when they are factorised"
    else:
        return ()
    text = (
        f"The linear program {why}. One like that can take many minutes, or never finish. "
        "The solver auto (--solver auto) proves the same optimum far sooner."
    )
    warnings.warn(text, SlowProgramWarning, stacklevel=2)
    return (text,)


def factorising_work(balance: Balance) -> float:
    """Return an estimate of the operations in factorising a basis.

    It is the sum of the squared widths of the envelope in reverse Cuthill-McKee order (George and
    Liu, 1981). Hubs can be eliminated last, and only the cycles that are left without them fill in.
    """
    from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

    degree = np.diff((balance.graph + balance.graph.T).tocsr().indptr)
    plain = np.flatnonzero(degree <= HUB_DEGREE * degree.mean())
    graph = balance.graph[plain][:, plain].tocoo()
    _, part = connected_components(graph, connection="strong")
    inside = part[graph.row] == part[graph.col]
    source, target = graph.row[inside], graph.col[inside]
    cycles = sparse.csr_array((np.ones(len(source)), (source, target)), graph.shape)
    place = np.argsort(reverse_cuthill_mckee(cycles))
    width = np.zeros(len(plain))
    np.maximum.at(
        width, np.maximum(place[source], place[target]), abs(place[source] - place[target])
    )
    return float(width @ width) + float(len(degree) - len(plain)) ** 3

"""A short search for a cheaper fleet in which the units of one group follow different policies."""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.core.progress import listening, report_progress
from mdp_maint.models.fleet.algorithms import presolve
from mdp_maint.models.fleet.algorithms.cutting_planes import CuttingPlaneSearch
from mdp_maint.models.fleet.formulation.problem import Fleet, SizingProblem
from mdp_maint.solvers.clock import Clock

SPLIT_SECONDS, SPLIT_TOLERANCE = 3.0, 1e-3
"""The fleet found is only advice, and needs no proof that it is the best."""


def cheaper_if_split(problem: SizingProblem, fleet: Fleet | None, clock: Clock) -> Fleet | None:
    """Return such a fleet, with an entry for each option in use, or ``None`` if none was found."""
    unsplit = presolve.without_dominated(problem)
    if not ((np.bincount(unsplit.group) > 1) & (unsplit.max_units > 1)).any():
        return None
    cutoff = math.inf if fleet is None else fleet.cost * (1 - clock.profile.tolerance)
    sizes = presolve.possible_sizes(unsplit)
    if not len(sizes) or presolve.least_cost(unsplit, sizes[0]) >= cutoff or clock.spent:
        return None
    report_progress("trying different policies within a group")
    split = _split(unsplit)
    counts = [] if fleet is None else [unsplit.units(unsplit.project(fleet)).astype(int)]
    brief = clock.stage(at_most=SPLIT_SECONDS, tolerance=SPLIT_TOLERANCE)
    with listening(None):
        starts = [Fleet(split.options, each) for each in counts]
        best = CuttingPlaneSearch(split, brief).run(starts).incumbent
    if best is None or best.cost >= cutoff:
        return None
    used = np.flatnonzero(best.counts)
    if len(used) == len(set(unsplit.group[used])):
        return None
    return unsplit.fleet(used, best.counts[used])


def _split(unsplit: SizingProblem) -> SizingProblem:
    """Make each option a group of its own."""
    split = replace(
        unsplit,
        names=[str(j) for j in range(len(unsplit.options))],
        min_units=unsplit.min_units[unsplit.group],
        max_units=unsplit.max_units[unsplit.group],
        options=[replace(option, group=j) for j, option in enumerate(unsplit.options)],
        unsplit=unsplit,
    )
    # The maxima are tightened first, so that any one part can still make up its group's ``min``.
    return replace(presolve.with_tight_maxima(split), min_units=np.zeros(len(split.names), int))

"""Looks for a cheaper fleet in which the units of one group follow different policies."""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.timing import now
from mdp_maint.models.fleet.search import Search
from mdp_maint.models.fleet.sizes import capped, least_cost, possible_sizes
from mdp_maint.models.fleet.sizing import Fleet, Sizing
from mdp_maint.solvers.profile import Profile

SECONDS, TOLERANCE = 3.0, 1e-3
"""The answer is only advice, and needs no proof that it is the best."""


def cheaper_if_split(
    sizing: Sizing, fleet: Fleet | None, profile: Profile, deadline: float
) -> Fleet | None:
    """Return such a fleet, with an entry for each option in use, or ``None`` if none was found."""
    unsplit = sizing.without_dominated()
    if not any(len(js) > 1 < most for js, most in zip(unsplit.members, unsplit.most, strict=True)):
        return None
    to_beat = math.inf if fleet is None else fleet.cost * (1 - profile.tolerance)
    sizes = possible_sizes(unsplit)
    if not len(sizes) or least_cost(unsplit, sizes[0]) >= to_beat or now() > deadline:
        return None
    report_progress("trying different policies within a group")
    split = _split(unsplit)
    counts = [] if fleet is None else [unsplit.units(unsplit.stand_in(fleet)).astype(int)]
    brief = profile.model_copy(update={"tolerance": TOLERANCE})
    search = Search(split, brief, min(deadline, now() + SECONDS))
    with listening(None):
        best = search.run([Fleet(split.options, each) for each in counts]).best
    if best is None or best.cost >= to_beat:
        return None
    used = np.flatnonzero(best.counts)
    if len(used) == len(set(unsplit.group[used])):
        return None
    return unsplit.fleet(used, best.counts[used])


def _split(unsplit: Sizing) -> Sizing:
    """Make each option a group of its own."""
    split = replace(
        unsplit,
        names=[str(j) for j in range(len(unsplit.options))],
        least=unsplit.least[unsplit.group],
        most=unsplit.most[unsplit.group],
        options=[replace(option, group=j) for j, option in enumerate(unsplit.options)],
        unsplit=unsplit,
    )
    # Capped first, so that any one part can still make up its group's ``min``.
    return replace(capped(split), least=np.zeros(len(unsplit.options), int))

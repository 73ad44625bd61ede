"""When no fleet will do: which promise is to blame, and the best confidence it can have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mdp_maint.models.fleet.search import Search
from mdp_maint.models.fleet.sizing import Fleet, Promise, Sizing
from mdp_maint.solvers.profile import Profile

PRECISION = 1e-6
"""The best confidence is found to this share of its risk."""


@dataclass(frozen=True, eq=False)
class Attainable:
    promise: Promise
    held: Sequence[Promise]
    """The promises that are kept meanwhile. None, if it cannot be kept even alone."""
    fleet: Fleet
    confidence: float
    at_most: float
    """Above ``confidence`` only if time ran out."""


def best_attainable(sizing: Sizing, profile: Profile, deadline: float) -> Attainable | None:
    """Explain a problem that is known to be infeasible; ``None`` if time runs out first."""
    free = replace(sizing, options=[replace(option, cost=0.0) for option in sizing.options])
    free = free.without_dominated()
    profile = profile.model_copy(update={"max_iterations": None})

    def search(promises: Sequence[Promise], start: Fleet) -> Search:
        return Search(_narrowed(replace(free, promises=promises)), profile, deadline).run([start])

    start = free.fleet(free.best_by_group(-free.down.max(axis=1)), free.least)
    promises = sorted(sizing.promises, key=lambda promise: not promise.yard)
    trials = [[promise] for promise in promises]
    trials += [promises[:count] for count in range(1, len(promises) + 1)]
    for *held, promise in trials:
        found = search([*held, promise], start)
        if found.status == "infeasible":
            break
        if found.best is None:
            return None
        start = found.best

    fleet = start if held else found.sizing.stand_in(start)
    low, high, halve = fleet.confidence(promise), promise.confidence, False
    # Asking for just more than the best so far ends the search; halving bounds its length.
    while (step := low + max(PRECISION * (1 - low), 1e-15)) < high:
        asked = max(step, (low + high) / 2) if halve else step
        found = search([*held, replace(promise, confidence=asked)], fleet)
        if found.best is not None:
            fleet, low = found.best, max(found.best.confidence(promise), asked)
        elif found.status == "infeasible":
            high = asked
        else:
            return Attainable(promise, held, fleet, fleet.confidence(promise), high)
        halve = not halve
    return Attainable(promise, held, fleet, fleet.confidence(promise), fleet.confidence(promise))


def _narrowed(sizing: Sizing) -> Sizing:
    """When cost is no object, more units help availability and fewer help the yard."""
    if not sizing.needs:
        return replace(sizing, most=sizing.least)
    if len(sizing.needs) == len(sizing.promises) and sizing.most.sum() <= sizing.largest:
        return replace(sizing, least=sizing.most)
    return sizing

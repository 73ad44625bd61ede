"""The policies among which a fleet is sought, and what is known of all the others."""

import math
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.timing import now
from mdp_maint.models.fleet.baselines import sized_by_rules
from mdp_maint.models.fleet.bound import lower_bound
from mdp_maint.models.fleet.generation import (
    with_every_rule,
    with_generated,
    with_options,
    with_priced,
)
from mdp_maint.models.fleet.options import generating, sizing_of
from mdp_maint.models.fleet.schema import FleetModel
from mdp_maint.models.fleet.search import Search
from mdp_maint.models.fleet.sizes import reduced
from mdp_maint.models.fleet.sizing import Fleet, Sizing
from mdp_maint.models.fleet.unit_policies import UnitPolicies
from mdp_maint.solvers.profile import Profile

DEFAULT_SECONDS = 30.0
"""The last millionth of a large fleet's gap can take hours, so a search always has a time limit."""
FEW_POLICIES = 100
"""If the bound generates more than this, only those that it ends up using become candidates."""
GENERATED_BY, BOUNDED_BY = 0.45, 0.75
"""The shares of the time by which these stages end, so that the search itself has some left."""


@dataclass(frozen=True, eq=False)
class Candidates:
    sizing: Sizing
    deadline: float
    policies: UnitPolicies | None = None
    """All that the model allows, if that is more than the candidates. The rest apply only then."""
    bound: float = math.nan
    """The lower bound over ``policies``."""
    checked_bound: float = math.nan
    """The part of it that does not rest on the back end's branching."""
    start: Fleet | None = None
    """The best fleet so far."""
    finished: bool = True
    """False if time ran out for generating policies, or for the bound."""


def candidates_of(model: FleetModel, profile: Profile) -> Candidates:
    """Return the listed policies and, where ``optimal`` is listed, those that it stands for."""
    listed, seconds = sizing_of(model), profile.time_limit or DEFAULT_SECONDS
    started = now()
    if not generating(model):
        return Candidates(listed, started + seconds)
    deadline = started + GENERATED_BY * seconds
    ruled = with_every_rule(model, listed, deadline)
    # Prices and a first fleet come from a program without the cycles, which is far smaller.
    small = with_generated(model, listed, profile, deadline)
    finished, deadline = now() < deadline, started + BOUNDED_BY * seconds
    starts = [rule.fleet for rule in sized_by_rules(small).values()]
    first = Search(reduced(small), profile, (now() + deadline) / 2).begin(starts)
    sizing = with_options(ruled, small.options)
    policies = UnitPolicies(model, listed, (now() + deadline) / 2)
    bound = lower_bound(policies, sizing, profile, deadline, first.cost)
    kept = policies.generated if len(policies.generated) <= FEW_POLICIES else bound.in_use
    prices = ((option.group, np.array(option.yard_prices)) for option in kept)
    sizing = with_priced(model, sizing, prices, started + seconds)
    finished &= bound.finished
    return Candidates(
        sizing, started + seconds, policies, bound.value, bound.checked, first.best, finished
    )

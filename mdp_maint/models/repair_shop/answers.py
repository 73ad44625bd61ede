"""A policy with its worth, measured by the queueing network or on the decision process."""

from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average
from mdp_maint.core.status import SolverRun, Status
from mdp_maint.core.timing import now
from mdp_maint.models.repair_shop.places import Shares, Shop, worth
from mdp_maint.models.repair_shop.process import counts_of
from mdp_maint.models.repair_shop.queueing import mean_counts
from mdp_maint.solvers.evaluate import occupation
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

ROUNDING = 1e-12
"""Relative; well above the error of the product form at any fleet size."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """What a result keeps as its ``internals``."""

    shop: Shop
    status: Status
    objective: float
    bounds: tuple[float, float]
    counts: Floats
    """The mean number at each place."""
    run: SolverRun
    warnings: tuple[str, ...] = ()
    shares: Shares | None = None
    """If the policy takes no notice of the state, its shares."""
    solution: Solution | None = None
    """If the decision process was used, the policy on it."""
    time_in_state: Floats | None = None

    @property
    def policy(self) -> Policy | Shares:
        if self.shares is not None:
            return self.shares
        assert self.solution is not None
        return self.solution.policy


def of_shares(shop: Shop, shares: Shares, medium_value: float) -> Answer:
    """Measure fixed shares by the queueing network."""
    started = now()
    counts = mean_counts(shop, shares)
    objective = worth(counts, medium_value)
    return Answer(
        shop=shop,
        status="evaluated",
        objective=objective,
        bounds=(objective * (1 - ROUNDING), objective * (1 + ROUNDING)),
        counts=counts,
        run=SolverRun("queueing network", now() - started),
        shares=shares,
    )


def of_solution(shop: Shop, solution: Solution, profile: Profile) -> Answer:
    """Add the mean counts to what a solver found on the decision process."""
    process = solution.policy.process
    uses = occupation(solution.policy, Average(), profile)
    time_in_state = np.add.reduceat(uses * np.asarray(process.duration), process.first_choice[:-1])
    return Answer(
        shop=shop,
        status=solution.status,
        objective=solution.objective,
        bounds=solution.bounds,
        counts=np.array([time_in_state @ count for count in counts_of(process)]),
        run=solution.run,
        warnings=solution.warnings,
        solution=solution,
        time_in_state=time_in_state,
    )

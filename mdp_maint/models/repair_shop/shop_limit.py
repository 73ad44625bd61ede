"""The rule that people can follow: upgrade only while at most k units are in the shop.

The unit being decided on counts, so k = 0 is `never` and k = `units` is `always`. A small fleet
tries every k. A large one starts from the k that agrees most often with the optimal policy, and
moves on while a neighbour is better. Either way each value is that of the rule itself.
"""

from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.problem import Average
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.models.repair_shop.answers import Answer, of_shares
from mdp_maint.models.repair_shop.places import ALWAYS, NEVER
from mdp_maint.models.repair_shop.process import decision_rates, in_shop, upgrading_where
from mdp_maint.models.repair_shop.rules import SHOP_LIMIT
from mdp_maint.results.baselines import relative_saving
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.evaluate import evaluate_policy
from mdp_maint.solvers.solution import Solution

ALL_TRIED_UP_TO = 1000
"""States."""


@dataclass(frozen=True, eq=False)
class ShopLimit:
    """The best of the limits tried."""

    most: int
    name: str
    loss: float
    """As a share of the objective of the policy that it stands for."""
    tried: dict[int, float]
    """The objective by limit."""

    @property
    def objective(self) -> float:
        return self.tried[self.most]

    def metrics(self) -> dict[str, str | float]:
        return {
            "name": self.name,
            "most_in_shop": self.most,
            "objective": self.objective,
            "loss": self.loss,
        }


def best_shop_limit(best: Answer, medium_value: float, clock: Clock) -> ShopLimit:
    shop = best.shop
    tried = {
        most: of_shares(shop, shares, medium_value).objective
        for most, shares in ((0, NEVER), (shop.units, ALWAYS))
    }
    if best.solution is not None and best.time_in_state is not None:
        start = _closest(best, best.solution, best.time_in_state)
        _search(best.solution, shop.units, start, tried, clock)
    # Of equals, `never` and `always` are the simplest.
    most = next(k for k, value in tried.items() if relative_saving(value, max(tried.values())) == 0)
    name = {0: "never", shop.units: "always"}.get(most, f"{SHOP_LIMIT}{most}")
    loss = max(relative_saving(tried[most], best.objective), 0.0) if best.objective else 0.0
    return ShopLimit(most, name, loss, dict(sorted(tried.items())))


def _closest(best: Answer, solution: Solution, time_in_state: Floats) -> int:
    """Return the limit that overturns the fewest of the policy's decisions."""
    decided, upgraded = decision_rates(solution.policy, best.shop)
    surplus = time_in_state * (2 * upgraded - decided)
    return int(np.argmax(np.cumsum(np.bincount(in_shop(solution.policy.process), surplus))))


def _search(best: Solution, units: int, start: int, tried: dict[int, float], clock: Clock) -> None:
    process = best.policy.process
    crowd = in_shop(process)

    def value(most: int) -> float:
        if 0 < most < units and most not in tried and not clock.spent:
            report_progress(f"trying the rule {SHOP_LIMIT}{most}")
            policy = upgrading_where(process, crowd <= most)
            with listening(None):
                solution = evaluate_policy(policy, Average(), clock.left(), best)
            low, high = solution.bounds
            if solution.status == "evaluated" and high - low <= 2 * clock.profile.tolerance * high:
                tried[most] = solution.objective
        return tried.get(most, -np.inf)

    if process.n_states <= ALL_TRIED_UP_TO:
        for most in range(units):
            value(most)
        return
    good_enough = best.objective * (1 - clock.profile.tolerance)
    if max(tried.values()) >= good_enough:
        return
    for step in (1, -1):
        while value(start) < good_enough and value(start + step) > value(start):
            start += step

"""What a policy leads to: its cost, its overhauls and its time in the yard."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.result import Baseline
from mdp_maint.models.overhaul.dynamics import FORCED, OVERHAUL, REPAIR, Dynamics
from mdp_maint.models.overhaul.process import (
    criterion_of,
    lifetime,
    prices,
    quantities,
    space_of,
    timed_process,
)
from mdp_maint.models.overhaul.rules import Rule, rules
from mdp_maint.models.overhaul.schema import OverhaulModel, cycles_of, dynamics_of
from mdp_maint.models.overhaul.space import Space, state_space
from mdp_maint.solvers.evaluate import occupation

SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class Outlook:
    """Free of prices, so that one serves every point of a sweep over costs."""

    bought: dict[str, float]
    """By the key of each price, the expected discounted quantity paid for."""
    jobs: Floats
    """By action, the expected number of yard stays."""
    yard_periods: float
    in_yard: Floats
    """The chance by age; empty without a life."""

    def slopes(self, model: OverhaulModel) -> dict[str, float]:
        return {key: self.bought[key] for key in prices(model)}

    def cost(self, model: OverhaulModel) -> float:
        return sum(price * self.bought[key] for key, price in prices(model).items())

    def metrics(self, model: OverhaulModel) -> dict[str, Any]:
        """Return totals over the life, or without a life, rates per period."""
        periods = 1.0 if model.life else lifetime(model)
        found = {
            "scheduled_overhauls": float(self.jobs[OVERHAUL]) / periods,
            "unscheduled_overhauls": float(self.jobs[FORCED]) / periods,
            "repairs": float(self.jobs[REPAIR]) / periods,
            "yard_share": self.yard_periods / lifetime(model),
        }
        if model.life:
            found |= {"yard_periods": self.yard_periods, "peak_in_yard": float(self.in_yard.max())}
        return found

    def baseline(self, model: OverhaulModel) -> Baseline:
        metrics = self.metrics(model)
        total, floor = model.constraints.max_yard_periods, model.constraints.min_availability
        worst = metrics.get("peak_in_yard", metrics["yard_share"])
        feasible = (total is None or self.yard_periods <= total * (1 + SLACK)) and (
            floor is None or 1 - worst >= floor - SLACK
        )
        return Baseline(self.cost(model), metrics, feasible)


def choice_uses(space: Space, discount: float, policy: Policy) -> Floats:
    """Return how often each choice is taken: undiscounted if there is a life."""
    weight = 1.0 if space.dynamics.life else discount
    return occupation(
        replace(policy, process=timed_process(space, weight)), criterion_of(space, weight)
    )


def outlook_of(space: Space, discount: float, uses: Floats) -> Outlook:
    taken = np.flatnonzero(uses > 0)
    uses, job, life = uses[taken], space.job[taken], space.dynamics.life
    action, _, periods = space.jobs
    counts = paid = np.bincount(job, uses, len(action))
    in_yard = np.zeros(life or 0)
    if life:
        age = space.choice_age[taken]
        paid = np.bincount(job, uses * (discount ** np.arange(life + 1))[age], len(action))
        for period in range(periods.max()):
            there = periods[job] > period
            when = age[there] + (action[job[there]] != FORCED) + period
            in_yard += np.bincount(when, uses[there], life)
    counted = quantities(space, 1.0 if life else discount)
    stays = sum(counted[key] for key in ("costs.scheduled", "costs.unscheduled", "repair.cost"))
    return Outlook(
        bought={key: float(each @ paid) for key, each in quantities(space, discount).items()},
        jobs=np.bincount(action, counts * stays, FORCED + 1).astype(float),
        yard_periods=float(counted["costs.downtime"] @ counts),
        in_yard=in_yard,
    )


def rule_outlook(model: OverhaulModel, rule: Rule) -> Outlook:
    return _rule_outlook(dynamics_of(model), model.discount, rule)


@lru_cache(maxsize=1024)
def _rule_outlook(dynamics: Dynamics, discount: float, rule: Rule) -> Outlook:
    space = state_space(dynamics, ())
    uses = choice_uses(space, discount, rule.policy(space, space.process))
    return outlook_of(space, discount, uses)


def policy_outlook(model: OverhaulModel, policy: Policy) -> Outlook:
    space = space_of(model)
    return outlook_of(space, model.discount, choice_uses(space, model.discount, policy))


def rules_of(model: OverhaulModel) -> dict[str, Rule]:
    return rules(model.conditions, cycles_of(model))


def baselines_of(model: OverhaulModel) -> dict[str, Baseline]:
    return {
        name: rule_outlook(model, rule).baseline(model) for name, rule in rules_of(model).items()
    }

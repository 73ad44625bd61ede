"""What a unit can achieve under any policy, as far as backward induction can tell."""

from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.timing import now
from mdp_maint.models.fleet.generation import ROUNDING, alike
from mdp_maint.models.fleet.options import age_of, generating, least_in_yard, priced
from mdp_maint.models.fleet.schema import FleetModel
from mdp_maint.models.fleet.sizing import Option, Sizing


class UnitPolicies:
    """The listed policies and, for the ``groups`` that list ``optimal``, every policy from now.

    Attributes
    ----------
    low, high
        By group and checkpoint, bounds on the chance of being in the yard under those from now.
    generated
        Those that backward induction has given so far.
    """

    def __init__(self, model: FleetModel, listed: Sizing, deadline: float) -> None:
        self.model, self.listed, self.groups = model, listed.without_dominated(), generating(model)
        self.generated: list[Option] = []
        periods = len(listed.checkpoints)
        self.low = np.zeros((len(listed.names), periods))
        self.high = np.ones_like(self.low)
        self._cheapest = self.listed.cost[self.listed.best_by_group(-self.listed.cost)]
        for group in self.groups:
            cost, down = self.best(group, np.zeros(periods))
            self._cheapest[group] = min(self._cheapest[group], cost * (1 - ROUNDING))
            if listed.checkpoints[0] == 0:  # No decision can change what is in the yard now.
                self.high[group, 0] = min(down[0] * (1 + ROUNDING), 1.0)
            report_progress(f"the least time in the yard for {listed.names[group]}")
            for t, alone in enumerate(np.eye(periods)):
                if now() < deadline:
                    least = self.best(group, alone, with_cost=False)[1][t]
                    self.low[group, t] = least * (1 - ROUNDING)

    def best(self, group: int, prices: Floats, *, with_cost: bool = True) -> tuple[float, Floats]:
        """Return the cost and the chances of the policy from now that is best at these prices."""
        with listening(None):
            if not with_cost:
                return 0.0, least_in_yard(self.model, group, prices.tolist())
            option = priced(self.model, group, prices.tolist(), age_of(self.model, group))
        if not any(alike(option, other) for other in self.generated):
            self.generated.append(option)
        return option.cost, option.down

    def extent(self, present: Bools) -> tuple[Floats, Floats]:
        """Return, by checkpoint, the least and the most that the chance can be in these groups."""
        free = [group for group in self.groups if present[group]]
        listed = self.listed.down[present[self.listed.group]]
        chances = np.vstack([listed, self.low[free], self.high[free]])
        return chances.min(axis=0), chances.max(axis=0)

    def ideal(self, sizing: Sizing) -> Sizing:
        """Return the relaxation in which a unit has the least cost and all its least chances."""
        options = []
        for group, members in enumerate(self.listed.members):
            down = self.listed.down[members].min(axis=0)
            if group in self.groups:
                down = np.minimum(down, self.low[group])
            options.append(Option(group, "", float(self._cheapest[group]), down))
        return replace(sizing, options=options)

"""Jobs by year and state, and all that follows from them. Optimum and rules are measured alike."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.retrofit.task import REPLACE, RETROFIT, Task
from mdp_maint.results.baselines import Baseline

SLACK = 1e-12
"""The share by which a limit may be passed, so that three jobs at 0.1 fit a budget of 0.3."""
SLACK_IN_EXPECTATION = 1e-11
"""The same for expected work, which is a sum over many years and states."""


@dataclass(frozen=True, eq=False)
class Schedule:
    task: Task
    jobs: Floats
    """By job, year and state: the expected number. The years reach the deadline at least."""

    @classmethod
    def following(cls, task: Task, shares: Floats) -> "Schedule":
        """Apply a policy: by job, year and state, the share of unequipped units that get it."""
        jobs, units, onward = np.zeros(shares.shape), task.units, task.ageing.survive.T
        for year in range(shares.shape[1]):
            jobs[:, year] = shares[:, year] * units
            units = onward @ np.maximum(units - jobs[:, year].sum(axis=0), 0)
        return cls(task, jobs)

    @property
    def years(self) -> int:
        return int(self.jobs.shape[1])

    @cached_property
    def extra_cost(self) -> float:
        """The discounted cost above that of phasing out."""
        return float((self.task.extra_costs(self.years) * self.jobs).sum())

    @property
    def cost(self) -> float:
        return self.task.phase_out + self.extra_cost

    @cached_property
    def per_year(self) -> Floats:
        """By job and year, the number done."""
        counts: Floats = self.jobs.sum(axis=2)
        return counts

    @cached_property
    def spending(self) -> Floats:
        """By year, what the jobs take from the budget."""
        spent: Floats = np.einsum("jys,js->y", self.jobs, self.task.outlay)
        return spent

    @cached_property
    def unequipped(self) -> Floats:
        """By year and state, the units that run that year without the equipment."""
        left, units = np.zeros(self.jobs.shape[1:]), self.task.units
        onward = self.task.ageing.survive.T
        for year, done in enumerate(self.jobs.sum(axis=0)):
            left[year] = np.where(units - done > 1e-10 * units, units - done, 0.0)
            units = onward @ left[year]
        return left

    @property
    def late_units(self) -> float:
        return float(self.unequipped[self.task.deadline - 1].sum())

    def breaks(self) -> list[str]:
        """Return the keys of the constraints that are broken."""
        task, spending = self.task, self.spending
        slack = 1 + (SLACK if task.whole_units else SLACK_IN_EXPECTATION)
        if task.whole_units:
            # A pace of 8.5 units a year takes the money for 9 in some years.
            spending = task.outlay[:, 0] @ np.ceil(self.per_year / slack)
        broken = {
            "deadline": self.late_units > 0,
            "capacity": (self.per_year[RETROFIT] > slack * task.capacity[: self.years]).any(),
            "budget": (spending > slack * task.budget[: self.years]).any(),
        }
        return [key for key, is_broken in broken.items() if is_broken]

    def metrics(self) -> dict[str, Any]:
        return {
            "extra_cost": self.extra_cost,
            "retrofits": float(self.per_year[RETROFIT].sum()),
            "early_replacements": float(self.per_year[REPLACE].sum()),
            "late_units": self.late_units,
            "peak_retrofits": float(self.per_year[RETROFIT].max()),
            "peak_spending": float(self.spending.max()),
            "breaks": self.breaks(),
        }

    def baseline(self) -> Baseline:
        return Baseline(self.cost, self.metrics(), feasible=not self.breaks())

    def by_year(self) -> dict[str, Floats]:
        """Return each year's work and its undiscounted cost, as columns."""
        task, ageing, prices = self.task, self.task.ageing, self.task.prices
        equipped, retiring, onward = np.zeros(len(ageing)), task.worn_out, ageing.survive.T
        phased_out = np.append(retiring, self.unequipped[:-1] @ ageing.retire)
        total = self.spending + self.unequipped @ prices.operating
        for year in range(self.years):
            equipped = equipped + self.jobs[RETROFIT, year]
            equipped[0] += retiring + self.per_year[REPLACE, year]
            total[year] += retiring * prices.replacement + equipped @ prices.operating_retrofitted
            retiring = float((equipped + self.unequipped[year]) @ ageing.retire)
            equipped = onward @ equipped
        return {
            "retrofits": self.per_year[RETROFIT],
            "early_replacements": self.per_year[REPLACE],
            "phased_out": phased_out,
            "unequipped": self.unequipped.sum(axis=1),
            "spending": self.spending,
            "total_spending": total,
        }

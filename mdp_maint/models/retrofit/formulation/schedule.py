"""A schedule of jobs: its cost, its performance measures, and its table, written and read."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from mdp_maint.core.arrays import Floats, Ints, Labelled
from mdp_maint.core.errors import Faults
from mdp_maint.core.keys import with_value
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.records import Column, Records, TableSource, first_faulty, label_codes
from mdp_maint.core.table import Table
from mdp_maint.core.wording import number
from mdp_maint.files.tables import read_table
from mdp_maint.models.retrofit.formulation.instance import JOBS, REPLACE, RETROFIT, RetrofitInstance
from mdp_maint.models.retrofit.schema import MAX_YEARS, RetrofitModel, cost_keys
from mdp_maint.results.baselines import Baseline

LIMIT_TOLERANCE = 1e-12
"""The share by which a limit may be exceeded, so that three jobs at 0.1 fit a budget of 0.3."""
EXPECTED_LIMIT_TOLERANCE = 1e-11
"""The same for expected work, which is a sum over many years and states."""
CANCELLATION = 1e-10
"""If jobs leave a smaller share of a state's units, that is rounding, and no unit is late."""
NEGLIGIBLE_UNITS = 1e-9
"""Fewer expected units than this are shown as none."""
PRINTED_TOLERANCE = 1e-6
"""Fractions of units that were saved with few digits may miss their total by this share."""

PLAN = (
    Column("year", "integer", "The year of the job, from 0.", at_least=0, at_most=MAX_YEARS - 1),
    Column("age", "integer", "The age of the units now, in year 0.", at_least=0, at_most=10**9),
    Column("action", "text", "retrofit or replace."),
    Column("count", "number", "How many units.", at_least=0),
)


@dataclass(frozen=True, eq=False)
class Schedule:
    """The jobs that a plan or a policy leads to. The optimum and the rules are measured alike."""

    instance: RetrofitInstance
    jobs: Floats
    """By job, year and state: the expected number. The years reach the deadline at least."""

    @classmethod
    def from_policy(cls, instance: RetrofitInstance, probabilities: Floats) -> Self:
        """Return the expected jobs, given their probabilities by job, year and state."""
        jobs, units = np.zeros(probabilities.shape), instance.units
        forward = instance.ageing.survival.T
        for year in range(probabilities.shape[1]):
            jobs[:, year] = probabilities[:, year] * units
            units = forward @ np.maximum(units - jobs[:, year].sum(axis=0), 0)
        return cls(instance, jobs)

    @property
    def years(self) -> int:
        """The number of years covered, which is more than the deadline if a job is late."""
        return int(self.jobs.shape[1])

    @cached_property
    def extra_cost(self) -> float:
        """The discounted cost above that of phasing out."""
        return float((self.instance.cost_coefficients(self.years) * self.jobs).sum())

    @property
    def cost(self) -> float:
        """The total discounted cost, for ever."""
        return self.instance.phase_out_cost + self.extra_cost

    @cached_property
    def per_year(self) -> Floats:
        """By job and year, the number done."""
        return np.asarray(self.jobs.sum(axis=2))

    @cached_property
    def spending(self) -> Floats:
        """By year, what the jobs take from the budget."""
        return np.asarray(np.einsum("jys,js->y", self.jobs, self.instance.outlay))

    @cached_property
    def unequipped(self) -> Floats:
        """By year and state, the units that run that year without the equipment."""
        left, units = np.zeros(self.jobs.shape[1:]), self.instance.units
        forward = self.instance.ageing.survival.T
        for year, done in enumerate(self.jobs.sum(axis=0)):
            left[year] = np.where(units - done > CANCELLATION * units, units - done, 0.0)
            units = forward @ left[year]
        return left

    @property
    def late_units(self) -> float:
        """The units that are still unequipped in the last year before the deadline."""
        return float(self.unequipped[self.instance.deadline - 1].sum())

    def violations(self) -> list[str]:
        """Return the keys of the constraints that are broken."""
        instance, spending = self.instance, self.spending
        allowance = 1 + (LIMIT_TOLERANCE if instance.fixed_life else EXPECTED_LIMIT_TOLERANCE)
        if instance.fixed_life:
            # A pace of 8.5 units a year takes the money for 9 in some years.
            spending = instance.outlay[:, 0] @ np.ceil(self.per_year / allowance)
        broken = {
            "deadline": self.late_units > 0,
            "capacity": (
                self.per_year[RETROFIT] > allowance * instance.capacity[: self.years]
            ).any(),
            "budget": (spending > allowance * instance.budget[: self.years]).any(),
        }
        return [key for key, is_broken in broken.items() if is_broken]

    def metrics(self) -> dict[str, Any]:
        """Return the performance measures, under their JSON keys."""
        return {
            "extra_cost": self.extra_cost,
            "retrofits": float(self.per_year[RETROFIT].sum()),
            "early_replacements": float(self.per_year[REPLACE].sum()),
            "late_units": self.late_units,
            "peak_retrofits": float(self.per_year[RETROFIT].max()),
            "peak_spending": float(self.spending.max()),
            "breaks": self.violations(),
        }

    def baseline(self) -> Baseline:
        """Return the cost and the measures as a row of a comparison."""
        metrics = self.metrics()
        return Baseline(self.cost, metrics, feasible=not metrics["breaks"])

    @cached_property
    def by_year(self) -> dict[str, Floats]:
        """Each year's work and its undiscounted cost, as columns."""
        ageing, costs = self.instance.ageing, self.instance.costs
        equipped, retiring = np.zeros(len(ageing)), self.instance.worn_out
        forward = ageing.survival.T
        phased_out = np.append(retiring, self.unequipped[:-1] @ ageing.wear_out)
        total = self.spending + self.unequipped @ costs.operating
        for year in range(self.years):
            equipped = equipped + self.jobs[RETROFIT, year]
            equipped[0] += retiring + self.per_year[REPLACE, year]
            total[year] += retiring * costs.replacement + equipped @ costs.operating_retrofitted
            retiring = float((equipped + self.unequipped[year]) @ ageing.wear_out)
            equipped = forward @ equipped
        return {
            "retrofits": self.per_year[RETROFIT],
            "early_replacements": self.per_year[REPLACE],
            "phased_out": phased_out,
            "unequipped": self.unequipped.sum(axis=1),
            "spending": self.spending,
            "total_spending": total,
        }

    def plan(self) -> Plan:
        """List the jobs on whole units. A plan without jobs has one row, with a count of 0."""
        by_year = self.jobs.transpose(1, 0, 2)
        listed = by_year > 0
        listed[0, 0, 0] |= not listed.any()
        year, job, state = np.nonzero(listed)
        columns = {"year": year, "age": state - year, "action": Labelled(job, JOBS)[:]}
        return Plan(Table("Schedule", columns | {"count": integers_if_whole(by_year[listed])}))


def cost_slopes(model: RetrofitModel, schedule: Schedule) -> dict[str, float]:
    """Return the derivative of a schedule's cost in each price that no constraint involves.

    The cost is linear in the prices, so a slope is the cost with that price at 1 and the rest at 0.
    """
    instance, slopes = schedule.instance, {}
    zeros = {key: dict.fromkeys(c, 0.0) if type(c) is dict else 0.0 for key, c in model.costs}
    for key in cost_keys(model):
        if model.budget is None or key.startswith("costs.operating"):
            priced = instance.with_costs(with_value(zeros, key.removeprefix("costs."), 1.0))
            slopes[key] = Schedule(priced, schedule.jobs).cost
    return slopes


def integers_if_whole(counts: Floats) -> Floats | Ints:
    """Return the counts as integers if all are whole, so that they print as such."""
    return counts.astype(np.int64) if (counts == np.round(counts)).all() else counts


def read_plan(
    instance: RetrofitInstance, source: Policy | Plan | TableSource
) -> tuple[Schedule, tuple[str, ...]]:
    """Return the schedule that a table lists, and any warnings."""
    records = read_table(source, PLAN, place="policy")
    faults, life = Faults(), len(instance.ageing)
    job = label_codes(records, "action", JOBS, faults)
    year, age = (records[name].astype(np.int64) for name in ("year", "age"))
    used, too_late = records["count"] > 0, age + year >= life
    for row in first_faulty(used & too_late):
        problem = f"units aged {age[row]} now are replaced in year {max(life - age[row], 0)} anyway"
        faults.add(records.place(row), problem, "give an earlier year, or remove the row")
    _check_counts(instance, records, np.flatnonzero(used & ~too_late), faults)
    faults.raise_any()
    job, year, age, count = job[used], year[used], age[used], records["count"][used]
    planned = np.bincount(age, count, life)[age]
    complete = np.abs(planned - instance.units[age]) <= PRINTED_TOLERANCE * planned
    jobs = np.zeros((len(JOBS), max(instance.deadline, year.max(initial=0) + 1), life))
    scale = np.where(complete & (count != np.round(count)), instance.units[age] / planned, 1.0)
    np.add.at(jobs, (job, year, age + year), count * scale)
    return Schedule(instance, jobs), records.warnings


def _check_counts(instance: RetrofitInstance, records: Records, rows: Ints, faults: Faults) -> None:
    age = records["age"][rows].astype(np.int64)
    planned = np.bincount(age, records["count"][rows], len(instance.ageing))
    for over in first_faulty(planned > (1 + PRINTED_TOLERANCE) * instance.units):
        faults.add(
            records.place(*rows[age == over]),
            f"this gives jobs to {number(planned[over])} of the units aged {over}, and the fleet "
            f"has {number(instance.units[over])}",
            "lower the counts; age is the age now, not at the time of the job",
        )

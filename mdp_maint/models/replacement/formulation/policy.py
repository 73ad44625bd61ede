"""A policy as bands of age, the survival of a unit under it, and its table."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import Faults
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.records import Column, TableSource, label_codes
from mdp_maint.core.table import Table
from mdp_maint.files.tables import read_table
from mdp_maint.models.common.bands import runs
from mdp_maint.models.replacement.formulation.unit import RepairableUnit

ACTIONS = ("repair", "replace on failure", "replace")
REPAIR, ON_FAILURE, REPLACE = range(3)

COLUMNS = (
    Column("age_from", "number", aliases=("age",), at_least=0, infinite=True),
    Column("action", "text"),
)


@dataclass(frozen=True)
class AgePolicy:
    """Bands of age, each with an action that holds until the next band. Build one with `of`.

    A unit is replaced as soon as it is in a band of `REPLACE`. Later bands matter only to a real
    unit that is older already.
    """

    starts: tuple[float, ...]
    actions: tuple[int, ...]

    @classmethod
    def of(cls, bands: Iterable[tuple[float, int]]) -> "AgePolicy":
        """Return the policy without its empty bands, and with equal neighbours joined."""
        starts, actions = map(np.array, zip(*bands, strict=True))
        held = starts < np.append(starts[1:], math.inf)
        starts, actions = starts[held].astype(float), actions[held]
        first, _ = runs([actions])
        return cls(tuple(starts[first].tolist()), tuple(actions[first].tolist()))

    @classmethod
    def two_ages(cls, on_failure: float = math.inf, planned: float = math.inf) -> "AgePolicy":
        """Return the (t, T) policy: repair until t, then replace at a failure or else at T."""
        return cls.of([(0.0, REPAIR), (min(on_failure, planned), ON_FAILURE), (planned, REPLACE)])

    def action_at(self, ages: ArrayLike) -> Ints:
        """Return the action of the band that holds each age, its start included."""
        return np.array(self.actions)[np.searchsorted(self.starts, np.asarray(ages), "right") - 1]

    @property
    def bands(self) -> list[tuple[float, float, int]]:
        """The start, the end and the action of each band."""
        return list(zip(self.starts, (*self.starts[1:], math.inf), self.actions, strict=True))

    @property
    def planned(self) -> float:
        """The age at which a unit that started new is replaced in any case."""
        return next((start for start, _, action in self.bands if action == REPLACE), math.inf)

    @property
    def on_failure(self) -> float:
        """The first age from which such a unit is replaced when it fails, not repaired."""
        first = next((start for start, _, action in self.bands if action == ON_FAILURE), math.inf)
        return first if first < self.planned else math.inf

    def to_table(self) -> Table:
        """Return the table that ``--out`` writes, and that `read_policy` reads back."""
        actions = [ACTIONS[action] for action in self.actions]
        note = "Each action holds until the next row's age."
        return Table("Policy", {"age_from": list(self.starts), "action": actions}, note=note)


RUN_TO_FAILURE = AgePolicy.two_ages()


def survival(unit: RepairableUnit, policy: AgePolicy, ages: ArrayLike) -> Floats:
    """Return the probability that a new unit is still in service at each finite age.

    The hazard of replacement is the intensity times the share of failures that lead to one.
    """
    ages = np.asarray(ages, float)
    cumulative_hazard = np.zeros(ages.shape)
    for low, high, action in policy.bands:
        share = 1.0 if action == ON_FAILURE else unit.fatal_share
        if share and action != REPLACE:
            span = np.clip(ages, low, high) - low
            cumulative_hazard += share * unit.intensity.cumulative(low, span)
    return np.where(ages <= policy.planned, np.exp(-cumulative_hazard), 0.0)


def read_policy(source: Policy | Plan | TableSource) -> tuple[AgePolicy, tuple[str, ...]]:
    """Return the policy that a table describes, and any warnings."""
    records, faults = read_table(source, COLUMNS, place="policy"), Faults()
    action, age = label_codes(records, "action", ACTIONS, faults), records["age_from"]
    order = np.argsort(age, kind="stable")
    if not len(order) or age[order[0]] > 0:
        faults.add(records.source, "no row has age_from 0", "add the action for a new unit")
    elif action[order[0]] == REPLACE:
        problem = "a unit that is replaced at age 0 never serves"
        faults.add(records.place(order[0]), problem, "give a later age")
    ages = age[order]
    for i in np.flatnonzero((ages[1:] == ages[:-1]) & np.isfinite(ages[1:])):
        problem = f"age {ages[i]:g} is given twice"
        faults.add(records.place(order[i], order[i + 1]), problem, "keep one row")
    faults.raise_any()
    return AgePolicy.of(zip(ages, action[order], strict=True)), records.warnings

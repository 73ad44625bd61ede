"""The keys that describe one unit, and their checks."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from mdp_maint.core.errors import Faults, InputError, refuse_oversize, unknown_names
from mdp_maint.core.model import Model
from mdp_maint.core.probabilities import normalise
from mdp_maint.core.records import Records
from mdp_maint.core.schema import (
    Count,
    Discount,
    NonNegative,
    Number,
    PositiveCount,
    Section,
    Share,
)
from mdp_maint.core.spelling import distinct
from mdp_maint.files.tables import TableOf
from mdp_maint.units.dynamics import Dynamics, reachable
from mdp_maint.units.inspections import Inspections, estimate_of, transitions_of
from mdp_maint.units.wear import HOLDING_TIMES, TRANSITIONS

ConditionAfter = Annotated[
    dict[str, Share], BeforeValidator(lambda value: {value: 1} if isinstance(value, str) else value)
]
YardPeriods = Annotated[PositiveCount, Field(le=1000)]
TRANSITIONS_PER_STATE = 15
"""Memory follows the number of transitions, so more conditions than this lower the size limit."""
DEFAULT_CYCLES, LONGEST_DEFAULT_CYCLE = 8, 24
"""Enough cycles to fill a table. Without a life the states must count to the longest."""


def _as_section(value: Any) -> Any:
    """Take a bare table as the ``records`` of an ``[inspections]`` section."""
    table = not isinstance(value, Mapping | Inspections) or (
        isinstance(value, Mapping) and "path" in value
    )
    return {"records": value} if table else value


class Costs(Section):
    """The prices of work, of downtime and of running worn."""

    scheduled: NonNegative
    """A planned overhaul."""
    unscheduled: NonNegative
    """An overhaul forced by reaching the worst condition."""
    downtime: NonNegative = 0.0
    """Each period in the yard, on top of the work."""
    operating: dict[str, Number] = Field(default_factory=dict)
    """Each period at work, by condition: `{ fair = 0.1, poor = 0.4 }`. Absent: 0."""


class Overhaul(Section):
    """What an overhaul achieves, and how long it takes."""

    result: ConditionAfter | None = None
    """The condition after an overhaul, or the probability of each: `{ good = 0.8, fair = 0.2 }`.
    Default: the best."""
    periods: YardPeriods = 1
    """Periods in the yard."""
    unscheduled_periods: YardPeriods | None = None
    """Periods in the yard after a failure. Default: `periods`."""


class Repair(Section):
    """A third action beside continuing and overhauling."""

    cost: NonNegative
    """A limited repair. It does not reset the time since overhaul."""
    result: Annotated[dict[str, ConditionAfter], Field(min_length=1)]
    """For each condition that can be repaired, the condition after, or the probability of each:
    `{ poor = "fair" }` or `{ poor = { good = 0.3, fair = 0.7 } }`."""
    periods: YardPeriods = 1
    """Periods in the yard."""


class Constraints(Section):
    """Limits on the time in the yard, in expectation from new."""

    max_yard_periods: NonNegative | None = None
    """Most expected periods in the yard over the life, undiscounted."""
    min_availability: Share | None = None
    """Least probability of being out of the yard, at every age. Without `life`: least share of
    time."""


class Baselines(Section):
    """The rules of thumb to compare with."""

    cycles: Annotated[tuple[PositiveCount, ...], Field(max_length=500)] | None = None
    """Lengths of the fixed cycles to compare with. Default: about eight, spread over the life."""


class Limits(Section):
    """The size past which a model is refused."""

    max_states: Count = 5_000_000
    """Larger models are refused. A million states take about 0.3 GB."""


class UnitModel(Model):
    """One unit that is inspected every period, and may be overhauled or repaired."""

    life: PositiveCount | None = None
    """Periods of service. Absent: the unit runs for ever, and the objective is the discounted cost
    or, if `discount` is 1, the average cost per period."""
    discount: Discount = 1.0
    """What a cost one period later is worth now."""
    conditions: Annotated[tuple[str, ...], Field(min_length=2, max_length=200)]
    """Names from best to worst. The worst forces an overhaul."""
    transitions: Annotated[Records, TableOf(TRANSITIONS)] | None = None
    """One-period probabilities, by bands of age and of time since overhaul. Give this or
    `inspections`."""
    inspections: Annotated[Inspections, BeforeValidator(_as_section)] | None = None
    """Records to fit the probabilities to: a section, or just the path of the sheet."""
    holding_times: Annotated[Records, TableOf(HOLDING_TIMES)] | None = None
    """Semi-Markov stays. For a condition listed here, `transitions` says only what follows."""
    costs: Costs
    overhaul: Overhaul = Overhaul()
    repair: Repair | None = None
    constraints: Constraints = Constraints()
    baselines: Baselines = Baselines()
    limits: Limits = Limits()

    _dynamics: Dynamics

    def _check(self, faults: Faults) -> None:
        names = self.conditions
        if not distinct(names):
            raise InputError("conditions", f"found {list(names)}", "give distinct, non-empty names")
        if self.life is None and self.constraints.max_yard_periods is not None:
            problem = "this is a total over the life, and the model has no life"
            faults.add("constraints.max_yard_periods", problem, "set life, or use min_availability")
        repairs = {} if self.repair is None else self.repair.result
        for key, given in (("costs.operating", self.costs.operating), ("repair.result", repairs)):
            faults.found += unknown_names(key, given, names[:-1], "working condition")
        result = {names[0]: 1} if self.overhaul.result is None else self.overhaul.result
        planned = self.overhaul.periods
        forced = self.overhaul.unscheduled_periods or planned
        self._dynamics = Dynamics(
            life=self.life,
            conditions=names,
            transitions=self._transitions(faults),
            holding_times=self.holding_times,
            overhaul_result=self._distribution("overhaul.result", result, faults),
            repair_result=tuple(
                self._distribution(f"repair.result.{name}", repairs.get(name), faults)
                for name in names[:-1]
            ),
            yard_periods=(0, planned, self.repair.periods if self.repair else 0, forced, 0),
            longest_cycle=0 if self.life else max(cycles_of(self), default=0),
        )
        faults.warnings += self._dynamics.wear.warnings
        states, most = self._dynamics.most_states(), self.limits.max_states
        place = "baselines.cycles and the bands" if self.life is None else "life"
        refuse_oversize(place, states, most, "states")
        moves, key = states * len(names), f"limits.max_states ({TRANSITIONS_PER_STATE} to a state)"
        refuse_oversize(place, moves, most * TRANSITIONS_PER_STATE, "transitions", key)
        if not faults and (self._dynamics.wear.band[:, :, :-1] < 0).any():
            reachable(self._dynamics, ())  # refuses a missing row that a unit can reach

    def _transitions(self, faults: Faults) -> Records:
        if self.inspections is None and self.transitions is not None:
            return self.transitions
        if self.inspections is None or self.transitions is not None:
            problem = f"found {'neither' if self.inspections is None else 'both'}"
            remedy = "give one of them; to update a table by records, make it inspections.prior"
            raise InputError("transitions and inspections", problem, remedy)
        found = estimate_of(self.inspections, self.conditions, self.time_unit)
        faults.warnings += found.warnings
        return transitions_of(found)

    def _distribution(
        self, key: str, given: Mapping[str, float] | None, faults: Faults
    ) -> tuple[float, ...]:
        working = self.conditions[:-1]
        if given is None:
            return (0.0,) * len(working)
        row = np.array([given.get(name, 0.0) for name in working], float)
        if unknown := unknown_names(key, given, working, "working condition"):
            faults.found += unknown
        else:
            row = normalise(row, np.zeros(len(row), int), lambda _: key, faults)
        return tuple(row.tolist())


def dynamics_of(model: UnitModel) -> Dynamics:
    """Return the transition law, which was built when the model was checked."""
    return model._dynamics


def cycles_of(model: UnitModel) -> tuple[int, ...]:
    """Return the lengths of the fixed cycles to compare with: as given, or spaced geometrically."""
    if model.baselines.cycles is not None:
        return model.baselines.cycles
    longest = LONGEST_DEFAULT_CYCLE if model.life is None else max(2, model.life // 2)
    return tuple(dict.fromkeys(map(round, np.geomspace(2, longest, DEFAULT_CYCLES).tolist())))

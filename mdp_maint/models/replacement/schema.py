"""The keys of a ``replacement`` model file."""

import math
from functools import lru_cache
from typing import Annotated, Literal

from pydantic import Field

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.model import Model
from mdp_maint.core.records import Records
from mdp_maint.core.schema import (
    Discount,
    NonNegative,
    Number,
    Positive,
    PositiveCount,
    Section,
    Share,
)
from mdp_maint.core.wording import listed
from mdp_maint.estimation.failures.columns import COLUMNS
from mdp_maint.estimation.failures.estimate import Estimate, estimate
from mdp_maint.estimation.failures.intensity import (
    MAX_ALPHA,
    MAX_SHAPE,
    MIN_SHAPE,
    PARAMETERS,
    Family,
    intensity_of,
)
from mdp_maint.estimation.failures.likelihood import Likelihood
from mdp_maint.estimation.failures.log import failure_log
from mdp_maint.files.tables import TableOf
from mdp_maint.models.replacement.grid import automatic_grid, even_grid
from mdp_maint.models.replacement.prices import COSTS_BY_AGE, prices_from
from mdp_maint.models.replacement.unit import Price, Unit

Size = Annotated[Positive, Field(ge=1e-30, le=1e30)]
Amount = Annotated[NonNegative, Field(le=1e30)]


class Fit(Section):
    family: Family | None = None
    """The family of intensity to decide by. Default: that of least AIC."""
    likelihood: Likelihood = "full"
    """`conditional` is the thesis's estimator, which overstates wear-out."""


class Intensity(Section):
    family: Family
    """`constant` takes `rate`; `log-linear` takes `alpha` and `beta`; `power-law` takes `shape`
    and `scale`."""
    rate: Size | None = None
    """Failures per unit of time."""
    alpha: Annotated[Number, Field(ge=-MAX_ALPHA, le=MAX_ALPHA)] | None = None
    """Failures come at exp(alpha + beta * age) per unit of time."""
    beta: Annotated[Number, Field(ge=-1e30, le=1e30)] | None = None
    """Above 0 the unit wears out."""
    shape: Annotated[Number, Field(ge=MIN_SHAPE, le=MAX_SHAPE)] | None = None
    """Above 1 the unit wears out."""
    scale: Size | None = None
    """By an age, (age / scale) ** shape failures are expected."""


class Costs(Section):
    replacement: Size | None = None
    """A planned replacement. Required, here or in `costs_by_age`."""
    repair: Amount | None = None
    """A repair, which leaves the unit as old as it was. Required, here or in `costs_by_age`."""
    failure_replacement: Amount | None = None
    """A replacement at a failure, forced or chosen. Default: `replacement`."""


class Mission(Section):
    length: Size
    """The time for which the unit has to run without a failure."""
    min_reliability: Share | None = None
    """The least chance of that in the last mission before the planned age. It caps the age."""


class Baselines(Section):
    ages: Annotated[tuple[Size, ...], Field(max_length=500)] = ()
    """Fixed ages of replacement to compare with, such as today's."""


class Grid(Section):
    step: Size | None = None
    """Solve on a grid of ages with this step. Default: in continuous time, or on a grid of a few
    hundred steps to a life if costs depend on age."""


class Limits(Section):
    max_states: PositiveCount = 100_000
    """A `grid.step` that makes more ages than this is refused."""


class ReplacementModel(Model):
    """Repair or replace a unit that fails more often as it ages (Dudenhoeffer, 1994)."""

    kind: Literal["replacement"] = "replacement"
    time_unit: str = ""
    """Label for the unit of age. If `failures` has dates, the unit that they are turned into:
    hour, day (the default), week, month, quarter or year."""
    failures: Annotated[Records, TableOf(COLUMNS)] | None = None
    """A failure log to fit. Give this or `intensity`."""
    repairable_share: Share | None = None
    """The chance that a failure can be repaired. Default: the share in the log, or else 1."""
    discount: Discount = 1.0
    """What a cost one unit of time later is worth now. Below 1, the objective is the expected
    discounted cost from a new unit, and not the cost per unit of time."""
    period: Size = 1.0
    """For `advise`: the time by which work would be put off, and the step of the forecast."""
    costs_by_age: Annotated[Records, TableOf(COSTS_BY_AGE)] | None = None
    """Costs that depend on the unit's age, each in place of its key in `costs`."""
    fit: Fit = Fit()
    intensity: Intensity | None = None
    costs: Costs = Costs()
    mission: Mission | None = None
    baselines: Baselines = Baselines()
    grid: Grid = Grid()
    limits: Limits = Limits()

    _unit: Unit
    _estimate: Estimate | None

    def _check(self, faults: Faults) -> None:
        prices = prices_from(dict(self.costs), self.costs_by_age, faults)
        if self.failures is not None and self.intensity is None:
            found = _fitted(self.failures, self.failures.source, self.time_unit, self.fit)
            faults.warnings += found.warnings
            family, parameters = found.chosen.family, found.chosen.parameters
            self._estimate, share = found, found.repairable_share
        elif self.intensity is not None and self.failures is None:
            family, parameters = self.intensity.family, _parameters(self.intensity, faults)
            self._estimate, share = None, 1.0
            if self.fit.model_fields_set:
                faults.add("fit", "there is no log to fit", "remove it; intensity has the family")
        else:
            problem = f"found {'neither' if self.failures is None else 'both'}"
            remedy = 'give either a log, as failures = "FILE", or a section [intensity]'
            raise InputError("failures and intensity", problem, remedy)
        if faults:
            return
        self._unit = Unit(
            intensity=intensity_of(family, parameters),
            repairable_share=share if self.repairable_share is None else self.repairable_share,
            repair=prices["repair"],
            replacement=prices["replacement"],
            failure_replacement=prices.get("failure_replacement", prices["replacement"]),
            operating=prices.get("operating", Price((0.0,))),
            interest=0.0 - math.log(self.discount),
            mission=math.nan if self.mission is None else self.mission.length,
            min_reliability=(self.mission and self.mission.min_reliability) or 0.0,
        )
        if self.grid.step is not None and self._unit.feasible:
            grid_of(self)


@lru_cache(maxsize=4)
def _fitted(records: Records, source: str, time_unit: str, fit: Fit) -> Estimate:
    """Fit once for a whole sweep. ``source`` tells equal records apart, for the warnings."""
    return estimate(failure_log(records, time_unit), fit.family, fit.likelihood)


def _parameters(section: Intensity, faults: Faults) -> dict[str, float]:
    wanted = PARAMETERS[section.family]
    given = {name: value for name, value in section if name != "family" and value is not None}
    takes = f"the {section.family} family takes {listed(wanted)}"
    for name in wanted:
        if name not in given:
            faults.add(f"intensity.{name}", "this key is missing", f"add it: {takes}")
    for name in given:
        if name not in wanted:
            faults.add(f"intensity.{name}", f"found {given[name]:g}", f"remove it: {takes}")
    return given


def unit_of(model: ReplacementModel) -> Unit:
    return model._unit


def estimate_of(model: ReplacementModel) -> Estimate | None:
    return model._estimate


def grid_of(model: ReplacementModel) -> Floats:
    return grid_for(model._unit, model.baselines.ages, model.grid.step, model.limits.max_states)


@lru_cache(maxsize=8)
def grid_for(unit: Unit, named: tuple[float, ...], step: float | None, most: int) -> Floats:
    return automatic_grid(unit, named) if step is None else even_grid(unit, named, step, most)

"""The keys of a ``replacement`` model file, their checks, and the unit that they describe."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.keys import value_at
from mdp_maint.core.model import Model, cached_by_source
from mdp_maint.core.records import Column, Records
from mdp_maint.core.schema import (
    Discount,
    NonNegative,
    Number,
    Positive,
    PositiveCount,
    Section,
    Share,
)
from mdp_maint.core.wording import apart, in_full, listed, number
from mdp_maint.estimation.failures.columns import COLUMNS
from mdp_maint.estimation.failures.intensity import (
    MAX_ALPHA,
    MAX_SHAPE,
    MIN_SHAPE,
    PARAMETERS,
    Family,
    intensity_of,
)
from mdp_maint.estimation.failures.likelihood import FailureLogFit, Likelihood, fit_families
from mdp_maint.estimation.failures.log import failure_log
from mdp_maint.files.tables import TableOf
from mdp_maint.models.replacement.formulation.decision_process import age_grid
from mdp_maint.models.replacement.formulation.unit import COST_NAMES, CostByAge, RepairableUnit

MAX_COST_ROWS = 10_000
"""Every row of ``costs_by_age`` adds an age to the grid."""
COSTS_BY_AGE = (
    Column("age", "number", "Costs are linear between rows, constant outside.", at_least=0),
    Column("repair", "number", "As in `costs`.", required=False, at_least=0),
    Column("replacement", "number", "As in `costs`.", required=False, at_least=0),
    Column("failure_replacement", "number", "As in `costs`.", required=False, at_least=0),
    Column("operating", "number", "Per unit of time in service.", required=False, at_least=0),
)

Size = Annotated[Positive, Field(ge=1e-30, le=1e30)]
Amount = Annotated[NonNegative, Field(le=1e30)]
"""The limits on `Size` and `Amount` keep their products within floating point."""


class FitSection(Section):
    """How the failure log is fitted."""

    family: Family | None = None
    """The family of intensity to decide by. Default: that of least AIC."""
    likelihood: Likelihood = "full"
    """`conditional` is the thesis's estimator, which overstates wear-out."""


class IntensitySection(Section):
    """The intensity of failures, given in place of a log."""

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


class CostsSection(Section):
    """The costs that do not depend on age."""

    replacement: Size | None = None
    """A planned replacement. Required, here or in `costs_by_age`."""
    repair: Amount | None = None
    """A repair, which leaves the unit as old as it was. Required, here or in `costs_by_age`."""
    failure_replacement: Amount | None = None
    """A replacement at a failure, forced or chosen. Default: `replacement`."""


class MissionSection(Section):
    """A period that the unit must get through without a failure."""

    length: Size
    """The time for which the unit has to run without a failure."""
    min_reliability: Share | None = None
    """The least chance of that in the last mission before the planned age. It caps the age."""


class Baselines(Section):
    """The rules of thumb to compare with."""

    ages: Annotated[tuple[Size, ...], Field(max_length=500)] = ()
    """Fixed ages of replacement to compare with, such as today's."""


class GridSection(Section):
    """The ages at which the decision process may switch."""

    step: Size | None = None
    """Solve on a grid of ages with this step. Default: in continuous time, or on a grid of a few
    hundred steps to a life if costs depend on age."""


class Limits(Section):
    """The greatest problem that is built."""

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
    fit: FitSection = FitSection()
    intensity: IntensitySection | None = None
    costs: CostsSection = CostsSection()
    mission: MissionSection | None = None
    baselines: Baselines = Baselines()
    grid: GridSection = GridSection()
    limits: Limits = Limits()

    _unit: RepairableUnit
    _fit: FailureLogFit | None

    def _check(self, faults: Faults) -> None:
        costs = _costs(self.costs, self.costs_by_age, faults)
        if self.failures is not None and self.intensity is None:
            found = _fitted(self.failures, self.time_unit, self.fit)
            faults.warnings += found.warnings
            family, parameters = found.chosen.family, found.chosen.parameters
            self._fit, share = found, found.repairable_share
        elif self.intensity is not None and self.failures is None:
            family, parameters = self.intensity.family, _parameters(self.intensity, faults)
            self._fit, share = None, 1.0
            if self.fit.model_fields_set:
                faults.add("fit", "there is no log to fit", "remove it; intensity has the family")
        else:
            problem = f"found {'neither' if self.failures is None else 'both'}"
            remedy = 'give either a log, as failures = "FILE", or a section [intensity]'
            raise InputError("failures and intensity", problem, remedy)
        if faults:
            return
        self._unit = RepairableUnit(
            intensity=intensity_of(family, parameters),
            repairable_share=share if self.repairable_share is None else self.repairable_share,
            **{"failure_replacement": costs["replacement"]} | costs,
            discount_rate=0.0 - math.log(self.discount),
            mission_length=math.nan if self.mission is None else self.mission.length,
            min_reliability=(self.mission and self.mission.min_reliability) or 0.0,
        )
        if self.grid.step is not None and self._unit.feasible:
            grid_of(self)


@cached_by_source(4)
def _fitted(records: Records, time_unit: str, fit: FitSection) -> FailureLogFit:
    return fit_families(failure_log(records, time_unit), fit.family, fit.likelihood)


def _parameters(section: IntensitySection, faults: Faults) -> dict[str, float]:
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


def _costs(section: CostsSection, table: Records | None, faults: Faults) -> dict[str, CostByAge]:
    """Return each cost that is given, by its name."""
    costs = {name: CostByAge((value,)) for name, value in section if value is not None}
    by_age = {} if table is None else _costs_by_age(table, faults)
    for name in (name for name in by_age if name in costs):
        faults.add(f"costs.{name}", "this is also a column of costs_by_age", "remove one of them")
    for name in ("replacement", "repair"):
        if name not in costs | by_age:
            faults.add(f"costs.{name}", "this key is missing", f"add the cost of a {name}")
    return costs | by_age


def _costs_by_age(table: Records, faults: Faults) -> dict[str, CostByAge]:
    if len(table) > MAX_COST_ROWS:
        problem = f"found {len(table):,} rows, and the limit is {MAX_COST_ROWS:,}"
        raise InputError(table.source, problem, "keep the ages at which a slope changes")
    order, costs = np.argsort(table["age"], kind="stable"), {}
    for i in np.flatnonzero(np.diff(table["age"][order]) == 0):
        problem = f"age {table['age'][order[i]]:g} is given twice"
        faults.add(table.place(order[i], order[i + 1]), problem, "for a jump, use two close ages")
    for row in np.flatnonzero(table["replacement"] == 0).tolist():
        faults.add(table.place(row), "the replacement costs 0", "give a cost above 0")
    for name in COST_NAMES:
        rows = order[~np.isnan(table[name][order])]
        if len(rows):
            values, ages = table[name][rows].tolist(), table["age"][rows].tolist()
            costs[name] = CostByAge(tuple(values), tuple(ages))
    if not costs:
        remedy = f"add a column {listed(COST_NAMES, 'or')}"
        faults.add(table.source, "the table holds no cost", remedy)
    return costs


def unit_of(model: ReplacementModel) -> RepairableUnit:
    """Return the model as numbers, with its log fitted."""
    return model._unit


def fit_of(model: ReplacementModel) -> FailureLogFit | None:
    """Return the fit to the model's log, or ``None`` if its intensity is given."""
    return model._fit


def needs_grid(model: ReplacementModel) -> bool:
    """Say whether costs that vary with age, or ``grid.step``, rule continuous time out."""
    return bool(model._unit.knots) or model.grid.step is not None


def grid_of(model: ReplacementModel) -> Floats:
    """Return the grid of ages of a feasible model, or refuse one that is too large."""
    return age_grid(model._unit, model.baselines.ages, model.grid.step, model.limits.max_states)


def feasible_unit(model: ReplacementModel) -> RepairableUnit:
    """Return the unit, or refuse a mission constraint that no policy meets."""
    if not model._unit.feasible:
        raise InputError("mission.min_reliability", why_infeasible(model._unit), "lower it")
    return model._unit


def why_infeasible(unit: RepairableUnit) -> str:
    """Say by how much even a new unit misses the mission constraint."""
    best, floor = float(np.exp(-unit.last_mission_failures(0.0))), unit.min_reliability
    return (
        f"No policy meets mission.min_reliability = {in_full(floor)}: even for a new unit, a "
        f"mission of {number(unit.mission_length)} has a reliability of {apart(best, floor)}."
    )


def tornado_inputs(model: ReplacementModel) -> list[str]:
    """Return the dotted keys of the numbers that bear on this model's answer."""
    keys = [f"costs.{name}" for name, _ in model.costs]
    keys += [f"intensity.{name}" for name, _ in model.intensity or () if name != "family"]
    keys += [key for key in ("repairable_share", "discount") if value_at(model, key) != 1]
    if model.mission and model.mission.min_reliability:
        keys += ["mission.length", "mission.min_reliability"]
    return [key for key in keys if value_at(model, key)]


def with_parameters(
    model: ReplacementModel, family: Family, parameters: dict[str, float], share: float
) -> ReplacementModel:
    """Return the model with this intensity and repairable share in place of its log."""
    keys = {name: getattr(model, name) for name in model.model_fields_set - {"failures", "fit"}}
    keys |= {"intensity": {"family": family, **parameters}, "repairable_share": share}
    return ReplacementModel(**keys)


def redraw(model: ReplacementModel, rng: np.random.Generator) -> ReplacementModel:
    """Draw the chosen family's parameters, and the repairable share unless the model fixes it."""
    fitted = fit_of(model)
    if fitted is None:
        problem = "the intensity is given, so there is no sampling error to measure"
        raise InputError("failures", problem, "name a failure log, or use sweep on the parameters")
    parameters = fitted.chosen.draw_parameters(rng)
    share = fitted.draw_share(rng) if model.repairable_share is None else model.repairable_share
    return with_parameters(model, fitted.chosen.family, parameters, share)

"""The keys of a ``repair-shop`` model file."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from mdp_maint.core.errors import Faults, refuse_oversize, unknown_names
from mdp_maint.core.model import Model
from mdp_maint.core.records import Column, Records
from mdp_maint.core.schema import Count, NonNegative, Positive, PositiveCount, Section, Share
from mdp_maint.core.wording import number
from mdp_maint.files.tables import TableOf
from mdp_maint.models.repair_shop.formulation.stations import STATIONS, Shop, ShopRates

SLOWEST, FASTEST = 1e-12, 1e12
"""The range of a rate that is not 0. Products and ratios of rates then stay far from overflow."""


def _in_range(rate: float) -> float:
    if rate and not SLOWEST <= rate <= FASTEST:
        raise ValueError("choose a unit of time that puts the rate between 1e-12 and 1e12")
    return rate


Rate = Annotated[NonNegative, AfterValidator(_in_range)]
ServiceRate = Annotated[Positive, AfterValidator(_in_range)]


def _pair(value: Any) -> Any:
    given = tuple(value) if isinstance(value, list | tuple | np.ndarray) else (value, value)
    numbers = (int, float, np.integer, np.floating)
    if len(given) != 2 or not all(
        isinstance(share, numbers) and not isinstance(share, bool) and 0 <= share <= 1
        for share in given
    ):
        raise ValueError("give a share from 0 to 1, or two: [after restoration, after repair]")
    return given if isinstance(value, list | tuple | np.ndarray) else value


ShareOrPair = Annotated[Share | tuple[Share, Share], BeforeValidator(_pair)]


def _changed(name: str, key: str) -> Column:
    return Column(name, "number", f"New `{key}`.", required=False, at_least=0, at_most=FASTEST)


CHANGES = (
    Column(
        "time", "number", "When the row's values take hold. Blank cells keep theirs.", at_least=0
    ),
    Column("gradual", "flag", "Move to them steadily, from the row before.", required=False),
    _changed("good_to_medium", "failure_rates.good_to_medium"),
    _changed("good_to_bad", "failure_rates.good_to_bad"),
    _changed("medium_to_bad", "failure_rates.medium_to_bad"),
    _changed("return_good", "return_rates.good"),
    _changed("return_medium", "return_rates.medium"),
    _changed("restore_good", "service_rates.restore_good"),
    _changed("restore_medium", "service_rates.restore_medium"),
    _changed("repair_bad", "service_rates.repair_bad"),
    _changed("upgrade", "service_rates.upgrade"),
    Column("share_after_restoration", "probability", "New share upgraded then.", required=False),
    Column("share_after_repair", "probability", "New share upgraded then.", required=False),
)
"""The columns of `transient.changes`."""
PARAMETERS = tuple(column.name for column in CHANGES[2:])
"""What a change can set: the fields of `ShopRates`, then those of `Shares`."""


class FailureRates(Section):
    """The rates at which a unit that is up degrades or fails."""

    good_to_medium: Rate
    """A Good unit degrades, and stays up."""
    good_to_bad: Rate
    """A Good unit fails outright, and is repaired to Good."""
    medium_to_bad: Rate
    """A Medium unit fails outright, and is repaired to Medium."""


class ReturnRates(Section):
    """The rates at which a unit that is up comes back for restoration."""

    good: Rate
    """1 / the mean time that a Good unit can stay up before it needs restoration."""
    medium: Rate
    """The same for a Medium unit."""


class ServiceRates(Section):
    """The rates at which one server finishes each kind of job."""

    restore_good: ServiceRate
    """1 / the mean time to restore (refuel, service) a Good unit, with a server to itself."""
    restore_medium: ServiceRate
    """The same for a Medium unit, which stays Medium."""
    repair_bad: ServiceRate
    """1 / the mean time to repair an outright failure."""
    upgrade: ServiceRate
    """1 / the mean further time to bring a Medium unit to Good."""


class Baselines(Section):
    """The fixed shares that the optimum is compared with."""

    upgrade_shares: Annotated[tuple[ShareOrPair, ...], Field(max_length=101)] = ()
    """Fixed shares of Medium units to upgrade, compared beside `never` and `always`. An entry may
    be a pair: `[after restoration, after repair]`."""


class Fluid(Section):
    """The parameter of the fluid model."""

    saturation: Annotated[NonNegative, Field(le=1e6)] | None = None
    """The c of the fluid model, in which each of x units in the shop gets 1 / (1 + c x) of a
    server. Default: 1 / `servers`."""


class Transient(Section):
    """The initial state and the time-varying rates of a run of the fluid model."""

    horizon: Annotated[Positive, Field(ge=SLOWEST, le=FASTEST)]
    """How long to follow the fluid model."""
    start: dict[str, NonNegative] | None = None
    """Units by station at time 0, such as `{ good_up = 3, medium_repair = 1 }`. Default: all Good
    and up."""
    upgrade_share: ShareOrPair | None = None
    """At time 0: one share, or `[after restoration, after repair]`. Default: the best fixed one."""
    changes: Annotated[Records, TableOf(CHANGES)] | None = None
    """Rates and shares that vary in time. They bear on the transient alone."""


class Limits(Section):
    """The sizes past which work is cut down or refused."""

    max_states: Count = 2_000_000
    """Past this (30 units), the answer is the best fixed share with a bound on the optimum.
    A million states take about 1.5 GB."""
    max_units: Count = 1_000_000
    """Larger fleets are refused."""
    max_events: Count = 1_000_000_000
    """Longer simulations are refused."""


class RepairShopModel(Model):
    """Repair to Good or to Medium, for a fleet that shares a shop (Gaver and Jacobs, 1998)."""

    kind: Literal["repair-shop"] = "repair-shop"
    units: PositiveCount
    """Size of the fleet."""
    servers: PositiveCount = 1
    """Jobs that the shop can work on at full speed. More jobs than this share the servers."""
    medium_value: Share
    """What a Medium unit that is up is worth, where a Good one is worth 1 (the paper's beta)."""
    failure_rates: FailureRates
    """Per unit that is up, per unit of time."""
    return_rates: ReturnRates
    """How soon a unit that is up comes back for restoration."""
    service_rates: ServiceRates
    """How fast the shop works."""
    baselines: Baselines = Baselines()
    """Rules of thumb to compare with."""
    fluid: Fluid = Fluid()
    """The deterministic approximation."""
    transient: Transient | None = None
    """The fluid model's course over time."""
    limits: Limits = Limits()
    """Sizes past which work is cut down or refused."""

    def _check(self, faults: Faults) -> None:
        if self.transient is not None:
            _check_start(self.transient.start, self.units, faults)
            _check_changes(self.transient, faults)
        refuse_oversize("units", self.units, self.limits.max_units, "units")


def _check_start(start: dict[str, float] | None, units: int, faults: Faults) -> None:
    if start is None:
        return
    faults.found += unknown_names("transient.start", start, STATIONS, "station")
    if not math.isclose(total := sum(start.values()), units, rel_tol=1e-9):
        problem = f"the counts add up to {number(total, 10)}, and units is {units:,}"
        faults.add("transient.start", problem, "put every unit somewhere")


def _check_changes(transient: Transient, faults: Faults) -> None:
    changes = transient.changes
    if changes is None:
        return
    time, values = changes["time"], np.array([changes[name] for name in PARAMETERS])
    for row in np.flatnonzero(np.diff(time) <= 0).tolist():
        problem = f"time {number(time[row + 1])} follows time {number(time[row])}"
        faults.add(changes.place(row, row + 1), problem, "give one row for each time, in order")
    for row in np.flatnonzero(np.isnan(values).all(axis=0)).tolist():
        names = ", ".join(PARAMETERS)
        faults.add(changes.place(row), "the row sets nothing", f"give one or more of {names}")
    late = np.flatnonzero((time > transient.horizon) & (changes["gradual"] != 1)).tolist()
    if late:
        faults.warn(f"{changes.place(*late)}: the change comes after transient.horizon.")


def shop_of(model: RepairShopModel) -> Shop:
    """Return the model's queueing network. Servers beyond one for each unit are never used."""
    returns = {f"return_{name}": rate for name, rate in model.return_rates}
    rates = ShopRates(**dict(model.failure_rates), **returns, **dict(model.service_rates))
    return Shop(model.units, min(model.servers, model.units), rates)


def saturation_of(model: RepairShopModel) -> float:
    """Return the c of the fluid model's service rate 1 / (1 + c x)."""
    return 1 / model.servers if model.fluid.saturation is None else model.fluid.saturation


def tornado_inputs(model: RepairShopModel) -> list[str]:
    """Return the keys to vary. `units` is last: it changes the states, so is slowest to solve."""
    sections = ("failure_rates", "return_rates", "service_rates")
    rates = [f"{section}.{name}" for section in sections for name, _ in getattr(model, section)]
    return ["medium_value", "servers", *rates, "units"]

"""The keys of a ``retrofit`` model file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag

from mdp_maint.core.errors import Faults, refuse_oversize, suggest
from mdp_maint.core.model import Model
from mdp_maint.core.records import Records, label_codes
from mdp_maint.core.schema import Count, NonNegative, Positive, PositiveCount, Section
from mdp_maint.core.spelling import distinct
from mdp_maint.core.wording import listed
from mdp_maint.files.tables import TableOf
from mdp_maint.models.retrofit.ageing import (
    MAX_YEARS,
    TRANSITIONS,
    Ageing,
    fixed_life,
    random_life,
)
from mdp_maint.models.retrofit.units import FLEET, units_by_state


def _list_or_one(value: Any) -> str:
    return "[list]" if isinstance(value, list | tuple | range) or np.ndim(value) else "[one]"


def _named_or_one(value: Any) -> str:
    return "[named]" if isinstance(value, Mapping) else "[one]"


def _any_shape(value: Any) -> str:
    return "[named]" if isinstance(value, Mapping) else _list_or_one(value)


# The shape picks the branch, so that a wrong value is one fault and not one for each branch.
# Tags in brackets are left out of a fault's key.
Money = Annotated[NonNegative, Field(le=1e18)]
_Amount = Annotated[Money, Tag("[one]")]
_Amounts = Annotated[tuple[Money, ...], Field(min_length=1), Tag("[list]")]
_ByCondition = Annotated[dict[str, Money], Tag("[named]")]
_Counts = Annotated[tuple[Count, ...], Field(min_length=1), Tag("[list]")]
Operating = Annotated[_Amount | _Amounts | _ByCondition, Discriminator(_any_shape)]
Capacity = Annotated[Annotated[Count, Tag("[one]")] | _Counts, Discriminator(_list_or_one)]
Budget = Annotated[_Amount | _Amounts, Discriminator(_list_or_one)]
Years = Annotated[PositiveCount, Field(le=MAX_YEARS)]
Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]


class Costs(Section):
    operating: Operating
    """A year of a unit that is not equipped: a number, a list by age from 0, or one for each
    condition, as in `{ good = 1, worn = 1.4 }`."""
    operating_retrofitted: Operating
    """A year of an equipped unit, retrofitted or new, in the same forms."""
    retrofit: Annotated[_Amount | _ByCondition, Discriminator(_named_or_one)]
    """Equipping a unit in service: a number, or one for each condition."""
    replacement: Money
    """A new, equipped unit."""


class Limits(Section):
    max_states: Count = 100_000
    """Models with more ages or states, times years to the deadline, are refused. Every 20
    moves in `transitions` count as a state, if that makes more."""
    max_units: Count = 1_000_000
    """Larger fleets are refused."""


class RetrofitModel(Model):
    """Retrofit, replace or phase out every unit of a fleet by a deadline (Brill, 1972)."""

    kind: Literal["retrofit"] = "retrofit"
    deadline: Years
    """Every unit must be equipped in years 0 to `deadline` - 1."""
    discount: Annotated[Positive, Field(le=0.999999)]
    """What a cost one year later is worth now. Below 1, as the fleet is kept for ever."""
    life: Years | None = None
    """The age at which a unit is replaced. For random wear, give `conditions` and `transitions`."""
    conditions: Annotated[tuple[Name, ...], Field(min_length=2, max_length=2000)] | None = None
    """Names, from that of a new unit to the one in which a unit is replaced at once."""
    transitions: Annotated[Records, TableOf(TRANSITIONS)] | None = None
    """Random wear, in place of `life`: yearly chances (Markov) or, with `periods`, the chances of
    stays of given lengths (semi-Markov). The rows of each `from` sum to 1."""
    fleet: Annotated[Records, TableOf(FLEET)]
    """The units now, none of them equipped."""
    capacity: Capacity | None = None
    """Most retrofits a year: a number, or a list from year 0 whose last entry holds from then on.
    Replacements do not use it. Under random wear it limits the expected number."""
    budget: Budget | None = None
    """Most spent a year on retrofits and early replacements, undiscounted, in the same forms.
    Operating costs and replacements at the end of life are outside it."""
    costs: Costs
    limits: Limits = Limits()

    def _check(self, faults: Faults) -> None:
        self._check_wear(faults)
        if faults:
            return
        for key, cost in self.costs:
            self._check_cost(f"costs.{key}", cost, faults)
        for key, limit in (("capacity", self.capacity), ("budget", self.budget)):
            if isinstance(limit, tuple) and len(limit) < self.deadline:
                faults.warn(
                    f"{key} stops at year {len(limit) - 1}; its last entry, {limit[-1]:g}, is "
                    "taken for the later years."
                )
        if self.conditions and (self.fleet["condition"] != "").all():
            # Misspelt names in the fleet should show even if the moves have faults.
            label_codes(self.fleet, "condition", self.conditions, faults)
        ageing = ageing_of(self)
        faults.warnings += ageing.warnings
        states, units = ageing.weight * self.deadline, units_by_state(self.fleet, ageing).sum()
        refuse_oversize("deadline", states, self.limits.max_states, "states", "limits.max_states")
        refuse_oversize("fleet", units, self.limits.max_units, "units", "limits.max_units")

    def _check_wear(self, faults: Faults) -> None:
        table_keys = {"conditions": self.conditions, "transitions": self.transitions}
        given = [key for key, value in table_keys.items() if value is not None]
        remedy = "give either life, or conditions and transitions"
        if self.life is not None and given:
            faults.add("life", f"this is given together with {listed(given)}", remedy)
        elif self.life is None and len(given) < 2:
            missing = (table_keys.keys() - given).pop() if given else "life"
            faults.add(missing, "this key is missing", remedy)
        names = self.conditions or ()
        if not distinct(names):
            faults.add("conditions", f"found {listed(names)}", "give distinct, non-empty names")

    def _check_cost(self, key: str, cost: object, faults: Faults) -> None:
        working = (self.conditions or ())[:-1]
        if isinstance(cost, tuple) and len(cost) != self.life:
            by = f"each age from 0 to {self.life - 1}" if self.life else "each condition by name"
            faults.add(key, f"found a list of {len(cost)}", f"give a number, or one for {by}")
        elif isinstance(cost, dict) and not working:
            faults.add(key, "found costs by condition in a model with life", "give a number")
        elif isinstance(cost, dict):
            for name in (name for name in cost if name not in working):
                faults.add(key, f"{name!r} is not a working condition", suggest(name, working))
            if missing := [repr(name) for name in working if name not in cost]:
                faults.add(key, f"there is no cost for {listed(missing)}", "give one for each")


def ageing_of(model: RetrofitModel) -> Ageing:
    if model.life is not None:
        return fixed_life(model.life)
    return random_life(model.transitions, model.conditions)

"""The keys and tables of a ``retrofit`` model file, and their checks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Discriminator, Field, Tag

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import MAX_FAULTS, Faults, InputError, refuse_oversize, unknown_names
from mdp_maint.core.model import Model, cached_by_source
from mdp_maint.core.probabilities import normalise
from mdp_maint.core.records import Column, Records, first_faulty, label_codes, repeated_rows
from mdp_maint.core.schema import Count, Name, NonNegative, Positive, PositiveCount, Section
from mdp_maint.core.spelling import distinct
from mdp_maint.core.wording import listed
from mdp_maint.files.tables import TableOf
from mdp_maint.models.retrofit.algorithms import semi_markov
from mdp_maint.models.retrofit.algorithms.semi_markov import AgeingChain

MAX_YEARS = 1000
"""The longest life, sojourn or deadline; arrays by year have this length."""
MAX_COST_KEYS, MAX_INPUT_KEYS = 10, 12
"""Each cost takes a linear solve for its slope, and each input a bar of the tornado chart."""

TRANSITIONS = (
    Column("from", "text", "The condition that a unit has just entered."),
    Column("to", "text", "The condition that it enters next."),
    Column(
        "periods",
        "integer",
        "Years until that move. Blank: 1.",
        required=False,
        aliases=("years",),
        at_least=1,
        at_most=MAX_YEARS,
    ),
    Column(
        "probability", "probability", "Probability of that move at that time.", aliases=("prob",)
    ),
)
FLEET = (
    Column("age", "integer", "With `life`: the age now.", False, at_least=0, at_most=10**9),
    Column("condition", "text", "With `transitions`: the condition now.", False, ("state",)),
    Column(
        "held",
        "integer",
        "Years already spent in that condition, where stays have set lengths. Blank: 0.",
        required=False,
        at_least=0,
        at_most=10**9,
    ),
    Column(
        "count",
        "integer",
        "How many such units. Rows that describe the same units add up.",
        aliases=("units", "ships", "number"),
        at_least=0,
        at_most=10**12,
    ),
)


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


class Costs(Section):
    """What running, retrofitting and replacing one unit cost."""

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
    """The sizes past which a model is refused."""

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
    """Random wear, in place of `life`: yearly probabilities (Markov) or, with `periods`, those of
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
            # Misspelt names in the fleet should show even if the transitions have faults.
            label_codes(self.fleet, "condition", self.conditions, faults)
        ageing = ageing_of(self)
        faults.warnings += ageing.warnings
        states = ageing.effective_size * self.deadline
        units = units_by_state(self.fleet, ageing).sum()
        refuse_oversize("deadline", states, self.limits.max_states, "states")
        refuse_oversize("fleet", units, self.limits.max_units, "units")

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
            faults.found += unknown_names(key, cost, working, "working condition")
            if missing := [repr(name) for name in working if name not in cost]:
                faults.add(key, f"there is no cost for {listed(missing)}", "give one for each")


def cost_keys(model: RetrofitModel) -> list[str]:
    """Return the dotted keys of the costs that are single numbers, those by condition last."""
    keys = [key for key, cost in model.costs if isinstance(cost, float)]
    for key, cost in model.costs:
        keys += [f"{key}.{name}" for name in cost if "." not in name] if type(cost) is dict else []
    return [f"costs.{key}" for key in keys[:MAX_COST_KEYS]]


def input_keys(model: RetrofitModel) -> list[str]:
    """Return the dotted keys of the numbers that the tornado chart varies."""
    keys = ["deadline", "discount", "life", "capacity", "budget"]
    numbers = [key for key in keys if isinstance(getattr(model, key), int | float)]
    return [*numbers, *cost_keys(model)][:MAX_INPUT_KEYS]


def period_name(model: RetrofitModel) -> str:
    """Return what to call one step: "year", another common `time_unit`, or else "period"."""
    unit = model.time_unit.casefold().removeprefix("1 ").removesuffix("s") or "year"
    return unit if unit in ("day", "week", "month", "quarter", "year") else "period"


def ageing_of(model: RetrofitModel) -> AgeingChain:
    """Return the Markov chain of a model's fixed life or random wear."""
    if model.life is not None:
        return semi_markov.fixed_life_chain(model.life)
    assert model.transitions is not None
    return _random_wear_chain(model.transitions, model.conditions or ())


@cached_by_source(16)
def _random_wear_chain(table: Records, conditions: tuple[str, ...]) -> AgeingChain:
    """Check the table of transitions, and expand it."""
    faults = Faults()
    source, target = (label_codes(table, name, conditions, faults) for name in ("from", "to"))
    faults.raise_any()
    periods = np.nan_to_num(table["periods"], nan=1).astype(np.int64)
    last, possible = len(conditions) - 1, table["probability"] > 0
    for row in first_faulty(possible & (source == last) & (target != last)):
        faults.add(
            table.place(row),
            f"{conditions[last]!r} is the last condition, in which a unit is replaced at once",
            "remove the row; if units serve a year in it, add a condition after it",
        )
    semi_markovian = np.isin(source, source[possible & (periods > 1)]) & (source < last)
    for row in first_faulty(possible & semi_markovian & (source == target)):
        faults.add(
            table.place(row),
            f"{conditions[source[row]]!r} has both a move to itself and stays of several periods",
            "remove the row, and give the length of every stay under periods",
        )
    for missing in np.setdiff1d(np.arange(last), source)[:MAX_FAULTS]:
        problem = f"no row says what follows {conditions[missing]!r}"
        faults.add(table.source, problem, "add its rows, or take it out of conditions")
    key = (source * len(conditions) + target) * (MAX_YEARS + 1) + periods
    for rows in repeated_rows(key):
        move = f"{conditions[source[rows[0]]]!r} to {conditions[target[rows[0]]]!r}"
        faults.add(table.place(*rows), f"the move from {move} is repeated", "keep one row")
    rows = np.argsort(key)[: np.count_nonzero(source < last)]
    probability = normalise(
        table["probability"][rows],
        source[rows],
        lambda group: f"{table.place(*np.flatnonzero(source == group))} ({conditions[group]!r})",
        faults,
    )
    faults.raise_any()
    rows, probability = rows[probability > 0], probability[probability > 0]
    chain = semi_markov.expand_sojourns(
        conditions, source[rows], target[rows], periods[rows], probability
    )
    if not chain.wear_out.any():
        faults.warn(f"{table.source}: no move leads to {conditions[-1]!r}, so no unit wears out.")
    return replace(chain, warnings=tuple(faults.warnings))


def units_by_state(fleet: Records, ageing: AgeingChain) -> Floats:
    """Return the count in each state and, last, of the units that are to be replaced now."""
    faults = Faults()
    column, key = ("condition", "transitions") if ageing.conditions else ("age", "life")
    if column not in fleet.present:
        problem = f"there is no column {column!r}"
        raise InputError(fleet.source, problem, f"add it: a model with {key} needs it")
    blank = fleet[column] == "" if ageing.conditions else np.isnan(fleet[column])
    for row in first_faulty(blank):
        faults.add(fleet.place(row), f"the {column} is blank", "give it on every row")
    if not fleet["count"].any():
        faults.add(fleet.source, "there are no units", "give a row with a count above 0")
    faults.raise_any()
    if ageing.conditions:
        state = _states_by_condition(fleet, ageing, faults)
    else:
        state = np.minimum(fleet["age"], len(ageing)).astype(np.int64)
    return np.bincount(state, fleet["count"], len(ageing) + 1).astype(float)


def _states_by_condition(fleet: Records, ageing: AgeingChain, faults: Faults) -> Ints:
    condition = label_codes(fleet, "condition", ageing.conditions, faults)
    longest = np.append(np.diff(ageing.first_state), 1)[condition]
    # Where a unit can stay for any length of time, the past does not bear on what comes next.
    memoryless = np.append(ageing.survival.diagonal() > 0, True)[ageing.first_state][condition]
    held = np.where(memoryless, 0, np.nan_to_num(fleet["held"])).astype(np.int64)
    for row in first_faulty((held >= longest) & (condition >= 0)):
        faults.add(
            fleet.place(row),
            f"held is {held[row]}, but no stay in {ageing.conditions[condition[row]]!r} is longer "
            f"than {longest[row]}",
            f"give at most {longest[row] - 1}, or add longer stays to transitions",
        )
    faults.raise_any()
    return ageing.first_state[condition] + held

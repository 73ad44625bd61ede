"""The keys of an ``mdp`` model file."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, StrictBool, StrictStr
from pydantic_core import core_schema

from mdp_maint.core.arrays import Bools
from mdp_maint.core.building.listing import Listing
from mdp_maint.core.building.naming import names_of, states_named
from mdp_maint.core.errors import Faults, InputError, refuse_oversize, suggest
from mdp_maint.core.model import Model
from mdp_maint.core.problem import Problem, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.records import Records
from mdp_maint.core.schema import Number, PositiveCount, Section, Share, current_folder
from mdp_maint.files.tables import TableOf
from mdp_maint.models.mdp.question import CriterionName, Horizon, Question
from mdp_maint.models.mdp.table import COLUMNS, columns_with, listing_of

Name = Annotated[StrictStr, BeforeValidator(lambda v: str(v) if type(v) is int else v)]
Names = Annotated[
    tuple[Name, ...], BeforeValidator(lambda v: [v] if isinstance(v, str | int) else v)
]


class Limits(Section):
    max_states: PositiveCount = 20_000_000
    """Larger models are refused. Under a horizon each state counts once for each step."""


@dataclass(frozen=True)
class TableOrDrn(TableOf):
    """Reads the columns that ``secondary_costs`` names too, or else a DRN file."""

    def _read(self, source: Any, info: core_schema.ValidationInfo) -> Any:
        earlier = info.data or {}
        if isinstance(source, Listing):
            return source
        if isinstance(source, str | Path) and str(source).lower().endswith(".drn"):
            most = earlier.get("limits", Limits()).max_states
            # The reader's kernels load the compiler, which a table must not wait for.
            from mdp_maint.files.drn import read_drn

            return read_drn((current_folder() or Path()) / source, most)
        return TableOf(columns_with(earlier.get("secondary_costs", ())))._read(source, info)


class MdpModel(Model):
    """Any Markov or semi-Markov decision process."""

    kind: Literal["mdp"] = "mdp"
    criterion: CriterionName | None = None
    """What to optimise. Only `average` must be named; the next three keys imply the others."""
    discount: Share | None = None
    """What a cost one unit of time later is worth now. It may go with `horizon` or `goal`. Alone,
    1 asks for the total, which must end in absorbing states that cost nothing."""
    horizon: Horizon | None = None
    """The number of decisions."""
    goal: Names | None = None
    """The states, or DRN labels, at which costs stop. Only policies that get there count."""
    terminal: dict[str, Number] | None = None
    """With `horizon`, the cost of ending in a state: `{ worn = 5 }`. Absent: 0."""
    start: Name | None = None
    """The state whose value is the objective. Default: the first, or the DRN label `init`."""
    objective: StrictStr | None = None
    """The column or DRN reward model to optimise, or `steps`, `time`, or a DRN label for the time
    spent there. Default: `cost` or `reward`; in a DRN file the first, or else steps or time."""
    maximise: StrictBool | None = None
    """Default: true only if the objective is named `reward`."""
    secondary_costs: tuple[StrictStr, ...] = ()
    """Further columns of `transitions`, such as downtime, to report or to limit."""
    constraints: dict[str, Number] = Field(default_factory=dict)
    """By secondary cost, the most that it may be, summed by the same criterion."""
    cost_factors: dict[str, Number] = Field(default_factory=dict)
    """By action, a factor on its cost wherever it is taken, for what-if questions. Absent: 1."""
    idle: Names | None = None
    """For `advise`: the actions that leave a unit alone. Default: the first action listed."""
    failed: Names = ()
    """For `advise`: the states that count as a failure."""
    limits: Limits = Limits()
    transitions: Annotated[Records | Listing, TableOrDrn(COLUMNS)]
    """The states, actions, costs and moves; or the path of a DRN file."""

    _problem: Problem

    def _check(self, faults: Faults) -> None:
        listing = _listing(self)
        faults.warnings += listing.warnings
        size, most = listing.process.n_states, self.limits.max_states
        refuse_oversize("transitions", size, most, "states", "limits.max_states")
        actions = listing.process.action_names
        changed = [action for action, factor in self.cost_factors.items() if factor != 1]
        for key, names in (("cost_factors", changed), ("idle", self.idle or ())):
            for name in (name for name in names if name not in actions):
                faults.add(key, f"there is no action {name!r}", suggest(name, actions))
        # Each factor must have a value before it can be varied.
        self.cost_factors.update(dict.fromkeys(actions, 1.0) | self.cost_factors)
        with faults.collecting():
            states_of(self, self.failed, "failed")
        terminal = self.terminal and sum(
            amount * states_of(self, (name,), "terminal") for name, amount in self.terminal.items()
        )
        question = Question(
            criterion=self.criterion,
            discount=self.discount,
            horizon=self.horizon,
            goal=None if self.goal is None else states_of(self, self.goal, "goal"),
            terminal=terminal if self.terminal else None,
            constraints=self.constraints,
            max_states=most,
        )
        self._problem = question.problem(_process(self), "limits.max_states")
        self._check_dead_ends(listing, faults)

    def _check_dead_ends(self, listing: Listing, faults: Faults) -> None:
        criterion, process = self._problem.criterion, listing.process
        for state in listing.dead_ends[:100]:
            # Only a goal that was named: a misspelt state must not pass for an absorbing one.
            if not (self.goal and isinstance(criterion, Total) and criterion.goal[state]):
                problem = f"{process.state_name(state)} is led to, but has no rows of its own"
                remedy = "correct its spelling, or give it an action, if only one that stays there"
                faults.add(listing.source, problem, remedy)


def problem_of(model: MdpModel) -> Problem:
    return model._problem


def states_of(model: MdpModel, names: tuple[str, ...], place: str) -> Bools:
    """Return the states that have these names or labels."""
    listing = _listing(model)
    process, labels = listing.process, listing.labels
    if listing.path is None or not names:
        return states_named(process, names, place)
    known = names_of(process, np.arange(process.n_states)) if process.states else []
    found, others, named = np.zeros(process.n_states, bool), list[str | int](), set(known)
    for name in names:
        if name in labels:
            found[labels[name]] = True
        elif name in named:
            others.append(name)
        elif name.isdecimal() and len(name) < 19:
            others.append(int(name))
        else:
            nearby = [*labels, *known[:2000]]
            remedy = suggest(name, nearby) if nearby else "give the number of a state"
            raise InputError(place, f"there is no label or state {name!r}", remedy)
    return found | states_named(process, others, place)


def listed_costs(model: MdpModel) -> tuple[str, Any]:
    """Return the name of the objective, and its amount per choice before any factor."""
    listing = _listing(model)
    process, name = listing.process, model.objective
    amounts = process.secondary_costs
    if name is None:
        if not amounts and model.criterion == "average":
            remedy = "name as the objective a label, to get the share of time spent there"
            raise InputError(listing.source, "it has no rewards to average", remedy)
        name = next(iter(amounts), "time" if process.continuous else "steps")
    if name in amounts:
        return name, amounts[name]
    steps = np.ones(process.n_choices)
    time = steps if process.duration is None else process.duration
    if name in ("steps", "time"):
        return name, steps if name == "steps" else time
    if name in listing.labels:
        return f"time in {name}", time * np.isin(process.state_of, listing.labels[name])
    remedy = suggest(name, [*amounts, "steps", "time", *listing.labels])
    raise InputError("objective", f"there is no amount {name!r}", remedy)


def _listing(model: MdpModel) -> Listing:
    given = model.transitions
    return given if isinstance(given, Listing) else listing_of(given)


def _process(model: MdpModel) -> DecisionProcess:
    process, (name, cost) = _listing(model).process, listed_costs(model)
    start = [process.start]
    if model.start is not None:
        start = np.flatnonzero(states_of(model, (model.start,), "start")).tolist()
    if len(start) != 1:
        raise InputError("start", f"{model.start!r} names {len(start):,} states", "name one")
    factor = np.array([model.cost_factors[action] for action in process.action_names])
    if float(np.abs(factor).max()) * float(np.abs(cost).max()) > 1e150:
        raise InputError("transitions", "an amount is too large to add up", "use a larger unit")
    return replace(
        process,
        cost=cost * factor[process.action],
        maximise=name == "reward" if model.maximise is None else model.maximise,
        start=start[0],
        secondary_costs={k: each for k, each in process.secondary_costs.items() if k != name},
    )

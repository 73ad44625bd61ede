"""The keys of an ``mdp`` model file, and of any other model that is one decision process."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PrivateAttr, StrictBool, StrictStr
from pydantic_core import core_schema

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.building.listing import Listing
from mdp_maint.core.building.naming import names_of, states_named
from mdp_maint.core.errors import Faults, InputError, refuse_oversize, suggest
from mdp_maint.core.model import Model
from mdp_maint.core.problem import Problem, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.records import Records
from mdp_maint.core.schema import Name, Names, Number, PositiveCount, Section, Share, current_folder
from mdp_maint.files.tables import TableOf
from mdp_maint.models.mdp.formulation.question import (
    BareProcess,
    CriterionName,
    Horizon,
    Question,
    question_of,
)
from mdp_maint.models.mdp.formulation.table import COLUMNS, columns_with, listing_of

MAX_AMOUNT = 1e150
"""Past this, a product of two amounts would overflow."""


@dataclass(frozen=True)
class Units:
    """What the objective sums, such as "cost", and the labels of its units."""

    amount: str
    cost: str = ""
    time: str = ""


class Limits(Section):
    """The size past which a model is refused."""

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


class ProcessModel(Model):
    """The base of a kind of your own, which is solved as one decision process.

    A subclass names its ``kind``, adds its keys as pydantic fields, and overrides `process` and,
    if it has rules of thumb, `rules`. It inherits the keys that say what to optimise, which mean
    what they do in an ``mdp`` model.
    """

    _solved_as: ClassVar[str] = "mdp"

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
    constraints: dict[str, Number] = Field(default_factory=dict)
    """By secondary cost, the most that it may be, summed by the same criterion."""
    cost_factors: dict[str, Number] = Field(default_factory=dict)
    """By action, a factor on its cost wherever it is taken, for what-if questions. Absent: 1."""
    idle: Names | None = None
    """For `advise`: the actions that leave a unit alone. Default: the first action listed."""
    failed: Names = ()
    """For `advise`: the states that count as a failure."""
    limits: Limits = Limits()

    _unscaled: DecisionProcess = PrivateAttr()
    _amount: str = PrivateAttr()
    _problem: Problem = PrivateAttr()

    def process(self) -> DecisionProcess:
        """Return the process that the keys describe. Raise `InputError` if they describe none."""
        remedy = "give its class a method process() that returns a DecisionProcess"
        raise InputError("kind", f"{self.kind!r} does not say what its process is", remedy)

    def rules(self) -> Mapping[str, Callable[..., str]]:
        """Return the rules of thumb by name.

        Each gets the columns of a state as keywords, and returns the name of an action.
        """
        return {}

    def _check(self, faults: Faults) -> None:
        process = self.process()
        if not isinstance(process, DecisionProcess):
            problem = f"process() of {self.kind!r} returned a {type(process).__name__}"
            raise InputError("kind", problem, "return a DecisionProcess")
        self._unscaled, self._amount = process, "reward" if process.maximise else "cost"
        self._check_names("limits.max_states", faults)
        self._problem = self._question().problem(self._scaled(), "limits.max_states")

    def _check_names(self, place: str, faults: Faults) -> None:
        """Check the size of the process, and the keys that name its actions and failed states."""
        refuse_oversize(place, self._unscaled.n_states, self.limits.max_states, "states")
        actions = self._unscaled.action_names
        changed = [action for action, factor in self.cost_factors.items() if factor != 1]
        for key, names in (("cost_factors", changed), ("idle", self.idle or ())):
            for name in (name for name in names if name not in actions):
                faults.add(key, f"there is no action {name!r}", suggest(name, actions))
        # Each factor must have a value before it can be varied.
        self.cost_factors.update(dict.fromkeys(actions, 1.0) | self.cost_factors)
        with faults.collecting():
            self._states(self.failed, "failed")

    def _states(self, names: tuple[str, ...], place: str) -> Bools:
        return states_named(self._unscaled, names, place)

    def _question(self) -> Question:
        terminal = self.terminal and sum(
            amount * self._states((name,), "terminal") for name, amount in self.terminal.items()
        )
        return Question(
            criterion=self.criterion,
            discount=self.discount,
            horizon=self.horizon,
            goal=None if self.goal is None else self._states(self.goal, "goal"),
            terminal=terminal if self.terminal else None,
            constraints=self.constraints,
            max_states=self.limits.max_states,
        )

    def _scaled(self) -> DecisionProcess:
        process = self._unscaled
        factor = np.array([self.cost_factors[action] for action in process.action_names])
        if float(np.abs(factor).max()) * float(np.abs(process.cost).max()) > MAX_AMOUNT:
            raise InputError("transitions", "an amount is too large to add up", "use a larger unit")
        return replace(process, cost=process.cost * factor[process.action])


class MdpModel(ProcessModel):
    """Any Markov or semi-Markov decision process."""

    kind: Literal["mdp"] = "mdp"
    start: Name | None = None
    """The state whose value is the objective. Default: the first, or the DRN label `init`."""
    objective: StrictStr | None = None
    """The column or DRN reward model to optimise, or `steps`, `time`, or a DRN label for the time
    spent there. Default: `cost` or `reward`; in a DRN file the first, or else steps or time."""
    maximise: StrictBool | None = None
    """Default: true only if the objective is named `reward`."""
    secondary_costs: tuple[StrictStr, ...] = ()
    """Further columns of `transitions`, such as downtime, to report or to limit."""
    transitions: Annotated[Records | Listing, TableOrDrn(COLUMNS)]
    """The states, actions, costs and moves; or the path of a DRN file."""

    def process(self) -> DecisionProcess:
        """Return the process with its objective and its start, before any ``cost_factors``."""
        process, (name, cost) = self._listing().process, self._objective()
        start = [process.start]
        if self.start is not None:
            start = np.flatnonzero(self._states((self.start,), "start")).tolist()
        if len(start) != 1:
            raise InputError("start", f"{self.start!r} names {len(start):,} states", "name one")
        return replace(
            process,
            cost=cost,
            maximise=name == "reward" if self.maximise is None else self.maximise,
            start=start[0],
            secondary_costs={k: each for k, each in process.secondary_costs.items() if k != name},
        )

    def _check(self, faults: Faults) -> None:
        listing = self._listing()
        faults.warnings += listing.warnings
        # The names are checked first, so that a fault in the objective does not hide theirs.
        self._unscaled = listing.process
        self._check_names("transitions", faults)
        question = self._question()
        self._unscaled, self._amount = self.process(), self._objective()[0]
        self._problem = question.problem(self._scaled(), "limits.max_states")
        criterion, process = self._problem.criterion, listing.process
        for state in listing.dead_ends[:100]:
            # Only a goal that was named: a misspelt state must not pass for an absorbing one.
            if not (self.goal and isinstance(criterion, Total) and criterion.goal[state]):
                problem = f"{process.state_name(state)} is led to, but has no rows of its own"
                remedy = "correct its spelling, or give it an action, if only one that stays there"
                faults.add(listing.source, problem, remedy)

    def _listing(self) -> Listing:
        given = self.transitions
        return given if isinstance(given, Listing) else listing_of(given)

    def _states(self, names: tuple[str, ...], place: str) -> Bools:
        """Return the states that have these names or, in a DRN file, these labels."""
        listing = self._listing()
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

    def _objective(self) -> tuple[str, Floats]:
        """Return the name of the objective, and its amount per choice."""
        listing = self._listing()
        process, name = listing.process, self.objective
        amounts = process.secondary_costs
        if name is None:
            if not amounts and self.criterion == "average":
                remedy = "name as the objective a label, to get the share of time spent there"
                raise InputError(listing.source, "it has no rewards to average", remedy)
            name = next(iter(amounts), "time" if process.continuous else "steps")
        if name in amounts:
            return name, amounts[name]
        steps, time = np.ones(process.n_choices), process.durations
        if name in ("steps", "time"):
            return name, steps if name == "steps" else time
        if name in listing.labels:
            return f"time in {name}", time * np.isin(process.state_of, listing.labels[name])
        remedy = suggest(name, [*amounts, "steps", "time", *listing.labels])
        raise InputError("objective", f"there is no amount {name!r}", remedy)


class BareModel(ProcessModel):
    """A bare process with its question, as a model whose keys a sweep can vary."""

    kind: Literal["mdp"] = "mdp"
    given: BareProcess

    def process(self) -> DecisionProcess:
        """Return the user's own process."""
        return self.given.process

    def _question(self) -> Question:
        keys = {"goal": self.given.goal, "terminal": self.given.terminal}
        unset = {key: value for key, value in keys.items() if getattr(self, key) is None}
        return super()._question().model_copy(update=unset)


def model_of(process: DecisionProcess, question: Mapping[str, Any]) -> ProcessModel:
    """Return a model of a bare process, from the keywords of `solve` and ``cost_factors``."""
    keys = dict(question)
    factors = keys.pop("cost_factors", {})
    asked = question_of(keys)
    return BareModel(
        name="decision process",
        given=BareProcess(process, asked.goal, asked.terminal),
        cost_factors=factors,
        limits=Limits(max_states=asked.max_states),
        **asked.model_dump(exclude={"goal", "terminal", "max_states"}, exclude_defaults=True),
    )


def problem_of(model: ProcessModel) -> Problem:
    """Return what the solvers are given for a model."""
    return model._problem


def unscaled(model: ProcessModel) -> DecisionProcess:
    """Return a model's process with the costs that it has before any ``cost_factors``."""
    return model._unscaled


def units_of(model: ProcessModel) -> Units:
    """Return what a model's objective sums, and in what units."""
    return Units(model._amount, model.cost_unit, model.time_unit)


def failed_states(model: ProcessModel) -> Bools:
    """Return the states that the key ``failed`` names."""
    return model._states(model.failed, "failed")

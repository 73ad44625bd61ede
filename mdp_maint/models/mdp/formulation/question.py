"""From the words that say what to optimise to a problem, for models and bare processes alike."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import Field, ValidationError
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.core.building.naming import states_named
from mdp_maint.core.errors import Faults, InputError, refuse_oversize, suggest
from mdp_maint.core.problem import (
    Average,
    Criterion,
    Discounted,
    FiniteHorizon,
    Problem,
    SideConstraints,
    Total,
)
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.schema import Number, PositiveCount, Section, Share
from mdp_maint.core.validation import faults_in
from mdp_maint.models.mdp.formulation.undiscounted import Undiscounted, undiscounted

CriterionName: TypeAlias = Literal["discounted", "finite-horizon", "average", "total"]
Horizon = Annotated[PositiveCount, Field(le=1_000_000)]
CRITERION_NAMES: dict[type, CriterionName] = {
    Discounted: "discounted",
    FiniteHorizon: "finite-horizon",
    Average: "average",
    Total: "total",
    Undiscounted: "total",
}
_NEEDS = {"discounted": "discount", "finite-horizon": "horizon", "total": "goal"}
_TAKES = {
    "discounted": ("discount",),
    "finite-horizon": ("discount", "horizon", "terminal"),
    "average": (),
    "total": ("discount", "goal"),
}


class Question(Section):
    """The keywords of `mdp_maint.solve` for a bare process."""

    criterion: CriterionName | None = None
    discount: Share | None = None
    horizon: Horizon | None = None
    goal: Any = None
    terminal: Any = None
    constraints: dict[str, Number] = Field(default_factory=dict)
    max_states: PositiveCount = 200_000_000

    def problem(self, process: DecisionProcess, size_key: str = "max_states") -> Problem:
        """Pose the question of a process. ``size_key`` names the key that limits its size."""
        faults = Faults()
        with faults.collecting():
            criterion = self._criterion(process, size_key)
        with faults.collecting():
            constraints = self._constraints(process)
        faults.raise_any()
        if criterion == Discounted(1):
            criterion = undiscounted(process, constraints)
        return Problem(process, criterion, constraints)

    def _criterion(self, process: DecisionProcess, size_key: str) -> Criterion:
        name, discount = self._name(), 1.0 if self.discount is None else self.discount
        if self.horizon is not None:
            size, what = self.horizon * process.n_states, "states, counted at each step"
            refuse_oversize("horizon", size, self.max_states, what, size_key)
            return FiniteHorizon(self.horizon, discount, self._terminal(process))
        if name == "total":
            goal = states_named(process, self.goal, "goal")
            if not goal.any():
                raise InputError("goal", "it holds no state", "name at least one")
            return Total(goal, discount)
        return Average() if name == "average" else Discounted(discount)

    def _name(self) -> str:
        given = [key for key in ("horizon", "goal", "terminal") if getattr(self, key) is not None]
        if self.discount == 1 and not given and self.criterion in (None, "discounted", "total"):
            return "discounted"
        if self.discount not in (None, 1):
            given.append("discount")
        implied = [name for key in given for name in _NEEDS if _NEEDS[name] == key]
        name: str | None = self.criterion or (implied[0] if implied else None)
        if name is None:
            remedy = 'give a discount, a horizon, a goal, or criterion = "average"'
            raise InputError("criterion", "nothing says what to optimise", remedy)
        faults = Faults()
        for key in (key for key in given if key not in _TAKES[name]):
            other = "criterion" if self.criterion else _NEEDS[name]
            remedy = f"remove {key} or {other} (on the command line: --set {other}=)"
            faults.add(key, f"this does not go with the {name} criterion", remedy)
        if name in _NEEDS and _NEEDS[name] not in given:
            faults.add(_NEEDS[name], f"the {name} criterion needs this", "give it")
        faults.raise_any()
        return name

    def _terminal(self, process: DecisionProcess) -> Floats | None:
        if self.terminal is None:
            return None
        terminal = np.zeros(process.n_states)
        try:
            if isinstance(self.terminal, Mapping):
                for state, amount in self.terminal.items():
                    terminal[states_named(process, state, "terminal")] = amount
            else:
                terminal[:] = self.terminal
        except InputError:
            raise
        except (TypeError, ValueError):
            terminal[:] = np.nan
        if not np.isfinite(terminal).all():
            remedy = f"give {process.n_states:,} finite numbers, or a number by state"
            raise InputError("terminal", "these are not amounts for the states", remedy)
        return terminal

    def _constraints(self, process: DecisionProcess) -> SideConstraints | None:
        known = process.secondary_costs
        for name in (name for name in self.constraints if name not in known):
            remedy = suggest(name, known) if known else "give it among the secondary_costs first"
            raise InputError("constraints", f"{name!r} is not a secondary cost", remedy)
        if not self.constraints:
            return None
        usage = sparse.csr_array(np.array([known[name] for name in self.constraints]))
        return SideConstraints(
            tuple(self.constraints), usage, np.array([*self.constraints.values()])
        )


def question_of(keywords: Mapping[str, Any]) -> Question:
    """Check the keywords that came with a bare process."""
    try:
        return Question(**keywords)
    except ValidationError as error:
        raise InputError.of(faults_in(error, Question)) from None


@dataclass(frozen=True, eq=False, repr=False)
class BareProcess:
    """A user's process, with the parts of its question that may be arrays."""

    process: DecisionProcess
    goal: Any
    terminal: Any

    def __str__(self) -> str:
        return f"{self.process.n_states:,} states"

    def __repr__(self) -> str:
        """Tell the contents apart, as a checkpoint's fingerprint is made from this."""
        import joblib

        parts = {field.name: getattr(self.process, field.name) for field in fields(self.process)}
        rows = parts.pop("transitions")
        contents = parts, rows.indptr, rows.indices, rows.data, self.goal, self.terminal
        return f"BareProcess({joblib.hash(contents, 'sha1')})"

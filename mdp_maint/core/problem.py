"""What to optimise on a decision process: the criterion, and limits on secondary costs."""

from dataclasses import dataclass, replace
from typing import TypeAlias

from mdp_maint.core.arrays import Bools, Floats, Sparse
from mdp_maint.core.process import DecisionProcess


@dataclass(frozen=True)
class Discounted:
    """Expected cost for ever; a step of duration ``d`` discounts by ``discount ** d``."""

    discount: float


@dataclass(frozen=True, eq=False)
class FiniteHorizon:
    """Expected cost of ``horizon`` decisions, plus the ``terminal`` cost of the state reached."""

    horizon: int
    discount: float = 1.0
    terminal: Floats | None = None


@dataclass(frozen=True)
class Average:
    """Long-run cost per unit of time."""


@dataclass(frozen=True, eq=False)
class Total:
    """Expected cost until a ``goal`` state is reached, over policies that surely reach one.

    Goal states are worth 0 and their own choices are ignored. A process that carries its clock in
    its states is acyclic, and this criterion on it is solved by backward induction.
    """

    goal: Bools
    discount: float = 1.0


Criterion: TypeAlias = Discounted | FiniteHorizon | Average | Total


@dataclass(frozen=True, eq=False)
class SideConstraints:
    """Upper limits on secondary costs, each summed by the same criterion as the main cost."""

    names: tuple[str, ...]
    usage: Sparse
    """Limits by choices: what each choice adds."""
    at_most: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything a solver needs."""

    process: DecisionProcess
    criterion: Criterion
    constraints: SideConstraints | None = None

    def counting(self, amounts: Floats) -> "Problem":
        """Return the problem, without constraints, whose only costs are these amounts."""
        criterion = self.criterion
        if isinstance(criterion, FiniteHorizon):
            criterion = replace(criterion, terminal=None)
        return Problem(replace(self.process, cost=amounts, maximise=False), criterion)

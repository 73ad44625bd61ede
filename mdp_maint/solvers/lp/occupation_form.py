"""The linear program in how often each choice is taken: the occupation measure.

Its optimum is the objective from the start state. With ``B`` the matrix of `balance`, the uses
``x`` satisfy ``x B = start``. Under the average criterion they are per unit of time and
``x B = 0``; a second, transient flow carries the start to the classes in which the process stays,
which makes it right for any number of closed classes (Hordijk and Kallenberg, 1979).
"""

from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Labelled, Sparse
from mdp_maint.core.errors import InputError
from mdp_maint.core.problem import Average, FiniteHorizon, Problem, Total
from mdp_maint.solvers.bridge import Matrix, linear, paused_collector
from mdp_maint.solvers.bridge.pyomo_models import linear_rows
from mdp_maint.solvers.lp.balance import Balance, balance_of
from mdp_maint.solvers.lp.budget import refuse_large_program
from mdp_maint.solvers.lp.flows import Flows
from mdp_maint.solvers.lp.unrolling import unrolled


@dataclass(frozen=True, eq=False)
class OccupationProgram:
    given: Problem
    problem: Problem
    """Without a horizon."""
    balance: Balance
    leaky: Ints
    """The rows of the balance that have a transient flow."""
    matrix: Matrix
    """Columns: the rows of the balance, then the leaky ones. Rows: limits, flow, settling."""

    @classmethod
    def of(cls, given: Problem, *, everywhere: bool = False) -> Self:
        """Return the program. If ``everywhere``, flow starts in each state, not just the start."""
        refuse_large_program(given)
        problem = unrolled(given)
        process, limits, balance = problem.process, problem.constraints, balance_of(problem)
        if not everywhere:
            _refuse_idle_start(problem, balance)
        rows, leaky = balance.matrix.T, np.zeros(0, int)
        side = np.append(everywhere | (balance.states == process.start), np.zeros(balance.n_shared))
        if isinstance(problem.criterion, Average):
            gains, leaky = balance.gains()
            settling = [(balance.time @ gains).T, (balance.matrix[leaky] @ gains).T]
            rows = sparse.block_array([[rows, None], settling])
            side = np.append(0 * side, side @ gains / max(side.sum(), 1))
        width = rows.shape[1]
        at = (balance.choices, np.arange(len(balance.choices)))
        paying: Sparse = sparse.csr_array((balance.paid, at), (process.n_choices, width))
        most = np.zeros(0) if limits is None else limits.at_most
        matrix = Matrix(
            cost=process.cost @ paying * (-1 if process.maximise else 1),
            rows=sparse.vstack([rows] if limits is None else [limits.usage @ paying, rows], "csr"),
            row_lower=np.append(np.full(len(most), -np.inf), side),
            row_upper=np.append(most, side),
            lower=np.zeros(width),
            upper=np.full(width, np.inf),
        )
        return cls(given, problem, balance, leaky, matrix)

    def flows(self, x: Floats) -> Flows:
        """Return a point of the program in terms of the given problem's choices."""
        balance, criterion = self.balance, self.given.criterion
        count = balance.matrix.shape[0]
        uses, transient = np.zeros((2, self.problem.process.n_choices))
        uses[balance.choices] = x[: len(balance.choices)]
        if isinstance(criterion, FiniteHorizon):
            shape = (criterion.horizon, self.given.process.n_choices)
            return Flows(uses[: shape[0] * shape[1]].reshape(shape))
        by_row = np.bincount(self.leaky, x[count:], count)
        transient[balance.choices] = by_row[: len(balance.choices)]
        return Flows(uses, transient if isinstance(criterion, Average) else None)

    def model(self) -> Any:
        """Return the Pyomo model, whose variables and rows are in the order of the matrix."""
        from pyomo import core

        process, balance = self.problem.process, self.balance
        actions = Labelled(process.action, process.action_names)[balance.choices].tolist()
        owners = self._keys(process.state_of[balance.choices])
        model = core.ConcreteModel("decision process")
        with paused_collector():
            choices = [(*state, action) for state, action in zip(owners, actions, strict=True)]
            model.uses = core.Var(choices, bounds=(0, None))
            model.passes = core.Var(range(balance.n_shared), bounds=(0, None))
            model.transient = core.Var(self.leaky.tolist(), bounds=(0, None))
            uses = list(model.uses.values())

            def total(amount: Floats) -> Any:
                return linear(amount[balance.choices] * balance.paid, uses)

            sense = core.maximize if process.maximise else core.minimize
            model.objective = core.Objective(expr=total(process.cost), sense=sense)
            totals = {name: total(amount) for name, amount in process.secondary_costs.items()}
            model.secondary_cost = core.Expression(list(totals), rule=totals)
            self._add_rows(model)
        return model

    def _add_rows(self, model: Any) -> None:
        from pyomo import core

        matrix, balance, limits = self.matrix, self.balance, self.problem.constraints
        names = () if limits is None else limits.names
        bodies = linear_rows(matrix.rows, list(model.component_data_objects(core.Var)))
        rows = (
            (None, body, side) if row < len(names) else (body, side)
            for row, (body, side) in enumerate(zip(bodies, matrix.row_upper.tolist(), strict=True))
        )
        families: dict[str, Any] = {
            "limit": list(names),
            "flow": self._keys(balance.states),
            "shared_flow": range(balance.n_shared),
            "settling": range(matrix.rows.shape[0] - len(names) - balance.matrix.shape[1]),
        }
        for family, keys in families.items():
            by_key = dict(zip(keys, islice(rows, len(keys)), strict=True))
            model.add_component(family, core.Constraint(keys, rule=by_key))

    def _keys(self, states: Ints) -> list[tuple[Any, ...]]:
        columns = self.problem.process.state_columns(states).values()
        return list(zip(*(column.tolist() for column in columns), strict=True))


def _refuse_idle_start(problem: Problem, balance: Balance) -> None:
    start, criterion = problem.process.start, problem.criterion
    if start not in balance.states:
        at_goal = isinstance(criterion, Total) and criterion.goal[start]
        why = "is a goal already" if at_goal else "has no sure way to the goal"
        raise InputError("start", f"this state {why}, so there is no program", "start elsewhere")

"""The linear program in the occupation measure (Manne, 1960; d'Epenoux, 1963).

Its variables are the state-action frequencies, and its optimum is the objective from the start
state. With ``B`` the flow-balance matrix, the frequencies ``x`` satisfy ``x B = start``. Under the
average criterion they are per unit of time and ``x B = 0``; a second, transient flow carries the
start to the classes in which the process stays, which makes it right for any number of closed
classes (Hordijk and Kallenberg, 1979).
"""

from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Labelled, Sparse
from mdp_maint.core.errors import InputError
from mdp_maint.core.problem import Average, FiniteHorizon, Problem, Total
from mdp_maint.solvers.bridge.matrix import Matrix
from mdp_maint.solvers.bridge.pyomo_models import linear, linear_rows, paused_collector
from mdp_maint.solvers.lp.flow_balance import FlowBalance, flow_balance
from mdp_maint.solvers.transformations import unrolled

MAX_COEFFICIENTS = 20_000_000
"""Pyomo takes a few hundred bytes for each."""


@dataclass(frozen=True, eq=False)
class OccupationProgram:
    """The program of a problem, as arrays and as a Pyomo model."""

    given: Problem
    problem: Problem
    """Without a horizon."""
    balance: FlowBalance
    transient_rows: Ints
    """The rows of the balance that have a transient flow."""
    matrix: Matrix
    """Columns: the balance's rows, then the transient ones. Rows: limits, flow, settling."""

    @classmethod
    def of(cls, given: Problem, *, everywhere: bool = False) -> Self:
        """Return the program. If ``everywhere``, flow starts in each state, not just the start."""
        refuse_large_program(given)
        problem = unrolled(given)
        process, limits, balance = problem.process, problem.constraints, flow_balance(problem)
        if not everywhere:
            _refuse_idle_start(problem, balance)
        rows, transient_rows = balance.matrix.T, np.zeros(0, int)
        rhs = np.append(everywhere | (balance.states == process.start), np.zeros(balance.n_shared))
        if isinstance(problem.criterion, Average):
            gains, transient_rows = balance.gains()
            settling = [(balance.time @ gains).T, (balance.matrix[transient_rows] @ gains).T]
            rows = sparse.block_array([[rows, None], settling])
            rhs = np.append(np.zeros_like(rhs), rhs @ gains / max(rhs.sum(), 1))
        width = rows.shape[1]
        at = (balance.choices, np.arange(len(balance.choices)))
        paying: Sparse = sparse.csr_array((balance.cost_factor, at), (process.n_choices, width))
        most = np.zeros(0) if limits is None else limits.at_most
        matrix = Matrix(
            cost=(-process.cost if process.maximise else process.cost) @ paying,
            rows=sparse.vstack([rows] if limits is None else [limits.usage @ paying, rows], "csr"),
            row_lower=np.append(np.full(len(most), -np.inf), rhs),
            row_upper=np.append(most, rhs),
            lower=np.zeros(width),
            upper=np.full(width, np.inf),
        )
        return cls(given, problem, balance, transient_rows, matrix)

    def frequencies(self, x: Floats) -> tuple[Floats, Floats | None]:
        """Return a point's frequencies, and any transient flow, by the given problem's choices."""
        balance, criterion = self.balance, self.given.criterion
        count = balance.matrix.shape[0]
        uses, transient = np.zeros((2, self.problem.process.n_choices))
        uses[balance.choices] = x[: len(balance.choices)]
        if isinstance(criterion, FiniteHorizon):
            shape = (criterion.horizon, self.given.process.n_choices)
            return uses[: shape[0] * shape[1]].reshape(shape), None
        by_row = np.bincount(self.transient_rows, x[count:], count)
        transient[balance.choices] = by_row[: len(balance.choices)]
        return uses, transient if isinstance(criterion, Average) else None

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
            model.transient = core.Var(self.transient_rows.tolist(), bounds=(0, None))
            uses = list(model.uses.values())

            def total(amount: Floats) -> Any:
                return linear(amount[balance.choices] * balance.cost_factor, uses)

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
            (None, body, rhs) if row < len(names) else (body, rhs)
            for row, (body, rhs) in enumerate(zip(bodies, matrix.row_upper.tolist(), strict=True))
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


def program_size(problem: Problem) -> int:
    """Return about how many numbers the linear program holds."""
    process, criterion = problem.process, problem.criterion
    steps = criterion.horizon if isinstance(criterion, FiniteHorizon) else 1
    return int(steps * (2 * process.n_choices + process.transitions.nnz))


def refuse_large_program(problem: Problem) -> None:
    """Raise `InputError` if the program would be too large, before any of it is built."""
    if (size := program_size(problem)) > MAX_COEFFICIENTS:
        what = f"it would have about {size:,} coefficients, and the limit is {MAX_COEFFICIENTS:,}"
        remedy = "make the problem smaller, or use the solver auto, which has no such limit"
        raise InputError("linear program", what, remedy)


def _refuse_idle_start(problem: Problem, balance: FlowBalance) -> None:
    start, criterion = problem.process.start, problem.criterion
    if start not in balance.states:
        at_goal = isinstance(criterion, Total) and criterion.goal[start]
        why = "is a goal already" if at_goal else "has no sure way to the goal"
        raise InputError("start", f"this state {why}, so there is no program", "start elsewhere")

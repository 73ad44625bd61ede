"""Solves a problem without limits by the linear program in its values.

With ``B`` the matrix of `balance` and costs ``c``, the values are the largest ``v`` with
``B v <= c``. For the average criterion the gains are the largest ``g`` for which some ``h`` has
``B g <= 0`` and ``duration * g + B h <= c``, which holds for any number of closed classes
(Hordijk and Kallenberg, 1979). All states count in the objective, so the duals of a basic
solution name an action wherever one matters, and one that leads to the goal.

The back end's numbers are not used. Its policy is evaluated exactly, improved if it can be, and
bounded by its Bellman residual.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Sparse
from mdp_maint.core.problem import Average, FiniteHorizon, Problem
from mdp_maint.core.progress import report_progress
from mdp_maint.core.result import SolverRun
from mdp_maint.solvers.bridge import ProgramSolution, linear, paused_collector, solve_program
from mdp_maint.solvers.bridge.pyomo_models import linear_rows
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.lp.balance import Balance, balance_of
from mdp_maint.solvers.lp.budget import refuse_large_program, tuned
from mdp_maint.solvers.lp.flows import heaviest
from mdp_maint.solvers.lp.unrolling import unrolled
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import polish

NEGLIGIBLE_FLOW = 1e-9
DEVEX_PRICING = {"simplex_dual_edge_weight_strategy": 1}
"""As few steps as the default takes on these programs, at about half the cost of each."""


def solve_lp(problem: Problem, profile: Profile) -> Solution:
    clock = Clock(profile)
    refuse_large_program(problem)
    report_progress("building the linear program")
    stationary = unrolled(problem)
    balance = balance_of(stationary)
    program = _ValueProgram.of(stationary, balance)
    found = solve_program(program.model(), tuned(clock.left(), DEVEX_PRICING))
    weight = np.full(stationary.process.n_choices, -1.0)
    weight[balance.choices] = program.flows(found)
    choice = heaviest(stationary.process, weight)
    if isinstance(problem.criterion, FiniteHorizon):
        process, steps = problem.process, problem.criterion.horizon
        choice = choice[: steps * process.n_states].reshape(steps, -1) % process.n_choices
    finishing = clock.left()
    if profile.max_iterations is not None and found.status == "limit":
        finishing = finishing.model_copy(update={"max_iterations": 1})
    solution = polish(problem, choice, finishing)
    warnings = solution.warnings
    if found.multipliers is None or not found.has_values:
        warnings += (f"{found.reason} The policy comes from dynamic programming instead.",)
    seconds = clock.seconds
    run = SolverRun(f"linear program, {profile.backend}", seconds, found.run.iterations)
    return replace(solution, run=run, warnings=warnings)


@dataclass(frozen=True, eq=False)
class _ValueProgram:
    """Maximise ``weight @ z`` with ``rows @ z <= side`` and ``z <= most``. Rewards are negated."""

    balance: Balance
    weight: Floats
    rows: Sparse
    side: Floats
    most: Floats
    origin: Ints
    """Per row, that of the balance from which it comes. Those on gains follow all the others."""

    @classmethod
    def of(cls, problem: Problem, balance: Balance) -> Self:
        process, matrix = problem.process, balance.matrix
        cost = process.cost[balance.choices] * balance.paid * (-1 if process.maximise else 1)
        side, origin = np.append(cost, np.zeros(balance.n_shared)), np.arange(matrix.shape[0])
        weight: Floats = (np.arange(matrix.shape[1]) < len(balance.states)).astype(float)
        if not isinstance(problem.criterion, Average):
            return cls(balance, weight, matrix, side, np.full(len(weight), np.inf), origin)
        gains, leaky = balance.gains()
        rows = sparse.block_array([[balance.time @ gains, matrix], [matrix[leaky] @ gains, None]])
        # No gain reaches this and any bias can be shifted, but the bounds halve the simplex steps.
        ceiling = 2 * np.abs(cost / balance.time.sum(axis=1)[: len(cost)]).max() or 1.0
        most = np.repeat([ceiling, 0.0], [gains.shape[1], len(weight)])
        weight = np.append(weight @ gains, 0 * weight)
        side = np.append(side, np.zeros(len(leaky)))
        return cls(balance, weight, rows.tocsr(), side, most, np.append(origin, leaky))

    def model(self) -> Any:
        from pyomo import core

        model = core.ConcreteModel()
        with paused_collector():
            most = self.most.tolist()
            model.value = core.Var(range(len(most)), bounds=lambda _, column: (None, most[column]))
            values = list(model.value.values())
            model.objective = core.Objective(expr=linear(self.weight, values), sense=core.maximize)
            bodies = zip(linear_rows(self.rows, values), self.side.tolist(), strict=True)
            rows = [(None, body, side) for body, side in bodies]
            model.bellman = core.Constraint(range(len(rows)), rule=dict(enumerate(rows)))
        return model

    def flows(self, found: ProgramSolution) -> Floats:
        """Return the flow through each choice: recurrent if its state has any, else transient."""
        count, n_choices = self.balance.matrix.shape[0], len(self.balance.choices)
        if found.multipliers is None or found.status == "infeasible":
            return np.zeros(n_choices)
        duals, owner = np.abs(found.multipliers), self.balance.owner
        transient = np.bincount(self.origin[count:], duals[count:], count)
        recurs = np.bincount(owner, duals[:count]) > NEGLIGIBLE_FLOW
        return np.where(recurs[owner], duals[:count], transient)[:n_choices]

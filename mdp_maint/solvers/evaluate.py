"""A given policy's values, occupation measure and action values (Q-values)."""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Criterion, FiniteHorizon, Problem
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.backward_induction import is_acyclic, solve_horizon
from mdp_maint.solvers.dynamic.criteria import solve_system
from mdp_maint.solvers.dynamic.graph import as_floats, as_index
from mdp_maint.solvers.dynamic.occupation_measure import acyclic_occupation, state_occupation
from mdp_maint.solvers.dynamic.solve import signed, solution_of, terminal_costs, warm_start
from mdp_maint.solvers.dynamic.system import System, system_of
from mdp_maint.solvers.profile import DEFAULT_PROFILE, Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.transformations import discounting

SAME_GAIN = 1e-9
"""Gains that differ by less, relative to the largest, differ only through rounding."""


def evaluate_policy(
    policy: Policy,
    criterion: Criterion,
    profile: Profile = DEFAULT_PROFILE,
    previous: Solution | None = None,
) -> Solution:
    """Return what a policy attains from each state, with bounds from the start state.

    Only the profile's tolerance and time limit apply. A policy that may miss the goal is
    ``infeasible``.
    """
    process, budget = policy.process, SolverBudget.of(profile).auxiliary()
    system = system_of(process, criterion)
    if isinstance(criterion, FiniteHorizon):
        fixed = _chain(system, policy) if policy.choice.ndim == 1 else None
        unused = np.empty((criterion.horizon, process.n_states), np.uint32)
        terminal = terminal_costs(process, criterion)
        found = solve_horizon(
            lambda step: fixed or _chain(system, policy, step), terminal, unused, budget
        )
    else:
        is_acyclic(system)  # known for the process, it is known for each of its policies
        system = _chain(system, policy)
        found = solve_system(system, warm_start(process, None, previous), budget)
    return solution_of(policy, system, found, budget, "evaluated")


def _chain(system: System, policy: Policy, step: int | None = None) -> System:
    if policy.weights is None:
        return system.chain_of(as_index(policy.choice if step is None else policy.choice[step]))
    return system.randomised_chain_of(policy.weights if step is None else policy.weights[step])


def occupation(policy: Policy, criterion: Criterion) -> Floats:
    """Return the occupation measure: how much each choice's cost counts, from the start state.

    That is its discounted number of uses, or under the average criterion its uses per unit of time.
    Over a horizon there is a row per step. No limit applies, as there are no bounds to show that
    the work was cut short.
    """
    process, weights = policy.process, as_floats(policy.choice_weights())
    system, cost_factor = system_of(process, criterion), discounting(process, criterion).cost_factor
    if isinstance(criterion, FiniteHorizon):
        uses = np.broadcast_to(weights, (criterion.horizon, process.n_choices)).copy()
        mass, rows = as_floats(np.arange(process.n_states) == process.start), process.transitions.T
        for row in uses:
            row *= mass[process.state_of]
            mass = rows @ np.bincount(process.post, row * system.factor, rows.shape[1])
        return uses * cost_factor
    if is_acyclic(system):
        uses = acyclic_occupation(system, weights)[process.state_of]
        uses *= weights
        uses *= cost_factor
        return uses
    found = state_occupation(
        _chain(system, policy), SolverBudget.unlimited(DEFAULT_PROFILE.tolerance)
    )
    return np.where(weights > 0, found[process.state_of], 0.0) * weights * cost_factor


def action_values(problem: Problem, solution: Solution) -> Floats:
    """Return the Q-values: of making each choice now, then following the solution's policy.

    Under the average criterion they are relative, as the bias is; a choice that changes the gain
    for good has an infinite one. Over a horizon they are for the first step.
    """
    process, criterion = problem.process, problem.criterion
    system, values = system_of(process, criterion), solution.values
    if isinstance(criterion, FiniteHorizon):
        policy, later = replace(solution.policy, process=process), criterion.horizon - 1
        if policy.choice.ndim == 2:
            weights = None if policy.weights is None else policy.weights[1:]
            policy = Policy(process, policy.choice[1:], weights)
        values = signed(process, terminal_costs(process, criterion))
        if later:
            values = evaluate_policy(policy, replace(criterion, horizon=later)).values
    cost, ahead = signed(process, system.cost), (process.transitions @ values)[process.post]
    if system.time is None or solution.bias is None:
        return as_floats(cost + system.factor * ahead)
    gain = values[process.state_of]
    relative = cost - gain * system.time + (process.transitions @ solution.bias)[process.post]
    changes = np.abs(ahead - gain) > SAME_GAIN * np.abs(values).max()
    return as_floats(np.where(changes, np.copysign(math.inf, ahead - gain), relative))

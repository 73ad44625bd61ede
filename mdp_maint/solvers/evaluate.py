"""What a given policy costs, and how often it takes each choice."""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Criterion, FiniteHorizon, Problem
from mdp_maint.core.timing import now
from mdp_maint.solvers.discounting import discounting
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.graph import as_floats, as_index
from mdp_maint.solvers.dynamic.induction import is_acyclic, solve_horizon
from mdp_maint.solvers.dynamic.optimum import optimum
from mdp_maint.solvers.dynamic.reporting import (
    checked_system,
    guess_from,
    signed,
    solution_of,
    terminal_costs,
)
from mdp_maint.solvers.dynamic.system import System
from mdp_maint.solvers.dynamic.visits import acyclic_visits, visits
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import DEFAULT

SAME_GAIN = 1e-9


def evaluate_policy(
    policy: Policy,
    criterion: Criterion,
    profile: Profile = DEFAULT,
    previous: Solution | None = None,
) -> Solution:
    """Return what a policy attains from each state, with bounds from the start state.

    Only the profile's tolerance and time limit apply. A policy that may miss the goal is
    ``infeasible``.
    """
    started, process = now(), policy.process
    system, effort = checked_system(Problem(process, criterion)), Effort.of(profile).aside()
    if isinstance(criterion, FiniteHorizon):
        fixed = _chain(system, policy) if policy.choice.ndim == 1 else None
        unused = np.empty((criterion.horizon, process.n_states), np.uint32)
        terminal = terminal_costs(process, criterion)
        found = solve_horizon(
            lambda step: fixed or _chain(system, policy, step), terminal, unused, effort
        )
    else:
        is_acyclic(system)  # known for the process, it is known for each of its policies
        system = _chain(system, policy)
        found = optimum(system, guess_from(process, None, previous), effort)
    return solution_of(policy, system, found, effort, "evaluated", started)


def _chain(system: System, policy: Policy, step: int | None = None) -> System:
    if policy.weights is None:
        return system.following(as_index(policy.choice if step is None else policy.choice[step]))
    return system.mixing(policy.weights if step is None else policy.weights[step])


def occupation(policy: Policy, criterion: Criterion, profile: Profile = DEFAULT) -> Floats:
    """Return how much each choice's cost counts in the objective, from the start state.

    That is its discounted number of uses, or under the average criterion its uses per unit of
    time. Over a horizon there is a row per step. No limit applies, as there are no bounds to show
    that the work was cut short.
    """
    process, weights = policy.process, as_floats(policy.choice_weights())
    system, paid = checked_system(Problem(process, criterion)), discounting(process, criterion).paid
    if isinstance(criterion, FiniteHorizon):
        uses = np.broadcast_to(weights, (criterion.horizon, process.n_choices)).copy()
        mass, rows = 1.0 * (np.arange(process.n_states) == process.start), process.transitions.T
        for row in uses:
            row *= mass[process.state_of]
            mass = rows @ np.bincount(process.post, row * system.factor, rows.shape[1])
        return uses * paid
    if is_acyclic(system):
        uses = acyclic_visits(system, weights)[process.state_of]
        uses *= weights
        uses *= paid
        return uses
    found = visits(_chain(system, policy), Effort(tolerance=profile.tolerance))
    return np.where(weights > 0, found[process.state_of], 0.0) * weights * paid


def action_values(problem: Problem, solution: Solution) -> Floats:
    """Return the value of making each choice now, and following the solution's policy afterwards.

    Under the average criterion it is relative, as the bias is; a choice that changes the gain for
    good is worth infinitely more or less. Over a horizon it is for the first step.
    """
    process, criterion = problem.process, problem.criterion
    system, values = checked_system(problem), solution.values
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

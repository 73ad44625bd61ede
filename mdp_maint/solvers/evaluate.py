"""What a given policy costs, and how often it takes each choice."""

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Criterion, Problem, Total
from mdp_maint.core.result import SolverRun
from mdp_maint.solvers.dynamic import plain
from mdp_maint.solvers.dynamic.graph import as_floats, components, structure_of
from mdp_maint.solvers.dynamic.sweeps import spread
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution


def evaluate_policy(policy: Policy, criterion: Criterion, profile: Profile = Profile(), previous=None) -> Solution:
    values, bias = plain.evaluate(policy.process, criterion, policy.choice_weights())
    objective = float(values[policy.process.start])
    return Solution(
        status="evaluated",
        objective=objective,
        bounds=(objective, objective),
        policy=policy,
        values=values,
        bias=bias,
        run=SolverRun("policy evaluation", 0.0),
    )


def occupation(policy: Policy, criterion: Criterion, profile: Profile = Profile()) -> Floats:
    process, weights = policy.process, policy.choice_weights()
    structure = structure_of(process, criterion.goal) if isinstance(criterion, Total) else None
    if structure and not len(structure.find(components).cycles):
        graph = structure.graph
        factor, paid = plain.terms(process, criterion)
        mass = np.zeros(graph.n_states + graph.n_rows)
        mass[process.start] = 1
        order = structure.find(components).order
        spread(graph, as_floats(weights), as_floats(factor), order, mass, 1e-300)
        return (mass[: graph.n_states] * ~criterion.goal)[process.state_of] * weights * paid
    return plain.uses(process, criterion, weights)


def action_values(problem: Problem, solution: Solution) -> Floats:
    return plain.q_values(problem.process, problem.criterion, solution.values, solution.bias)

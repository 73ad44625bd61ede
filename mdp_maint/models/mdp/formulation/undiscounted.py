"""The expected total-cost criterion (Puterman, 1994, chapter 7), which ``discount = 1`` asks for.

If every recurrent class of every policy is either free or costs something on average, a policy's
total is finite only if it surely ends in a free class. So the problem is a stochastic shortest path
to the absorbing free states, with the option of stopping in each end component of free choices,
where a policy can stay for ever. Any other process is refused.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.building.naming import unused_name
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Problem, SideConstraints, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.solvers.dynamic.end_components import (
    EndComponents,
    almost_sure_choices,
    distances,
    end_components,
    lead_to,
)
from mdp_maint.solvers.dynamic.graph import Choices, structure_of
from mdp_maint.solvers.evaluate import occupation
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem
from mdp_maint.solvers.transformations import with_stop_state

CANCELLING = 1e-9
"""Round a cycle, amounts whose sum is below this share of their sizes count as cancelling."""
_REMEDY = 'give a discount below 1, a horizon, a goal, or criterion = "average"'


@dataclass(frozen=True, eq=False)
class Undiscounted(Total):
    """The ``goal`` holds the states from which no policy ever pays again."""

    free: Bools = field(kw_only=True)
    """Per choice, whether it adds nothing to the objective or to any limit."""
    staying: Ints = field(kw_only=True)
    """Per state of a free end component outside the goal, a choice that stays in it; else -1."""
    component: Ints = field(kw_only=True)
    """Per state, the number of that component, or -1."""


def undiscounted(process: DecisionProcess, constraints: SideConstraints | None) -> Undiscounted:
    """Return the criterion, or refuse a process whose optimal total is unbounded or undefined."""
    free = process.cost == 0
    if constraints is not None:
        free &= abs(constraints.usage).sum(axis=0) == 0
    goal = ~_may_reach(process, np.ones(process.n_choices, bool), _owning(process, ~free))
    outside = ~goal[process.state_of]
    _check_cycles(process, constraints, outside)
    staying, component = _staying(process, _end_components(process, free & outside))
    ending, amount = goal | (component >= 0), "reward" if process.maximise else "cost"
    sure = almost_sure_choices(structure_of(process, ending).graph).owner
    if not ending[process.start] and process.start not in sure:
        free_of = amount + ("" if constraints is None else " or limited secondary cost")
        raise InputError(
            "discount",
            f"with a discount of 1 the total is unbounded: from {process.state_name(process.start)}"
            f" no policy is sure to reach an absorbing state that has no {free_of}",
            _REMEDY,
        )
    return Undiscounted(goal, free=free, staying=staying, component=component)


def with_stopping(problem: Problem) -> Problem:
    """Return a problem with the same optimum in which every policy that counts reaches the goal."""
    criterion = problem.criterion
    if not isinstance(criterion, Undiscounted) or criterion.component.max() < 0:
        return problem
    return _with_stop(problem, criterion.goal, _first_states(criterion))


def for_policy(problem: Problem, policy: Policy) -> Problem:
    """Return the problem whose goal also holds the states from which this policy pays no more."""
    process, criterion = problem.process, problem.criterion
    if not isinstance(criterion, Undiscounted) or criterion.component.max() < 0:
        return problem
    used = policy.choice_weights() > 0
    timed = criterion.goal | _owning(process, used & ~process.instantaneous)
    unfinished = _owning(process, used & ~criterion.free) | ~_may_reach(process, used, timed)
    return replace(problem, criterion=Total(~_may_reach(process, used, unfinished)))


def optimum(problem: Problem, profile: Profile, previous: Solution | None = None) -> Solution:
    """Solve a problem of any criterion. Where stopping is best, the policy stays for ever."""
    process, criterion, stopping = problem.process, problem.criterion, with_stopping(problem)
    if stopping is problem or not isinstance(criterion, Undiscounted):
        return solve_problem(problem, profile, previous)
    found = solve_problem(stopping, profile)
    own = stopping.process.action < len(process.action_names)
    states, component = _first_states(criterion), criterion.component
    stop = np.flatnonzero(~own)[:-1]
    offered = stops = found.policy.choice_weights()[stop] > 0
    if problem.constraints is not None and np.isfinite(found.objective):
        uses = occupation(found.policy, stopping.criterion)
        stops = uses[stop] > 0
        _check_stationary(problem, criterion, states[stops], uses[own] > 0)
    stays = np.isin(component, component[states[stops]])
    stays[states[offered]] = True
    choice = np.where(stays, criterion.staying, (np.cumsum(own) - 1)[found.policy.choice[:-1]])
    policy = Policy(process, choice)
    if (weights := found.policy.weights) is not None:
        weights = np.where(stays[process.state_of], policy.choice_weights(), weights[own])
        policy = replace(policy, weights=weights)
    return replace(found, policy=policy, values=found.values[:-1])


def _owning(process: DecisionProcess, choices: Bools) -> Bools:
    """Return the states that have any of these choices."""
    return np.bincount(process.state_of[choices], minlength=process.n_states) > 0


def _listed(process: DecisionProcess, choices: Bools) -> Choices:
    return Choices(np.flatnonzero(choices), process.state_of[choices])


def _may_reach(process: DecisionProcess, choices: Bools, targets: Bools) -> Bools:
    graph = structure_of(process, None).graph
    return distances(graph, _listed(process, choices), targets)[: process.n_states] >= 0


def _end_components(process: DecisionProcess, choices: Bools) -> EndComponents:
    return end_components(structure_of(process, None).graph, _listed(process, choices))


def _staying(process: DecisionProcess, ends: EndComponents) -> tuple[Ints, Ints]:
    """Return a policy that stays in each end component where time can pass, and their labels."""
    graph, timed = structure_of(process, None).graph, ~process.instantaneous[ends.inner.number]
    passing, choice = ends.inner.where(timed), graph.first.copy()
    passing.best(np.zeros(len(passing.number)), choice)
    lead_to(graph, ends.inner, np.isin(np.arange(process.n_states), passing.owner), choice)
    inside = np.isin(ends.label, ends.label[passing.owner])
    return np.where(inside, choice.astype(np.int64), -1), np.where(inside, ends.label, -1)


def _first_states(criterion: Undiscounted) -> Ints:
    """Return one state of each free end component, in order."""
    labels, first = np.unique(criterion.component, return_index=True)
    return np.sort(first[labels >= 0])


def _with_stop(problem: Problem, goal: Bools, states: Ints) -> Problem:
    return with_stop_state(problem, goal, states, unused_name("stop", problem.process.action_names))


def _check_cycles(
    process: DecisionProcess, constraints: SideConstraints | None, outside: Bools
) -> None:
    """Refuse a recurrent class that gains on average, or whose amounts cancel."""
    cost = -process.cost if process.maximise else process.cost
    gains = "earn a reward" if process.maximise else "have a negative cost"
    if cost[_end_components(process, outside).inner.number].min(initial=0.0) < 0:
        for costs, fault in (
            (cost, f"unbounded: a policy can {gains} on average for ever"),
            (
                cost - CANCELLING * abs(cost),
                "undefined: a policy can gain and lose as much for ever",
            ),
        ):
            if place := _negative_cycle(process, costs):
                raise InputError(place, f"with a discount of 1 the total is {fault}", _REMEDY)
    if constraints is not None:
        inner = _end_components(process, outside & (cost == 0)).inner.number
        for limit, choice in np.argwhere(constraints.usage.toarray()[:, inner] < 0)[:1]:
            fault = f"a policy can lower {constraints.names[limit]} for ever at no cost"
            place = process.choice_name(inner[choice])
            raise InputError(place, f"with a discount of 1 {fault}", _REMEDY)


def _negative_cycle(process: DecisionProcess, costs: Floats) -> str:
    """Name a state of a cycle of negative mean cost, which makes optimal stopping unbounded."""
    plain = replace(process, cost=costs, maximise=False, duration=None, continuous=False)
    problem = Problem(plain, Total(nowhere := np.zeros(process.n_states, bool)))
    try:
        solve_problem(_with_stop(problem, nowhere, np.arange(process.n_states)))
    except InputError as error:
        return error.faults[0].place
    return ""


def _check_stationary(problem: Problem, criterion: Undiscounted, stops: Ints, used: Bools) -> None:
    """A policy that depends on the state alone cannot both stay for ever and leave."""
    process, component = problem.process, criterion.component
    inner = _end_components(process, criterion.free).inner.number
    leaving = component[process.state_of[np.setdiff1d(np.flatnonzero(used), inner)]]
    for state in stops[np.isin(component[stops], leaving)][:1]:
        raise InputError(
            process.state_name(state),
            "under these constraints the best policy decides once, at random, whether to stay here "
            "for ever, which no table of actions can say",
            "add an action that leads from here to an absorbing state, or name a goal",
        )

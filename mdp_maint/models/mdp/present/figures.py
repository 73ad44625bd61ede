"""The figures of a policy on any process."""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.building.naming import names_of
from mdp_maint.core.figures import Bars, Figure, Lines, Map, Series
from mdp_maint.core.problem import Problem
from mdp_maint.models.mdp.present.sentences import by_action
from mdp_maint.models.mdp.solve import MdpOutcome
from mdp_maint.solvers.solution import Solution

MAX_BARS = 20
MAX_POINTS = 1500
MAX_COLOURS = 7
"""More of any of these could not be told apart in a chart."""


def figures(outcome: MdpOutcome, label: str) -> list[Figure]:
    """Draw the states' values, the actions by step and by cost, and the rules of thumb."""
    problem, solution = outcome.problem, outcome.solution
    if not np.isfinite(outcome.objective):
        return []
    drawn = [_values(outcome, label), *_by_step(problem, solution)]
    drawn.append(_cost_by_action(problem, outcome.occupation() * problem.process.cost, label))
    return drawn + _against_rules(outcome, label)


def _against_rules(outcome: MdpOutcome, label: str) -> list[Figure]:
    rules = {name: rule for name, rule in outcome.baselines.items() if np.isfinite(rule.objective)}
    if not rules:
        return []
    costs = np.array([outcome.objective, *(rule.objective for rule in rules.values())])
    broken = np.array([False, *(not rule.feasible for rule in rules.values())])
    stacks = {"": costs}
    if broken.any():
        own = np.arange(len(costs)) == 0
        stacks = {"this policy": np.where(own, costs, 0.0)}
        if (others := ~own & ~broken).any():
            stacks["rules that meet the constraints"] = np.where(others, costs, 0.0)
        stacks["rules that break a constraint"] = np.where(broken, costs, 0.0)
    names = ["this policy", *rules]
    return [Bars("Against the rules of thumb", "", label, names, stacks)]


def _values(outcome: MdpOutcome, label: str) -> Figure:
    process, solution = outcome.problem.process, outcome.solution
    values = solution.values
    if solution.bias is not None and np.allclose(values, outcome.objective, 1e-6, 0):
        values, label = solution.bias - solution.bias[process.start], "relative value"
    shown = np.flatnonzero(np.isfinite(values))
    every = math.ceil(len(shown) / MAX_POINTS)
    states, title = shown[::every], "The value of each state, and its action"
    commonest = by_action(solution.policy, states, MAX_COLOURS)
    groups = {process.action_names[a]: np.isin(states, where) for a, where in commonest.items()}
    if (rest := ~np.any(list(groups.values()), axis=0)).any():
        groups["other actions"] = rest
    if len(states) <= MAX_BARS:
        stacks = {name: np.where(among, values[states], 0.0) for name, among in groups.items()}
        return Bars(title, "state", label, names_of(process, states), stacks)
    series = [Series(k, states[on], values[states][on], "points") for k, on in groups.items()]
    caption = f"One state in {every:,} is shown." if every > 1 else ""
    return Lines(title, "state, by position from 0", label, series, caption=caption)


def _by_step(problem: Problem, solution: Solution) -> list[Figure]:
    process, choice = problem.process, solution.policy.choice
    if choice.ndim == 1 or max(choice.shape) > MAX_POINTS:
        return []
    used, cells = np.unique(process.action[choice], return_inverse=True)
    if len(used) > MAX_COLOURS:
        return []
    steps, states = (np.arange(size) for size in choice.shape)
    named = len(states) <= MAX_BARS
    return [
        Map(
            "The action at each step",
            "step",
            "state" if named else "state, by position from 0",
            steps,
            states,
            {"": cells.reshape(choice.shape).T},
            [process.action_names[action] for action in used.tolist()],
            y_names=names_of(process, states) if named else (),
        )
    ]


def _cost_by_action(problem: Problem, amounts: Floats, label: str) -> Bars:
    process = problem.process
    totals = np.bincount(process.action, amounts, len(process.action_names))
    largest = np.argsort(-np.abs(totals), kind="stable")[: max(1, np.count_nonzero(totals))]
    names = [process.action_names[action] for action in largest[:MAX_BARS].tolist()]
    caption = f"The {MAX_BARS} largest." if len(largest) > MAX_BARS else ""
    bars = {"": totals[largest[:MAX_BARS]]}
    return Bars("What each action contributes", "action", label, names, bars, caption=caption)

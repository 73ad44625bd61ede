"""The figures of a policy on any process."""

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.building.naming import names_of
from mdp_maint.core.figures import Bars, Figure, Lines, Map, Series
from mdp_maint.core.problem import Average, Problem
from mdp_maint.models.mdp.measures import uses_of
from mdp_maint.results.result import Result
from mdp_maint.solvers.solution import Solution

MAX_BARS = 20
MAX_POINTS = 1500
MAX_COLOURS = 7


def figures(problem: Problem, result: Result) -> list[Figure]:
    solution: Solution = result.internals
    if not np.isfinite(result.objective):
        return []
    drawn = [_values(problem, result), *_by_step(problem, solution)]
    uses = uses_of(problem, solution.policy)
    drawn.append(_by_action(problem, uses * problem.process.cost, result.objective_label))
    return drawn + _against_rules(result)


def _against_rules(result: Result) -> list[Figure]:
    rules = {name: rule for name, rule in result.baselines.items() if np.isfinite(rule.objective)}
    if not rules:
        return []
    costs = np.array([result.objective, *(rule.objective for rule in rules.values())])
    broken = np.array([False, *(not rule.feasible for rule in rules.values())])
    stacks = {"": costs}
    if broken.any():
        own = np.arange(len(costs)) == 0
        stacks = {"this policy": costs * own}
        if (others := ~own & ~broken).any():
            stacks["rules that meet the constraints"] = costs * others
        stacks["rules that break a constraint"] = costs * broken
    names = ["this policy", *rules]
    return [Bars("Against the rules of thumb", "", result.objective_label, names, stacks)]


def _values(problem: Problem, result: Result) -> Figure:
    process, solution = problem.process, result.internals
    values, label = solution.values, result.objective_label
    if isinstance(problem.criterion, Average) and np.allclose(values, result.objective, 1e-6, 0):
        values, label = solution.bias - solution.bias[process.start], "relative value"
    shown = np.flatnonzero(np.isfinite(values))
    every = -(-len(shown) // MAX_POINTS)
    states, title = shown[::every], "The value of each state, and its action"
    taken = process.action[np.atleast_2d(solution.policy.choice)[0]][states]
    count = np.bincount(taken)
    main = np.argsort(-count, kind="stable")[: min(np.count_nonzero(count), MAX_COLOURS)]
    groups = {process.action_names[action]: taken == action for action in main.tolist()}
    if (rest := ~np.isin(taken, main)).any():
        groups["other actions"] = rest
    if len(states) <= MAX_BARS:
        stacks = {name: values[states] * among for name, among in groups.items()}
        return Bars(title, "state", label, names_of(process, states), stacks)
    series = [Series(k, states[on], values[states][on], "points") for k, on in groups.items()]
    caption = f"One state in {every:,} is shown." * (every > 1)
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


def _by_action(problem: Problem, amounts: Floats, label: str) -> Bars:
    process = problem.process
    totals = np.bincount(process.action, amounts, len(process.action_names))
    largest = np.argsort(-np.abs(totals), kind="stable")[: max(1, np.count_nonzero(totals))]
    names = [process.action_names[action] for action in largest[:MAX_BARS].tolist()]
    caption = f"The {MAX_BARS} largest." * (len(largest) > MAX_BARS)
    bars = {"": totals[largest[:MAX_BARS]]}
    return Bars("What each action contributes", "action", label, names, bars, caption=caption)

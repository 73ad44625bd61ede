"""The objective of an ``mdp`` model, estimated from sample paths of its process."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Discounted, FiniteHorizon, Problem, Total
from mdp_maint.core.wording import listed, number
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.common.simulation import with_progress
from mdp_maint.models.mdp.baselines import rules_of
from mdp_maint.models.mdp.formulation.undiscounted import for_policy
from mdp_maint.models.mdp.schema import ProcessModel
from mdp_maint.models.mdp.solve import MdpOutcome

WARM_UP, OBSERVED = 300, 1000
"""Under the average criterion, in steps of the optimal policy's mean length."""
NEGLIGIBLE_WEIGHT = 1e-7
"""A discounted run ends here, as the rest is far below the sampling error."""
MAX_STEPS = 30_000


def simulate(model: ProcessModel, outcome: MdpOutcome, runs: int, seed: int) -> Samples:
    """Simulate the optimal policy and each rule that has a finite objective."""
    problem, optimal, rules = outcome.problem, outcome.solution.policy, rules_of(model)
    policies = {
        k: rule for k, rule in rules.items() if math.isfinite(outcome.baselines[k].objective)
    }
    note, window = f"Each run starts from {problem.process.state_name(problem.process.start)}", None
    if isinstance(problem.criterion, Average):
        step = 1 / outcome.occupation().sum()
        window = (WARM_UP * step, (WARM_UP + OBSERVED) * step)
        note += f", and averages from time {number(window[0], 3)} to {number(window[1], 3)}"
    outcomes, cut = {}, []
    for name, policy in with_progress({"optimal": optimal} | policies):
        outcomes[name], finished = _outcomes(
            for_policy(problem, policy), policy, runs, seed, window
        )
        if not finished:
            cut.append(name)
    short = f"Runs of {listed(cut)} were cut off after {MAX_STEPS:,} steps, so they fall short."
    return Samples(outcomes, [f"{note}.", short] if cut else [f"{note}."])


def _outcomes(
    problem: Problem, policy: Policy, runs: int, seed: int, window: tuple[float, float] | None
) -> tuple[Floats, bool]:
    """Return the outcome of each run, and whether all of them came to their end."""
    from scipy.special import exprel

    process, criterion = problem.process, problem.criterion
    total, taken = np.zeros(runs), 0
    most = criterion.horizon if isinstance(criterion, FiniteHorizon) else MAX_STEPS
    for step in islice(sample_paths(problem, policy, np.full(runs, process.start), seed), most):
        taken, end = taken + 1, step.time + step.duration
        if isinstance(criterion, Average):
            assert window is not None
            watched = np.clip(end, *window) - np.clip(step.time, *window)
            share = np.where((window[0] <= step.time) & (step.time < window[1]), 1.0, 0.0)
            np.divide(watched, step.duration, out=share, where=step.duration > 0)
            total += step.cost * share / (window[1] - window[0])
            if end.min() >= window[1]:
                return total, True
            continue
        weight = np.power(criterion.discount, step.time)
        if process.continuous and criterion.discount < 1:
            decay = -math.log(max(criterion.discount, 1e-300)) * step.duration
            weight = weight * exprel(-decay)
        total += step.cost * weight
        left = np.power(criterion.discount, end)
        if isinstance(criterion, Discounted | Total) and left.max() < NEGLIGIBLE_WEIGHT:
            return total, True
    if isinstance(criterion, FiniteHorizon):
        ending = 0 if criterion.terminal is None else left * criterion.terminal[step.arrives]
        return total + ending, True
    return total, taken < most


@dataclass(frozen=True, eq=False)
class Step:
    """One step of many sample paths. Each array has an entry per path."""

    going: Bools
    """False once the goal has been reached."""
    time: Floats
    duration: Floats
    choice: Ints
    cost: Floats
    """In continuous time, what accrues over the time that the step happens to last."""
    arrives: Ints


def sample_paths(problem: Problem, policy: Policy, state: Ints, seed: int) -> Iterator[Step]:
    """Yield steps until the horizon or the goal. Each draws the same numbers under any policy."""
    process, criterion, rng = problem.process, problem.criterion, np.random.default_rng(seed)
    rows, weights = process.transitions, np.atleast_2d(policy.choice_weights())
    moves, choices = (
        _Categorical(rows.data, rows.indptr),
        _Categorical(weights[0], process.first_choice),
    )
    time, going = np.zeros(len(state)), np.ones(len(state), bool)
    for step in range(criterion.horizon) if isinstance(criterion, FiniteHorizon) else count():
        if isinstance(criterion, Total):
            going = going & ~criterion.goal[state]
            if not going.any():
                return
        if 0 < step < len(weights):
            choices = _Categorical(weights[step], process.first_choice)
        for_choice, for_time, for_move = rng.random((3, len(state)))
        choice = choices.draw(state, for_choice)
        stretch = -np.log1p(-for_time) if process.continuous else np.ones(len(state))
        duration = stretch if process.duration is None else stretch * process.duration[choice]
        state = rows.indices[moves.draw(process.post[choice], for_move)]
        cost = np.where(going, stretch * process.cost[choice], 0.0)
        yield Step(going, time, duration, choice, cost, state)
        time = time + duration


class _Categorical:
    """Many categorical distributions, sampled by inverting their cumulative sums."""

    def __init__(self, probabilities: Floats, edges: Ints) -> None:
        self.edges, self.summed = edges, np.append(0.0, np.cumsum(probabilities))

    def draw(self, group: Ints, uniform: Floats) -> Ints:
        first, end = self.edges[group], self.edges[group + 1]
        low, high = self.summed[first], self.summed[end]
        drawn: Ints = np.searchsorted(self.summed, low + uniform * (high - low), "right") - 1
        return np.clip(drawn, first, end - 1)

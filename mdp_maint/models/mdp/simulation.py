"""The objective of an ``mdp`` model, estimated from walks through its rows."""

import math
from itertools import islice

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Discounted, FiniteHorizon, Problem, Total
from mdp_maint.core.progress import report_progress
from mdp_maint.core.wording import listed, number
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.mdp.measures import uses_of
from mdp_maint.models.mdp.rules import rules_of
from mdp_maint.models.mdp.schema import MdpModel, problem_of
from mdp_maint.models.mdp.undiscounted import for_policy
from mdp_maint.models.mdp.walks import walks
from mdp_maint.results.result import Result

WARM_UP, WATCHED = 300, 1000
"""Under the average criterion, in steps of the optimal policy's mean length."""
NEGLIGIBLE_WEIGHT = 1e-7
LONGEST_RUN = 30_000


def simulate(model: MdpModel, result: Result, runs: int, seed: int) -> Samples:
    problem, optimal = problem_of(model), result.internals.policy
    rules = rules_of(problem.process)
    policies = {
        k: rule for k, rule in rules.items() if math.isfinite(result.baselines[k].objective)
    }
    note, window = f"Each run starts from {problem.process.state_name(problem.process.start)}", None
    if isinstance(problem.criterion, Average):
        step = 1 / uses_of(problem, optimal).sum()
        window = (WARM_UP * step, (WARM_UP + WATCHED) * step)
        note += f", and averages from time {number(window[0], 3)} to {number(window[1], 3)}"
    outcomes, cut = {}, []
    for done, (name, policy) in enumerate(({"optimal": optimal} | policies).items()):
        report_progress(f"simulating {name}", done / (len(policies) + 1))
        outcomes[name], finished = _outcomes(
            for_policy(problem, policy), policy, runs, seed, window
        )
        cut += [name] * (not finished)
    short = f"Runs of {listed(cut)} were cut off after {LONGEST_RUN:,} steps, so they fall short."
    return Samples(outcomes, [f"{note}.", *[short] * bool(cut)])


def _outcomes(
    problem: Problem, policy: Policy, runs: int, seed: int, window: tuple[float, float] | None
) -> tuple[Floats, bool]:
    """Return the outcome of each run, and whether all of them came to their end."""
    from scipy.special import exprel

    process, criterion = problem.process, problem.criterion
    total, taken = np.zeros(runs), 0
    most = criterion.horizon if isinstance(criterion, FiniteHorizon) else LONGEST_RUN
    for step in islice(walks(problem, policy, np.full(runs, process.start), seed), most):
        taken, end = taken + 1, step.time + step.lasts
        if isinstance(criterion, Average):
            assert window is not None
            watched = np.clip(end, *window) - np.clip(step.time, *window)
            share = 1.0 * ((window[0] <= step.time) & (step.time < window[1]))
            np.divide(watched, step.lasts, out=share, where=step.lasts > 0)
            total += step.cost * share / (window[1] - window[0])
            if end.min() >= window[1]:
                return total, True
            continue
        weight = np.power(criterion.discount, step.time)
        if process.continuous and criterion.discount < 1:
            decay = -math.log(max(criterion.discount, 1e-300)) * step.lasts
            weight = weight * exprel(-decay)
        total += step.cost * weight
        left = np.power(criterion.discount, end)
        if isinstance(criterion, Discounted | Total) and left.max() < NEGLIGIBLE_WEIGHT:
            return total, True
    if isinstance(criterion, FiniteHorizon):
        ending = 0 if criterion.terminal is None else left * criterion.terminal[step.arrives]
        return total + ending, True
    return total, taken < most

"""Policy recovery: one policy with the occupation measure of a program's point, or of a mixture.

Under every criterion but the average, taking each action in proportion to its frequency does that
exactly (Derman, 1970). Under the average the measure can lie in separate closed classes, and then a
policy must also lead to each in the right proportion, which a stationary one cannot always do.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.solvers.constrained.lagrangian import PolicyColumn, PricingProblem
from mdp_maint.solvers.dynamic.solve import solve_dynamic
from mdp_maint.solvers.evaluate import occupation
from mdp_maint.solvers.transformations import discounting

NEGLIGIBLE_SHARE = 1e-11
"""A choice with less than this share of its state's flow is a trace of a back end's rounding."""
EXPLORATION_SHARE = 1e-8
"""The share of time spent choosing at random to link closed classes: well below the tolerance."""
LINKED_WARNING = (
    "The optimum divides its time between ways of working that never lead to each other. This "
    "policy switches between them with tiny probabilities, so its averages hold only over very "
    "long spans: in practice, plan the switches, or use a discount."
)


@dataclass(frozen=True, eq=False)
class OccupationMeasure:
    """State-action frequencies: an entry per choice, and under a finite horizon a row per step."""

    frequency: Floats
    transient: Floats | None = None
    """Under the average criterion, the steps taken on the way to the states that recur."""
    noise: float = NEGLIGIBLE_SHARE

    @classmethod
    def of(cls, pricing: PricingProblem, mixture: Sequence[tuple[float, PolicyColumn]]) -> Self:
        """Return the measure of drawing one of the policies at the start, each by its share."""
        process, criterion = pricing.problem.process, pricing.problem.criterion
        is_average = isinstance(criterion, Average)
        frequency = transient = np.zeros(process.n_choices)
        for share, column in mixture:
            own = cls(pricing.frequencies(column.policy))
            frequency = frequency + share * own.frequency
            if is_average and not (recurs := own.visited(process))[process.start]:
                transient = transient + share * occupation(column.policy, Total(recurs))
        frequency = frequency / discounting(process, criterion).cost_factor
        return cls(frequency, transient if is_average else None, noise=0.0)

    def policy(self, elsewhere: Policy) -> Policy:
        """Return the policy, which acts as ``elsewhere`` does in states without flow."""
        process = elsewhere.process
        weights = elsewhere.choice_weights()
        for flow in (self.transient, self.frequency):
            if flow is not None:
                kept = np.where(flow > self.noise * _by_state(process, flow), flow, 0.0)
                total = _by_state(process, kept)
                weights = np.divide(kept, total, out=weights.copy(), where=total > 0)
        randomised = ((weights > 0) & (weights < 1)).any()
        return Policy(process, _most_probable(process, weights), weights if randomised else None)

    def visited(self, process: DecisionProcess) -> Bools:
        """Return, per state, whether any of its choices is ever taken."""
        found: Bools = np.add.reduceat(self.frequency, process.first_choice[:-1], axis=-1) > 0
        return found


def _by_state(process: DecisionProcess, flow: Floats) -> Floats:
    """Return for each choice the flow through its state."""
    total: Floats = np.add.reduceat(flow, process.first_choice[:-1], axis=-1)
    return total[..., process.state_of]


def _most_probable(process: DecisionProcess, weights: Floats) -> Ints:
    """Return the first choice of greatest weight in each state, for each row of weights."""
    first = process.first_choice[:-1]
    best = weights == np.maximum.reduceat(weights, first, axis=-1)[..., process.state_of]
    candidates = np.where(best, np.arange(process.n_choices), process.n_choices)
    choice: Ints = np.minimum.reduceat(candidates, first, axis=-1)
    return choice


def recovered_policies(
    pricing: PricingProblem, measure: OccupationMeasure
) -> Iterator[tuple[Policy, tuple[str, ...]]]:
    """Yield policies that may have this measure, the plainest first, each with its warnings."""
    process = pricing.problem.process
    greedy = replace(pricing.greedy, process=process)
    yield measure.policy(greedy), ()
    if not isinstance(pricing.problem.criterion, Average):
        return
    steps = replace(process, cost=np.ones(process.n_choices), maximise=False)
    route = solve_dynamic(Problem(steps, Total(measure.visited(process))))
    arrives = np.isfinite(route.values)
    heading_there = Policy(process, np.where(arrives, route.policy.choice, greedy.choice))
    yield measure.policy(heading_there), ()
    evenly = 1 / np.diff(process.first_choice)[process.state_of]
    uniform = pricing.frequencies(Policy(process, greedy.choice, evenly))
    linked = (1 - EXPLORATION_SHARE) * measure.frequency + EXPLORATION_SHARE * uniform
    yield replace(measure, frequency=linked).policy(heading_there), (LINKED_WARNING,)

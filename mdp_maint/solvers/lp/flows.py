"""From how often each choice is taken to the policy that takes them so."""

from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.process import DecisionProcess

NOISE = 1e-11
"""A choice with less than this share of its state's flow is a trace of a back end's rounding."""


@dataclass(frozen=True, eq=False)
class Flows:
    """Each array has an entry per choice, and under a finite horizon a row per step."""

    uses: Floats
    transient: Floats | None = None
    """Under the average criterion, the steps taken on the way to the states that recur."""
    noise: float = NOISE

    def policy(self, elsewhere: Policy) -> Policy:
        """Return the policy, which acts as ``elsewhere`` does in states without flow."""
        process = elsewhere.process
        weights = elsewhere.choice_weights()
        for flow in (self.transient, self.uses):
            if flow is not None:
                kept = np.where(flow > self.noise * _by_state(process, flow), flow, 0.0)
                total = _by_state(process, kept)
                weights = np.divide(kept, total, out=weights.copy(), where=total > 0)
        randomised = ((weights > 0) & (weights < 1)).any()
        return Policy(process, heaviest(process, weights), weights if randomised else None)

    def visited(self, process: DecisionProcess) -> Bools:
        found: Bools = np.add.reduceat(self.uses, process.first_choice[:-1], axis=-1) > 0
        return found


def _by_state(process: DecisionProcess, flow: Floats) -> Floats:
    """Return for each choice the flow through its state."""
    total: Floats = np.add.reduceat(flow, process.first_choice[:-1], axis=-1)
    return total[..., process.state_of]


def heaviest(process: DecisionProcess, weights: Floats) -> Ints:
    """Return the first choice of greatest weight in each state, for each row of weights."""
    first = process.first_choice[:-1]
    best = weights == np.maximum.reduceat(weights, first, axis=-1)[..., process.state_of]
    candidates = np.where(best, np.arange(process.n_choices), process.n_choices)
    choice: Ints = np.minimum.reduceat(candidates, first, axis=-1)
    return choice

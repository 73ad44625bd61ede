"""Truncation bounds: availability from the most probable states (Li and Silvester, 1984).

They serve a network whose BDD meets a limit. All states with up to k failures are enumerated, for
the greatest k that fits. Those in which the mission is live give a lower bound, and the others an
upper one. The gap is the probability of more than k failures.
"""

from itertools import combinations
from math import comb

import numpy as np

from mdp_maint.models.network.schema.network import Network, structure_function

MAX_ENUMERATED_STATES = 250_000
"""They are listed in Python, and this many take under a second."""
MAX_STATE_CELLS = 200_000_000
"""States times elements, at a byte each."""
SUMMATION_ERROR = 1e-11
"""Relative. Each sum of probabilities is lowered by this, so that rounding cannot break a bound."""


def truncation_bounds(network: Network) -> tuple[float, float]:
    """Return a lower and an upper bound on the mission's steady-state availability."""
    failing = network.failing
    most = min(MAX_ENUMERATED_STATES, MAX_STATE_CELLS // len(network.names))
    log_odds = np.log(network.down[failing]) - np.log(network.up[failing])
    groups, count = [np.zeros((1, 0), int)], 1
    for failures in range(1, len(failing) + 1):
        if (count := count + comb(len(failing), failures)) > most:
            break
        groups.append(np.array(list(combinations(range(len(failing)), failures))))
    logs = np.concatenate([log_odds[group].sum(axis=1) for group in groups])
    probability = np.exp(logs + np.log(network.up[failing]).sum())
    failed, first = np.zeros((len(failing), len(logs)), bool), 0
    for group in groups:
        failed[group, first + np.arange(len(group))[:, None]] = True
        first += len(group)
    by_element = dict(zip(failing.tolist(), failed, strict=True))
    _, live = structure_function(network, by_element, len(logs))
    up, down = (float(probability[side].sum()) * (1 - SUMMATION_ERROR) for side in (live, ~live))
    return up, 1 - down

"""Bounds on the availability of a network that is too tangled for a decision diagram.

The likeliest states, those with the fewest failures, are tried one by one. Those in which the
mission is live give a lower bound, and the others an upper one.
"""

from itertools import combinations
from math import comb

import numpy as np

from mdp_maint.models.network.liveness import in_states
from mdp_maint.models.network.network import Network

MAX_STATES = 250_000
MAX_CELLS = 200_000_000
"""States times elements."""
ROUNDING = 1e-11


def bracket(network: Network) -> tuple[float, float]:
    failing = network.failing
    most = min(MAX_STATES, MAX_CELLS // len(network.names))
    odds = np.log(network.down[failing]) - np.log(network.up[failing])
    groups, count = [np.zeros((1, 0), int)], 1
    for failures in range(1, len(failing) + 1):
        if (count := count + comb(len(failing), failures)) > most:
            break
        groups.append(np.array(list(combinations(range(len(failing)), failures))))
    logs = np.concatenate([odds[group].sum(axis=1) for group in groups])
    chance = np.exp(logs + np.log(network.up[failing]).sum())
    failed, first = np.zeros((len(failing), len(chance)), bool), 0
    for group in groups:
        failed[group, first + np.arange(len(group))[:, None]] = True
        first += len(group)
    _, live = in_states(network, dict(zip(failing.tolist(), failed, strict=True)), len(chance))
    kept, lost = (float(chance[side].sum()) * (1 - ROUNDING) for side in (live, ~live))
    return kept, 1 - lost

"""Fixed priority lists: orders of the elements that fail, the most urgent first."""

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.models.network.crews.process import Repairs, bits
from mdp_maint.models.network.measures import Importance
from mdp_maint.models.network.network import Network

FITTED = "fitted-list"


def fixed_lists(network: Network, importance: Importance) -> dict[str, Ints]:
    failing = network.failing
    birnbaum = importance.birnbaum[np.argsort(importance.element)]
    repair_rate = network.repair_rate[failing]
    merits = {
        "listed-order": np.zeros(len(failing)),
        "importance": birnbaum,
        "importance-per-time": birnbaum * repair_rate,
        "quickest-first": repair_rate,
    }
    return {name: failing[_ranked(merit)] for name, merit in merits.items()}


def fitted_list(repairs: Repairs, policy: Policy, time_in_state: Floats) -> Ints:
    """Return a list that mimics a policy: next comes whatever it least often keeps waiting."""
    failing = repairs.network.failing
    jobs = repairs.jobs[policy.choice]
    served, waiting = (bits(sets, len(failing)) for sets in (jobs, np.arange(len(jobs)) & ~jobs))
    before = (served.T * time_in_state) @ waiting
    left, order = list(range(len(failing))), []
    while left:
        among = before[np.ix_(left, left)]
        waits = among.sum(axis=0) / np.maximum((among + among.T).sum(axis=0), 1e-300)
        order.append(left.pop(_ranked(-waits)[0]))
    return failing[order]


def _ranked(merit: Floats) -> Ints:
    """Sort downwards; merits that differ only by rounding keep the listed order."""
    return np.argsort([-float(f"{each:.9g}") for each in merit], kind="stable")

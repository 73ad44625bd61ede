"""Rules of thumb: greedy rules for what to buy, and priority lists for what to repair first."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.models.network.algorithms.measures import ImportanceMeasures
from mdp_maint.models.network.algorithms.pareto_front import SUM_TOLERANCE, at_most
from mdp_maint.models.network.algorithms.transfer_matrices import TransferMatrices
from mdp_maint.models.network.formulation import RepairProcess, unpack_sets
from mdp_maint.models.network.schema.network import Network

MARKOV_CHAIN = "markov-chain"
FITTED_LIST = "fitted-list"
PRIORITY_DIGITS = 9
"""Priorities that agree to this many digits differ only by rounding, and keep the listed order."""


class DesignGoal(NamedTuple):
    """The constraints of a design problem."""

    budget: float
    max_unavailability: float | None
    """The target to get down to at the least cost, if that is the question."""

    def is_met(self, cost: float, unavailability: float) -> bool:
        """Whether a design is within the budget, and reaches the target if there is one."""
        target = np.inf if self.max_unavailability is None else self.max_unavailability
        return bool(at_most(cost, self.budget) and at_most(unavailability, target))


PURCHASE_RULES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "greedy": lambda gain, cost: np.where(gain > 0, gain / np.maximum(cost, 1e-300), np.nan),
    "cheapest-first": lambda gain, cost: -cost,
    "buy-nothing": lambda gain, cost: np.full(len(cost), np.nan),
}
"""From what each candidate would gain now and its cost, to its priority. NaN: do not buy it."""


def purchases(matrices: TransferMatrices, rule: str, goal: DesignGoal) -> list[tuple[Bools, float]]:
    """Follow a rule until the money runs out or the target is met.

    Returns the design and its unavailability before any purchase, and after each.
    """
    design, steps, target = np.zeros(len(matrices), bool), [], goal.max_unavailability
    while True:
        unavailability, flipped = matrices.evaluate(design)
        steps.append((design.copy(), unavailability))
        gain = unavailability * (1 - SUM_TOLERANCE) - flipped
        priority = PURCHASE_RULES[rule](gain, matrices.cost)
        priority[design | ~at_most(matrices.cost_of(design) + matrices.cost, goal.budget)] = np.nan
        if np.isnan(priority).all() or (target is not None and at_most(unavailability, target)):
            return steps
        tied = np.isclose(priority, np.nanmax(priority), rtol=10.0**-PRIORITY_DIGITS, atol=0)
        best = np.flatnonzero(tied)
        design[best[np.argmin(matrices.candidate[best])]] = True


def priority_lists(network: Network, importance: ImportanceMeasures) -> dict[str, Ints]:
    """Return the standard lists: orders of the elements that fail, the most urgent first."""
    failing = network.failing
    birnbaum = importance.birnbaum[np.argsort(importance.element)]
    repair_rate = network.repair_rate[failing]
    priorities = {
        "listed-order": np.zeros(len(failing)),
        "importance": birnbaum,
        "importance-per-time": birnbaum * repair_rate,
        "quickest-first": repair_rate,
    }
    return {name: failing[_ranked(priority)] for name, priority in priorities.items()}


def fitted_list(repairs: RepairProcess, policy: Policy, stationary: Floats) -> Ints:
    """Return a list that mimics a policy: next comes whatever it least often keeps waiting."""
    failing, jobs = repairs.network.failing, repairs.jobs[policy.choice]
    served = unpack_sets(jobs, len(failing))
    waiting = unpack_sets(np.arange(len(jobs)) & ~jobs, len(failing))
    before = (served.T * stationary) @ waiting
    left, order = list(range(len(failing))), []
    while left:
        among = before[np.ix_(left, left)]
        waits = among.sum(axis=0) / np.maximum((among + among.T).sum(axis=0), 1e-300)
        order.append(left.pop(_ranked(-waits)[0]))
    return failing[order]


def _ranked(priority: Floats) -> Ints:
    return np.argsort([-float(f"{each:.{PRIORITY_DIGITS}g}") for each in priority], kind="stable")

"""Availability measures: steady-state and point availability, failure frequency and importance."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Sparse
from mdp_maint.core.policy import Policy
from mdp_maint.core.progress import report_progress
from mdp_maint.models.network.algorithms.bdd import QuasiReducedBdd, SharedBdd
from mdp_maint.models.network.schema.network import Network

TIME_POINTS = 61
"""Sixty steps draw a smooth curve, and divide most horizons into round times."""
RELAXATION_TIMES = 6.0
"""After this many, an element is within 0.25% of its steady-state unavailability."""
MAX_LEVEL_CELLS = 4_000_000
"""Nodes of a level times the points in time that are evaluated together: 32 MB an array."""
MAX_UNIFORMISATION_WORK = 5e9
"""Multiplications: several seconds."""
STEP_OVERHEAD = 10_000
"""What a step of uniformisation costs besides, in the same unit."""


@dataclass(frozen=True)
class MissionMeasures:
    """The mission's steady-state availability, and how often it is lost."""

    availability: float
    unavailability: float
    bounds: tuple[float, float]
    """Of the availability."""
    frequency: float = math.nan
    """Outages per unit of time. NaN unless all the rates are known."""

    def metrics(self) -> dict[str, float]:
        """Return the measures by their keys in the JSON, with the mean down and up times."""
        cycle = 1 / self.frequency if self.frequency else math.inf
        return {
            "unavailability": self.unavailability,
            "failure_frequency": self.frequency,
            "mean_outage": self.unavailability * cycle,
            "mean_up_time": self.availability * cycle,
            "mission_availability": self.availability,
        }


class ComponentMeasures(NamedTuple):
    """Per component, the shares of time for which it is live, failed, and working but cut off."""

    availability: Floats
    failed: Floats
    unsupplied: Floats


class ImportanceMeasures(NamedTuple):
    """Per element that can fail, the most critical first."""

    element: Ints
    criticality: Floats
    birnbaum: Floats
    achievement_worth: Floats
    """Risk achievement worth: the factor by which unavailability rises if it is always down."""
    reduction_worth: Floats
    """Risk reduction worth: the factor by which unavailability falls if it never is."""
    single_point: Bools
    """Whether its failure alone stops the mission."""


class PointAvailability(NamedTuple):
    """The mission's unavailability at points in time, from a start with everything working."""

    time: Floats
    unavailability: Floats


def steady_state(
    network: Network, bdd: QuasiReducedBdd
) -> tuple[MissionMeasures, ImportanceMeasures]:
    """Measure the mission and each element's importance, in one pass up the BDD and one down.

    The elements must be independent. The importance of Birnbaum (1969) is the probability that an
    element is critical; weighted by how often each fails, these sum to the failure frequency. The
    bounds allow for rounding, which is the only error.
    """
    values = bdd.node_probabilities(network.up, network.down)
    down, up = np.minimum(values[0][bdd.root], 1).tolist()
    if_working, if_failed = np.tile([down, up], (2, len(network.names), 1))
    birnbaum = np.zeros(len(network.names))
    reached = bdd.reach_probabilities(network.up, network.down)
    for level, reach, below in zip(bdd.levels, reached, values[1:], strict=True):
        working, failed = below[level.working], below[level.failed]
        if_working[level.element], if_failed[level.element] = reach @ working, reach @ failed
        # Of two equal differences, the one between the smaller numbers has more digits.
        change = np.where(failed[:, 0] < 0.5, (failed - working)[:, 0], (working - failed)[:, 1])
        birnbaum[level.element] = max(float(reach @ change), 0)
    failing = network.failing
    frequency = (birnbaum * network.up * network.failure_rate)[failing].sum()
    smaller = min(down, up)
    availability = 1 - down if down < up else up
    error = smaller * bdd.rounding_error + (math.ulp(availability) if smaller else 0)
    bounds = (max(availability - error, 0.0), min(availability + error, 1.0))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        criticality = birnbaum * network.down / down
        ranked = failing[np.argsort(-np.round(criticality[failing], 12), kind="stable")]
        importance = ImportanceMeasures(
            element=ranked,
            criticality=criticality[ranked],
            birnbaum=birnbaum[ranked],
            achievement_worth=if_failed[ranked, 0] / down,
            reduction_worth=down / if_working[ranked, 0],
            single_point=(if_failed[ranked, 1] == 0) & (up > 0),
        )
    return MissionMeasures(availability, down, bounds, float(frequency)), importance


def component_measures(network: Network, supply: SharedBdd) -> ComponentMeasures:
    """Measure each component, from the BDDs of their being supplied.

    Whether a component is supplied does not depend on whether it works, even in a loop.
    """
    cut_off, fed = np.minimum(supply.probabilities(network.up, network.down), 1).T
    up, down = network.up[: len(fed)], network.down[: len(fed)]
    return ComponentMeasures(up * np.where(cut_off < fed, 1 - cut_off, fed), down, up * cut_off)


def point_availability(
    network: Network, bdd: QuasiReducedBdd, horizon: float | None
) -> PointAvailability | None:
    """Put each independent element's closed-form point availability through the BDD.

    Returns ``None`` unless something fails and every rate is known.
    """
    failing = network.failing
    if not (len(failing) and network.has_rates):
        return None
    decay = (network.failure_rate + network.repair_rate)[failing]
    time = np.linspace(0, horizon or float(f"{RELAXATION_TIMES / decay.min():.1g}"), TIME_POINTS)
    up, down = (np.repeat(each[:, None], len(time), axis=1) for each in (network.up, network.down))
    up[failing] += down[failing] * np.exp(-np.outer(decay, time))
    down[failing] *= -np.expm1(-np.outer(decay, time))
    n_parts = min(1 + bdd.width * len(time) // MAX_LEVEL_CELLS, len(time))
    parts = np.array_split(np.arange(len(time)), n_parts)
    unavailability = [bdd.unavailability(up[:, part], down[:, part]) for part in parts]
    return PointAvailability(time, np.concatenate(unavailability))


def uniformisation(policy: Policy, is_down: Bools, horizon: float) -> PointAvailability | None:
    """Uniformisation (Jensen, 1953): the point availability of a policy's chain, from state 0.

    The Poisson series is cut ten standard deviations and twenty terms past its mean, where what
    is left is under 1e-20. Returns ``None`` if that takes too many steps.
    """
    from scipy.special import gammaln, xlogy

    rates = _transition_rates(policy)
    exit_rate = rates.sum(axis=1)
    rate = float(exit_rate.max())
    steps = rate * horizon + 10 * math.sqrt(rate * horizon) + 20
    if steps * (rates.nnz + STEP_OVERHEAD) > MAX_UNIFORMISATION_WORK:
        return None
    step = (rates / rate + sparse.diags_array(1 - exit_rate / rate)).tocsr()
    down, from_start = is_down.astype(float), np.empty(int(steps))
    for done in range(len(from_start)):
        report_progress("availability over time", done / len(from_start))
        from_start[done], down = down[0], step @ down
    time, count = np.linspace(0, horizon, TIME_POINTS), np.arange(len(from_start))
    poisson = (np.exp(xlogy(count, mean) - mean - gammaln(count + 1)) for mean in rate * time)
    return PointAvailability(time, np.array([weights @ from_start for weights in poisson]))


def _transition_rates(policy: Policy) -> Sparse:
    process, weights = policy.process, policy.choice_weights()
    used = np.flatnonzero(weights)
    sojourn = np.bincount(process.state_of, weights * np.asarray(process.duration))
    state = process.state_of[used]
    mix = sparse.csr_array(
        (weights[used] / sojourn[state], (state, used)), (process.n_states, process.n_choices)
    )
    return mix @ process.transitions

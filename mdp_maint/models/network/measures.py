"""What is measured of a network, and how where its elements are independent."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.models.network.diagrams import Forest, Layers
from mdp_maint.models.network.network import Network

POINTS_IN_TIME = 61
SETTLED = 6.0
"""Relaxation times, after which an element is within 0.25% of its long-run unavailability."""
MAX_CELLS = 4_000_000


@dataclass(frozen=True)
class Mission:
    availability: float
    unavailability: float
    bounds: tuple[float, float]
    """Of the availability."""
    frequency: float = math.nan
    """Outages per unit of time. NaN unless all the rates are known."""

    def metrics(self) -> dict[str, float]:
        per_outage = 1 / self.frequency if self.frequency else math.inf
        return {
            "unavailability": self.unavailability,
            "failure_frequency": self.frequency,
            "mean_outage": self.unavailability * per_outage,
            "mean_up_time": self.availability * per_outage,
            "mission_availability": self.availability,
        }


class Modes(NamedTuple):
    """Per component, the shares of time in the three modes."""

    live: Floats
    failed: Floats
    unsupplied: Floats


class Importance(NamedTuple):
    """Per element that can fail, the most critical first."""

    element: Ints
    birnbaum: Floats
    criticality: Floats
    achievement_worth: Floats
    reduction_worth: Floats
    vital: Bools
    """Whether its failure alone stops the mission."""


class Course(NamedTuple):
    """The mission from a start with everything working."""

    time: Floats
    unavailability: Floats

    def metrics(self) -> dict[str, Any]:
        return {**self._asdict(), "availability": 1 - self.unavailability}


def measured(network: Network, diagram: Layers) -> tuple[Mission, Importance]:
    """Measure the mission, and each element's bearing on it, in one pass up and one down."""
    values = diagram.values(network.up, network.down)
    lost, kept = np.minimum(values[0][diagram.root], 1).tolist()
    if_working, if_failed = np.tile([lost, kept], (2, len(network.names), 1))
    birnbaum = np.zeros(len(network.names))
    masses = diagram.masses(network.up, network.down)
    for layer, mass, below in zip(diagram.layers, masses, values[1:], strict=True):
        working, failed = below[layer.working], below[layer.failed]
        if_working[layer.element], if_failed[layer.element] = mass @ working, mass @ failed
        # Of two equal differences, the one between the smaller numbers has more digits.
        change = np.where(failed[:, 0] < 0.5, (failed - working)[:, 0], (working - failed)[:, 1])
        birnbaum[layer.element] = max(float(mass @ change), 0)
    failing = network.failing
    frequency = (birnbaum * network.up * network.failure_rate)[failing].sum()
    smaller = min(lost, kept)
    availability = 1 - lost if lost < kept else kept
    error = smaller * diagram.rounding + (math.ulp(availability) if smaller else 0)
    bounds = (max(availability - error, 0.0), min(availability + error, 1.0))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        criticality = birnbaum * network.down / lost
        ranked = failing[np.argsort(-np.round(criticality[failing], 12), kind="stable")]
        importance = Importance(
            element=ranked,
            birnbaum=birnbaum[ranked],
            criticality=criticality[ranked],
            achievement_worth=if_failed[ranked, 0] / lost,
            reduction_worth=lost / if_working[ranked, 0],
            vital=(if_failed[ranked, 1] == 0) & (kept > 0),
        )
    return Mission(availability, lost, bounds, float(frequency)), importance


def modes_of(network: Network, supplied: Forest) -> Modes:
    """Whether a component is supplied does not depend on whether it works, even in a loop."""
    cut_off, fed = np.minimum(supplied.chances(network.up, network.down), 1).T
    up, down = network.up[: len(fed)], network.down[: len(fed)]
    return Modes(up * np.where(cut_off < fed, 1 - cut_off, fed), down, up * cut_off)


def course_of(network: Network, diagram: Layers, horizon: float | None) -> Course | None:
    """Return ``None`` unless something fails and every rate is known."""
    failing = network.failing
    if not (len(failing) and network.has_rates):
        return None
    pace = (network.failure_rate + network.repair_rate)[failing]
    time = np.linspace(0, horizon or float(f"{SETTLED / pace.min():.1g}"), POINTS_IN_TIME)
    up, down = (np.repeat(each[:, None], len(time), axis=1) for each in (network.up, network.down))
    up[failing] += down[failing] * np.exp(-np.outer(pace, time))
    down[failing] *= -np.expm1(-np.outer(pace, time))
    widest = max((layer.below for layer in diagram.layers), default=1)
    parts = np.array_split(
        np.arange(len(time)), min(1 + widest * len(time) // MAX_CELLS, len(time))
    )
    return Course(
        time, np.concatenate([diagram.unavailability(up[:, at], down[:, at]) for at in parts])
    )

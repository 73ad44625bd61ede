"""The figures of a network's report."""

import numpy as np

from mdp_maint.core.arrays import Bools
from mdp_maint.core.figures import Bars, Diagram, Edge, Lines, Mark, Node, Series
from mdp_maint.core.wording import labelled
from mdp_maint.models.network.building import UNNAMED_SUPPLY
from mdp_maint.models.network.layout import places
from mdp_maint.models.network.measures import Course, Importance, Mission, Modes
from mdp_maint.models.network.network import Network
from mdp_maint.models.network.words import WEAK_POINTS, named

MAX_BARS = 12
MAX_DRAWN = 3000
"""Components and links. More make a blot, and take long to draw."""
LINEAR_SPAN = 30
"""The ratio of unavailabilities up to which colours on a linear scale can tell them apart."""


def drawing(network: Network, modes: Modes, importance: Importance) -> list[Diagram]:
    if len(network.names) > MAX_DRAWN:
        return []
    there, count = ~network.left_out, network.n_components
    label, value = _shades(modes, there[:count])
    weak = importance.element[importance.criticality > 0][:WEAK_POINTS].tolist()
    bought, (x, y) = ~np.isnan(network.cost) & there, places(network)
    nodes = [
        Node(network.names[c], float(x[c]), y[c], value[c], c in weak, c in network.mission)
        for c in np.flatnonzero(there[:count]).tolist()
    ]
    several = len({link.supply for link in network.links}) > 1
    edges = [
        Edge(
            network.names[link.supplier],
            network.names[link.user],
            link.supply if several or link.supply != UNNAMED_SUPPLY else "",
            link.two_way,
            dashed=bool(bought[[element, link.supplier, link.user]].any()),
            emphasis=element in weak,
        )
        for element, link in enumerate(network.links, count)
        if there[[element, link.supplier, link.user]].all()
    ]
    caption = "Squares are the mission."
    caption += f" The weak points are drawn heavy: {named(network, weak)}." * bool(weak)
    caption += " Dashed links come with what is bought." * bool(bought.any())
    return [Diagram("The network", label, nodes, edges, caption)]


def _shades(modes: Modes, there: Bools) -> tuple[str, list[float]]:
    lost = modes.failed + modes.unsupplied
    some = lost[there & (lost > 0)]
    if not len(some) or (some.max() > 1e-4 and some.max() < LINEAR_SPAN * some.min()):
        return "availability (%)", (100 * modes.live).tolist()
    nines = -np.log10(np.maximum(lost, some.min()))
    return "availability, in nines (3 is 99.9%)", nines.tolist()


def weak_points(network: Network, importance: Importance) -> list[Bars]:
    shown = np.flatnonzero(importance.criticality > 0)[:MAX_BARS]
    shares, vital = importance.criticality[shown], importance.vital[shown]
    stacks = {"single point of failure": shares * vital, "has a backup": shares * ~vital}
    names = [network.names[element] for element in importance.element[shown]]
    label = "downtime that would go if it never failed"
    return [Bars("Weak points", "", label, names, stacks, percent=True)] * bool(names)


def over_time(course: Course, mission: Mission, unit: str) -> Lines:
    # Near 100% the ticks would all read alike.
    near = mission.unavailability < 1e-4
    y = course.unavailability if near else 1 - course.unavailability
    limit = mission.unavailability if near else mission.availability
    label = "unavailability" if near else "availability"
    return Lines(
        "From a start with everything working",
        labelled("time", unit),
        f"mission {label}",
        [Series(label, course.time, y)],
        [Mark("long run", limit, "y")],
        percent_y=not near,
    )

"""A network's availability and weak points, in sentences."""

import math
from collections.abc import Iterable, Mapping

from mdp_maint.core.wording import between, labelled, listed, number, percent
from mdp_maint.models.common.comparison import SHOWN
from mdp_maint.models.network.measures import Importance, Mission
from mdp_maint.models.network.network import Network
from mdp_maint.results.baselines import Baseline, best_baseline, relative_saving
from mdp_maint.results.result import Result

OBJECTIVE = "mission availability"
MAX_DECIMALS = 10
WEAK_POINTS = 3
COUNTED_UNITS = frozenset({"second", "minute", "hour", "day", "week", "month", "year", "cycle"})


def cost_label(unit: str) -> str:
    return labelled("cost", unit)


def share_format(unavailability: float) -> str:
    """Return a format in per cent that shows three digits of what is missing."""
    digits = math.ceil(-math.log10(unavailability)) if unavailability > 0 else 0
    return f".{min(max(digits, 2), MAX_DECIMALS)}%"


def share(availability: float) -> str:
    if availability in (0, 1):
        return f"{availability:.0%}"
    return format(availability, share_format(min(availability, 1 - availability)))


def available(mission: Mission) -> str:
    """Say "available 99.2% of the time", or, where that would be a row of nines, the rest."""
    if 0 < mission.unavailability < 1e-6:
        return f"available all but {number(mission.unavailability, 4)} of the time"
    return f"available {share(mission.availability)} of the time"


def is_settled(mission: Mission) -> bool:
    """Say whether a mission's own bounds support the digits that `available` shows."""
    low, high = mission.bounds
    least = min(mission.availability, mission.unavailability)
    return high - low <= 10 * SHOWN * least + 4 * math.ulp(1.0)


def bounded(mission: Mission) -> str:
    """Say as much as `available` if the mission's own bounds support it, and else give those."""
    if is_settled(mission):
        return available(mission)
    digits = 3 + math.ceil(-math.log10(max(1 - mission.bounds[0], 1e-12)))
    return f"available for a share of the time {between(mission.bounds, digits)}"


def span(time: float, unit: str) -> str:
    text = number(time, 3)
    return f"{text} {unit or 'units of time'}{'s' * (unit in COUNTED_UNITS and text != '1')}"


def outages(mission: Mission, unit: str) -> str:
    if not mission.frequency > 0:
        return ""
    every, outage = 1 / mission.frequency, mission.unavailability / mission.frequency
    return f"It is lost once in {span(every, unit)}, for {span(outage, unit)} on average."


def named(network: Network, elements: Iterable[int], most: int = 6) -> str:
    return listed([network.names[element] for element in elements], most=most)


def weak_points(network: Network, importance: Importance) -> list[str]:
    worst = [
        f"{network.names[element]} ({percent(criticality)})"
        for element, criticality in zip(importance.element, importance.criticality, strict=True)
        if criticality > 0
    ][:WEAK_POINTS]
    if not worst:
        return []
    vital = named(network, importance.element[importance.vital])
    return [
        f"Weak points, by the downtime that would go if one never failed: {listed(worst)}.",
        f"Single points of failure: {vital}." if vital else "No single failure stops the mission.",
    ]


def less_downtime(unavailability: float, baselines: Mapping[str, Baseline], rivals: str) -> str:
    """Return a clause such as ", with 12.5% less downtime than the best rule (greedy)"."""
    downtime = {name: Baseline(rule.metrics["unavailability"]) for name, rule in baselines.items()}
    if (name := best_baseline(downtime)) is None:
        return ""
    saved, best = (
        relative_saving(unavailability, downtime[name].objective),
        f"the best {rivals} ({name})",
    )
    if math.isnan(saved):
        return ""
    if saved == 0:
        return f", just as with {best}"
    return f", with {percent(abs(saved))} {'less' if saved > 0 else 'more'} downtime than {best}"


def more_downtime(excess: float, proven: bool) -> str:
    best = "the optimum" if proven else "the best found"
    if math.isinf(excess):
        return f"downtime where {best} has none"
    return f"{percent(excess) if excess else 'no'} more downtime than {best}"


def mission_in(result: Result) -> Mission:
    keys = ("mission_availability", "unavailability", "failure_frequency")
    availability, unavailability, frequency = (result.metrics[key] for key in keys)
    return Mission(availability, unavailability, result.bounds, frequency)

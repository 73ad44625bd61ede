"""A network's availability, weak points and rules of thumb, as all three questions show them.

Comparisons are by downtime, because one availability near 100% looks like any other.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mdp_maint.core.document import Details
from mdp_maint.core.table import Table
from mdp_maint.core.wording import between, counted, listed, number, percent
from mdp_maint.models.common.assembly import Presentation
from mdp_maint.models.common.comparison import SHOWN, comparison_table
from mdp_maint.models.network.algorithms.measures import MissionMeasures
from mdp_maint.models.network.present import figures
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.schema.network import Network
from mdp_maint.models.network.schema.rates import structural_scores
from mdp_maint.models.network.solve.availability import TruncatedOutcome
from mdp_maint.models.network.solve.outcome import AvailabilityOutcome
from mdp_maint.results.baselines import Baseline, best_baseline, relative_saving

MAX_PERCENT_DECIMALS = 10
"""Twelve nines, past which an availability has few digits left."""
SIX_NINES = 1e-6
"""Under this, a sentence gives the unavailability and not a row of nines."""
_COUNTABLE_UNITS = frozenset({"second", "minute", "hour", "day", "week", "month", "year", "cycle"})
_NO_COMPONENTS = (
    "The mission's figures are exact. The availability of each component is left out, and so is "
    "the drawing, because their diagrams met limits.max_nodes, limits.diagram_seconds or the "
    "solver's time_limit."
)
_IMPORTANCE_NOTE = (
    "Criticality: the share of downtime that would go if it never failed. Birnbaum: the chance "
    "that the mission hangs on it. The worths: the factors by which downtime rises if it is "
    "always down, and falls if it never is."
)


def present(model: NetworkModel, outcome: AvailabilityOutcome) -> Presentation:
    """Lead with the availability of a network that leaves nothing to decide."""
    shown, mission = present_measures(model, outcome, terminal=True), outcome.mission
    how_often, notes = outages(mission, model.time_unit), list(shown.notes)
    if model.crews and outcome.baselines:
        notes.append(f"With {counted(model.crews, 'crew')} no repair ever waits.")
    headline = f"The mission is {available_or_bounds(mission)}. {how_often}".strip()
    return replace(shown, headline=headline, notes=notes, bands=Table("Policy", {}))


def present_truncated(outcome: TruncatedOutcome) -> Presentation:
    """Say which limit the BDD met, and what the truncation bounds are."""
    is_design = len(outcome.network.candidates)
    what = "the availability of every design" if is_design else "the mission's availability"
    return Presentation(
        headline=(
            f"The network is too tangled to solve exactly {outcome.limit}. From its likeliest "
            f"states, {what} is {between(outcome.availability_bounds, 9)}."
        )
    )


def present_measures(
    model: NetworkModel, outcome: AvailabilityOutcome, *, terminal: bool = False, caveat: str = ""
) -> Presentation:
    """Return all but a headline: the weak points, and the measures as tables, metrics and figures.

    Parameters
    ----------
    terminal
        Show the table of components on the screen, which is otherwise left to the decision.
    caveat
        Opens the note on the importance measures.
    """
    network, importance = outcome.network, outcome.importance
    metrics: dict[str, Any] = {}
    tables = []
    if (components := outcome.components) and (table := outcome.component_table()):
        worst = (components.failed + components.unsupplied)[list(network.mission)].max()
        formats = dict.fromkeys(components._fields, percent_format(worst))
        note = "Unsupplied: working, but cut off from a supply."
        tables.append(replace(table, formats=formats, note=note, terminal=terminal))
        installed = network.installed_components
        for key, shares in components._asdict().items():
            metrics[key] = {network.names[c]: float(shares[c]) for c in installed}
    table = outcome.importance_table()
    formats = dict.fromkeys(table.columns, ",.4g") | {"criticality": ".1%"}
    tables.append(replace(table, formats=formats, note=caveat + _IMPORTANCE_NOTE, terminal=False))
    metrics["importance"] = {row.pop("name"): row for row in table.rows()}
    metrics["single_points"] = network.names_of(importance.element[importance.single_point])
    if point := outcome.over_time:
        metrics["over_time"] = {**point._asdict(), "availability": 1 - point.unavailability}
    if model.rates is not None:
        tables.append(_rate_table(network, model.rates.method))
        metrics["rates"] = {row.pop("component"): row for row in tables[-1].rows()}
    return Presentation(
        notes=_weak_points(outcome, metrics["single_points"]),
        tables=tables,
        warnings=[] if components else [_NO_COMPONENTS],
        metrics=metrics,
        details=lambda: Details(figures.measure_figures(outcome, model.time_unit)),
    )


def percent_format(unavailability: float) -> str:
    """Return a format in per cent that shows three digits of what is missing."""
    digits = math.ceil(-math.log10(unavailability)) if unavailability > 0 else 0
    return f".{min(max(digits, 2), MAX_PERCENT_DECIMALS)}%"


def availability_percent(availability: float) -> str:
    """Show an availability in per cent, with three digits of its distance from 0 or 100%."""
    if availability in (0, 1):
        return f"{availability:.0%}"
    return format(availability, percent_format(min(availability, 1 - availability)))


def available(mission: MissionMeasures) -> str:
    """Say "available 99.2% of the time", or, where that would be a row of nines, the rest."""
    if 0 < mission.unavailability < SIX_NINES:
        return f"available all but {number(mission.unavailability, 4)} of the time"
    return f"available {availability_percent(mission.availability)} of the time"


def has_tight_bounds(mission: MissionMeasures) -> bool:
    """Whether a mission's own bounds support the digits that `available` shows."""
    low, high = mission.bounds
    least = min(mission.availability, mission.unavailability)
    return high - low <= 10 * SHOWN * least + 4 * math.ulp(1.0)


def available_or_bounds(mission: MissionMeasures) -> str:
    """Say as much as `available` if the mission's own bounds support it, and else give those."""
    if has_tight_bounds(mission):
        return available(mission)
    digits = 3 + math.ceil(-math.log10(max(1 - mission.bounds[0], 1e-12)))
    return f"available for a share of the time {between(mission.bounds, digits)}"


def duration(time: float, unit: str) -> str:
    """Show "1 hour", "2.5 hours", "2.5 h" or "2.5 units of time"."""
    text = number(time, 3)
    plural = "s" if unit in _COUNTABLE_UNITS and text != "1" else ""
    return f"{text} {unit or 'units of time'}{plural}"


def outages(mission: MissionMeasures, unit: str) -> str:
    """Give the mean time between outages and their mean length, if there are any."""
    if not mission.frequency > 0:
        return ""
    every, outage = 1 / mission.frequency, mission.unavailability / mission.frequency
    return f"It is lost once in {duration(every, unit)}, for {duration(outage, unit)} on average."


def by_downtime(baselines: Mapping[str, Baseline]) -> dict[str, Baseline]:
    """Return the baselines with their unavailability as the objective."""
    return {n: replace(b, objective=b.metrics["unavailability"]) for n, b in baselines.items()}


def less_downtime(unavailability: float, baselines: Mapping[str, Baseline], rivals: str) -> str:
    """Return a clause such as ", with 12.5% less downtime than the best rule (greedy)"."""
    downtime = by_downtime(baselines)
    if (name := best_baseline(downtime)) is None:
        return ""
    saved = relative_saving(unavailability, downtime[name].objective)
    best = f"the best {rivals} ({name})"
    if math.isnan(saved):
        return ""
    if saved == 0:
        return f", just as with {best}"
    return f", with {percent(abs(saved))} {'less' if saved > 0 else 'more'} downtime than {best}"


def downtime_comparison(outcome: AvailabilityOutcome, **columns: str) -> Table:
    """Tabulate an outcome above its baselines. ``columns`` are further headers, with metrics."""
    unavailability = outcome.mission.unavailability
    baselines = by_downtime(outcome.baselines)
    downtime = replace(outcome, objective=unavailability, baselines=baselines, maximise=False)
    columns = {"availability": "mission_availability", **columns}
    formats = {"availability": percent_format(unavailability), "unavailability": "#.4g"}
    note = "Saving: the share of a rule's downtime that the first row avoids."
    return comparison_table(downtime, "unavailability", columns, formats, note=note)


def _weak_points(outcome: AvailabilityOutcome, single_points: list[str]) -> list[str]:
    ranked = zip(outcome.importance.element, outcome.importance.criticality, strict=True)
    worst = [
        f"{outcome.network.names[element]} ({percent(criticality)})"
        for element, criticality in ranked
        if criticality > 0
    ][: figures.MAX_WEAK_POINTS]
    if not worst:
        return []
    weak = f"Weak points, by the downtime that would go if one never failed: {listed(worst)}."
    if not single_points:
        return [weak, "No single failure stops the mission."]
    return [weak, f"Single points of failure: {listed(single_points, most=6)}."]


def _rate_table(network: Network, method: str) -> Table:
    count = network.n_components
    columns = {
        "component": network.names[:count],
        "score": structural_scores(method, count, network.links),
        "failure_rate": network.failure_rate[:count],
        "repair_rate": network.repair_rate[:count],
    }
    return Table("Rates from structure", columns, terminal=False)

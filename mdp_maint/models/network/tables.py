"""The tables of a network's result."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mdp_maint.core.table import Table
from mdp_maint.models.common.comparison import comparison_table
from mdp_maint.models.network.measures import Importance, Modes
from mdp_maint.models.network.network import Network
from mdp_maint.models.network.words import share_format
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.result import Result

IMPORTANCE = "Importance"


def component_table(network: Network, modes: Modes) -> Table:
    """Return the components that are there: the mission first, then the least available."""
    lost = modes.failed + modes.unsupplied
    there = np.flatnonzero(~network.left_out[: len(lost)])
    rows = there[np.lexsort((-np.round(lost[there], 14), ~np.isin(there, network.mission)))]
    columns = {
        "component": [network.names[row] for row in rows],
        "mission": np.isin(rows, network.mission),
        "availability": modes.live[rows],
        "failed": modes.failed[rows],
        "unsupplied": modes.unsupplied[rows],
    }
    digits = share_format(lost[list(network.mission)].max())
    formats = dict.fromkeys(("availability", "failed", "unsupplied"), digits)
    return Table("Components", columns, formats, "Unsupplied: working, but cut off from a supply.")


def importance_table(network: Network, importance: Importance) -> Table:
    columns = {
        "name": [network.names[element] for element in importance.element],
        "criticality": importance.criticality,
        "birnbaum": importance.birnbaum,
        "achievement_worth": importance.achievement_worth,
        "reduction_worth": importance.reduction_worth,
        "single_point": importance.vital,
    }
    formats = dict.fromkeys(columns, ",.4g") | {"criticality": ".1%"}
    note = (
        "Criticality: the share of downtime that would go if it never failed. Birnbaum: the chance "
        "that the mission hangs on it. The worths: the factors by which downtime rises if it is "
        "always down, and falls if it never is."
    )
    return Table(IMPORTANCE, columns, formats, note, terminal=False)


def rate_table(network: Network, points: Mapping[str, object]) -> Table:
    count = network.n_components
    columns = {
        "component": network.names[:count],
        **points,
        "failure_rate": network.failure_rate[:count],
        "repair_rate": network.repair_rate[:count],
    }
    return Table("Rates from structure", columns, terminal=False)


def comparison(result: Result, columns: Mapping[str, str] | None = None) -> Table:
    """Compare by downtime, because one availability near 100% looks like any other."""
    downtime = {
        name: Baseline(rule.metrics["unavailability"], rule.metrics, rule.feasible)
        for name, rule in result.baselines.items()
    }
    lost = result.metrics["unavailability"]
    table = comparison_table(
        result.status,
        Baseline(lost, result.metrics),
        downtime,
        label="unavailability",
        columns={"availability": "mission_availability", **(columns or {})},
        formats={"availability": share_format(lost), "unavailability": "#.4g"},
    )
    return replace(table, note="Saving: the share of a rule's downtime that the first row avoids.")

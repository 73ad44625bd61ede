"""A repair priority in words and tables."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, listed, percent
from mdp_maint.models.network import tables, words
from mdp_maint.models.network.crews.lists import FITTED
from mdp_maint.models.network.crews.optimum import Dispatcher
from mdp_maint.models.network.results import behind
from mdp_maint.results.baselines import Baseline, best_baseline
from mdp_maint.results.result import Result

MAX_STATES_SHOWN = 200


def shown(
    dispatcher: Dispatcher, result: Result, time_in_state: Floats, order: Ints | None
) -> Result:
    """Lead with what to repair first. ``order`` is the policy, if that is a priority list."""
    network, mission = dispatcher.study.network, words.mission_in(result)
    crews, policy = counted(dispatcher.crews, "crew"), result.internals.policy
    rivals = {name: rule for name, rule in result.baselines.items() if name != FITTED}
    rivals_are, settled = "standard list", words.is_settled(mission)
    notes = [
        f"{words.outages(mission, dispatcher.study.model.time_unit)} With a crew for every repair "
        f"it would be {words.available(dispatcher.unlimited[0])}.".strip()
    ]
    if order is not None:
        advice = f"Repair in this order: {', '.join(network.names[e] for e in order)}."
    elif result.status == "evaluated" or not result.baselines or not settled:
        advice = "Repair as the table says."
    else:
        advice, more = _advice(dispatcher, result)
        notes += more
        if more:
            # No list is the advice, so the fitted one is a rival too.
            rivals, rivals_are = dict(result.baselines), "list tried"
    against = words.less_downtime(mission.unavailability, rivals, rivals_are) if settled else ""
    outcome = f"With {crews} the mission is then {words.bounded(mission)}{against}."
    choices = _choices(dispatcher, policy, time_in_state)
    return replace(
        result,
        headline=f"{advice} {outcome}",
        notes=notes,
        metrics={**result.metrics, "availability_unlimited": dispatcher.unlimited[0].availability},
        tables=[tables.comparison(result), choices, *(_noted(table) for table in behind(result))],
        bands=None,
    )


def unmeasured(names: Collection[str]) -> list[str]:
    return [f"Evaluating {listed(sorted(names))} stopped at a limit, so it is left out."] * bool(
        names
    )


def _advice(dispatcher: Dispatcher, result: Result) -> tuple[str, list[str]]:
    downtime = {name: Baseline(b.metrics["unavailability"]) for name, b in result.baselines.items()}
    name = best_baseline(downtime) or FITTED
    order = ", ".join(result.baselines[name].metrics["order"])
    excess = downtime[name].objective / max(result.metrics["unavailability"], 1e-300) - 1
    if abs(excess) <= dispatcher.study.clock.profile.tolerance or not downtime[name].objective:
        return f"Repair in this order: {order}.", []
    note = (
        f"A fixed order that has {percent(abs(excess))} {'more' if excess > 0 else 'less'} "
        f"downtime ({name}): {order}."
    )
    return "Choose each repair by what else has failed, as in the table.", [note]


def _choices(dispatcher: Dispatcher, policy: Policy, time_in_state: Floats) -> Table:
    process = policy.process
    open_states = np.flatnonzero(np.diff(process.first_choice) > 1)
    often = np.argsort(-np.round(time_in_state[open_states], 14), kind="stable")
    states = open_states[often[:MAX_STATES_SHOWN]]
    columns = {
        **process.state_columns(states),
        "repair": [process.action_names[action] for action in policy.actions[states]],
        "mission": np.where(dispatcher.repairs.mission[states], "live", "down"),
        "share of time": time_in_state[states],
    }
    note = f"--out writes all {process.n_states:,} states."
    formats = {"share of time": words.share_format(time_in_state[states].max())}
    return Table("The commonest choices", columns, formats, note)


def _noted(table: Table) -> Table:
    if table.title != tables.IMPORTANCE:
        return table
    return replace(table, note=f"All as if every repair began at once. {table.note}")

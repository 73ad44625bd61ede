"""A repair policy in words and tables."""

from dataclasses import replace

import numpy as np

from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, listed, percent
from mdp_maint.models.common.assembly import Presentation
from mdp_maint.models.network.baselines import FITTED_LIST
from mdp_maint.models.network.present import availability as common
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.solve.crews import CrewOutcome
from mdp_maint.results.baselines import best_baseline

MAX_STATES_SHOWN = 200
"""The commonest states with a choice. The saved policy has them all."""


def present(model: NetworkModel, outcome: CrewOutcome) -> Presentation:
    """Lead with what to repair first: as a priority list, if one is as good as the policy."""
    mission, unlimited = outcome.mission, outcome.crew_problem.unlimited[0]
    tight = common.has_tight_bounds(mission)
    rivals = {name: rule for name, rule in outcome.baselines.items() if name != FITTED_LIST}
    rivals_are = "standard list"
    notes = [
        f"{common.outages(mission, model.time_unit)} With a crew for every repair it would be "
        f"{common.available(unlimited)}.".strip()
    ]
    if outcome.order is not None:
        advice = f"Repair in this order: {', '.join(outcome.network.names_of(outcome.order))}."
    elif outcome.status == "evaluated" or not outcome.baselines or not tight:
        advice = "Repair as the table says."
    else:
        advice, on_best_list = _advice(outcome)
        if on_best_list:
            notes.append(on_best_list)
            # No list is the advice, so the fitted one is a rival too.
            rivals, rivals_are = dict(outcome.baselines), "list tried"
    against = common.less_downtime(mission.unavailability, rivals, rivals_are) if tight else ""
    shown = common.present_measures(model, outcome, caveat="All as if every repair began at once. ")
    return replace(
        shown,
        headline=(
            f"{advice} With {counted(outcome.crew_problem.crews, 'crew')} the mission is then "
            f"{common.available_or_bounds(mission)}{against}."
        ),
        notes=notes,
        tables=[common.downtime_comparison(outcome), _commonest_choices(outcome), *shown.tables],
        warnings=_warnings(model, outcome),
        metrics={**shown.metrics, "availability_unlimited": unlimited.availability},
    )


def _advice(outcome: CrewOutcome) -> tuple[str, str]:
    """Return the advice and, unless that is the best list, a note on how that list compares."""
    downtime = common.by_downtime(outcome.baselines)
    name = best_baseline(downtime) or FITTED_LIST
    order = ", ".join(downtime[name].metrics["order"])
    excess = downtime[name].objective / max(outcome.mission.unavailability, 1e-300) - 1
    tolerance = outcome.crew_problem.compiled.clock.profile.tolerance
    if abs(excess) <= tolerance or not downtime[name].objective:
        return f"Repair in this order: {order}.", ""
    note = (
        f"A fixed order that has {percent(abs(excess))} {'more' if excess > 0 else 'less'} "
        f"downtime ({name}): {order}."
    )
    return "Choose each repair by what else has failed, as in the table.", note


def _commonest_choices(outcome: CrewOutcome) -> Table:
    policy, time = outcome.downtime.policy, outcome.stationary
    process = policy.process
    states = np.flatnonzero(np.diff(process.first_choice) > 1)
    states = states[np.argsort(-np.round(time[states], 14), kind="stable")[:MAX_STATES_SHOWN]]
    columns = {
        **process.state_columns(states),
        "repair": [process.action_names[action] for action in policy.actions[states]],
        "mission": np.where(outcome.crew_problem.repairs.mission_live[states], "live", "down"),
        "share of time": time[states],
    }
    note = f"--out writes all {process.n_states:,} states."
    formats = {"share of time": common.percent_format(time[states].max())}
    return Table("The commonest choices", columns, formats, note)


def _warnings(model: NetworkModel, outcome: CrewOutcome) -> list[str]:
    warnings = []
    if model.horizon and not outcome.over_time:
        warnings.append(
            "Availability over time is left out, as it takes too many steps. Shorten the horizon."
        )
    if stopped := sorted(outcome.list_solutions.keys() - {FITTED_LIST, *outcome.baselines}):
        warnings.append(f"Evaluating {listed(stopped)} stopped at a limit, so it is left out.")
    for name in outcome.baselines:
        warnings += [f"{name}: {text}" for text in outcome.list_solutions[name].warnings]
    return warnings

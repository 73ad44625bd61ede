"""Solving for the repair priority, and evaluating a given one."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.core.errors import Faults
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.records import Column, Records, TableSource
from mdp_maint.files.tables import read_table
from mdp_maint.models.common.comparison import no_figure
from mdp_maint.models.common.kind import Request
from mdp_maint.models.common.policy_tables import read_policy
from mdp_maint.models.network import words
from mdp_maint.models.network.crews import showing
from mdp_maint.models.network.crews.lists import FITTED
from mdp_maint.models.network.crews.measures import course_of, long_run, mission_of
from mdp_maint.models.network.crews.optimum import Dispatcher
from mdp_maint.models.network.names import Directory
from mdp_maint.models.network.results import Study, brief_result, described
from mdp_maint.results.baselines import Baseline, rule_named
from mdp_maint.results.result import Result
from mdp_maint.solvers.solution import Solution

TELLING_COLUMNS = (
    Column("name", "text", required=False, aliases=("component",)),
    Column("action", "text", required=False),
)
"""What tells a priority list from a table of states."""
NO_COURSE = "Availability over time is left out, as it takes too many steps. Shorten the horizon."


def solve(dispatcher: Dispatcher, request: Request) -> Result:
    solution = dispatcher.best(getattr(request.previous, "internals", None))
    return _result(dispatcher, solution, request.wanted, solved=True)


def evaluate_rule(dispatcher: Dispatcher, name: str) -> Result:
    if name == FITTED:
        policy = dispatcher.best().policy
        time = long_run(dispatcher.repairs, policy, dispatcher.study.clock.profile).time_in_state
        order = dispatcher.with_fitted(policy, time)[FITTED]
    else:
        order = rule_named(name, dispatcher.lists | {FITTED: np.zeros(0, int)})
    return _result(dispatcher, dispatcher.of_list(order), order=order)


def evaluate_policy(dispatcher: Dispatcher, source: Policy | Plan | TableSource) -> Result:
    """Take the table of states that a solve saves, or a priority list in a column ``name``."""
    if not isinstance(source, Policy | Plan):
        records = read_table(source, TELLING_COLUMNS, place="policy")
        if records.present == {"name"}:
            order = _list_in(dispatcher, records)
            solution = dispatcher.of_list(order)
            warnings = (*solution.warnings, *records.warnings)
            return _result(dispatcher, replace(solution, warnings=warnings), order=order)
    policy, warnings = read_policy(dispatcher.repairs.process, source)
    solution = dispatcher.of_policy(policy)
    return _result(dispatcher, replace(solution, warnings=(*solution.warnings, *warnings)))


def _list_in(dispatcher: Dispatcher, records: Records) -> Ints:
    """What the list leaves out comes after it, in the order of the model."""
    network, faults = dispatcher.study.network, Faults()
    directory = Directory(network.names, "component or link", faults)
    named = [directory.find(name, records.place(row)) for row, name in enumerate(records["name"])]
    faults.raise_any()
    failing = network.failing.tolist()
    return np.array([each for each in dict.fromkeys([*named, *failing]) if each in failing])


def _result(
    dispatcher: Dispatcher,
    solution: Solution,
    wanted: str = "all",
    *,
    solved: bool = False,
    order: Ints | None = None,
) -> Result:
    study, repairs, policy = dispatcher.study, dispatcher.repairs, solution.policy
    if math.isnan(solution.objective):
        return without_figure(study, solution)
    run = long_run(repairs, policy, study.clock.profile)
    mission = mission_of(solution, run.frequency)
    lists = dispatcher.with_fitted(policy, run.time_in_state) if solved else dispatcher.lists
    result = replace(
        brief_result(mission, study.clock),
        status=solution.status,
        warnings=solution.warnings,
        baselines={} if wanted == "objective" else _baselines(dispatcher, lists),
        decision=f"{words.named(study.network, lists[FITTED][:1])} first" if solved else "",
        values=1 - solution.values,
        internals=solution,
    )
    if wanted == "all":
        horizon = study.model.horizon
        course = course_of(repairs, policy, horizon) if horizon else None
        warnings = [*result.warnings, *[NO_COURSE] * bool(horizon and not course)]
        warnings += showing.unmeasured(dispatcher.lists.keys() - result.baselines.keys())
        warnings += [
            f"{name}: {text}"
            for name in result.baselines
            for text in dispatcher.of_list(lists[name]).warnings
        ]
        importance = dispatcher.unlimited[1]
        result = replace(result, warnings=warnings)
        result = described(
            result, study.model, study.network, mission, importance, run.modes, course
        )
        result = showing.shown(dispatcher, result, run.time_in_state, order)
    return replace(result, policy=policy, solver=replace(solution.run, seconds=study.clock.seconds))


def without_figure(study: Study, solution: Solution) -> Result:
    """Return the result of a solution whose bounds support no availability."""
    mission = mission_of(solution)
    return replace(
        brief_result(mission, study.clock, solution.run.method),
        status=solution.status,
        headline=no_figure(words.OBJECTIVE, mission.bounds),
        warnings=solution.warnings,
    )


def _baselines(dispatcher: Dispatcher, lists: Mapping[str, Ints]) -> dict[str, Baseline]:
    names, baselines = dispatcher.study.network.names, {}
    for name, order in lists.items():
        if (solution := dispatcher.of_list(order)).status == "evaluated":
            mission = mission_of(solution)
            metrics = {
                "unavailability": mission.unavailability,
                "mission_availability": mission.availability,
                "order": [names[element] for element in order],
            }
            baselines[name] = Baseline(mission.availability, metrics)
    return baselines

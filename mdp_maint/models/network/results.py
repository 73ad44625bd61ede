"""What every result for a network holds, whichever question it answers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.policy import Plan
from mdp_maint.core.status import SolverRun
from mdp_maint.core.table import Table
from mdp_maint.models.network import figures, tables, words
from mdp_maint.models.network.compiling import Compiled
from mdp_maint.models.network.measures import (
    Course,
    Importance,
    Mission,
    Modes,
    course_of,
    measured,
    modes_of,
)
from mdp_maint.models.network.network import Network
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.scores import scores
from mdp_maint.results.result import Result
from mdp_maint.solvers.clock import Clock

METHOD = "decision diagram"
NO_MODES = (
    "The mission's figures are exact. The availability of each component is left out, and so is "
    "the drawing, because their diagrams met limits.max_nodes, limits.diagram_seconds or the "
    "solver's time_limit."
)


@dataclass(frozen=True, eq=False)
class Study:
    """A model with what is needed to answer questions about it."""

    model: NetworkModel
    network: Network
    diagrams: Compiled
    clock: Clock


def brief_result(mission: Mission, clock: Clock, method: str = METHOD) -> Result:
    return Result(
        kind="network",
        status="evaluated",
        objective=mission.availability,
        bounds=mission.bounds,
        objective_label=words.OBJECTIVE,
        maximise=True,
        solver=SolverRun(method, clock.seconds),
        metrics=mission.metrics(),
    )


def independent_result(study: Study, network: Network, *, whole: bool) -> Result:
    """Measure ``network``, the study's own or one design of it, with every repair begun at once."""
    mission, importance = measured(network, study.diagrams.mission)
    if not whole:
        return brief_result(mission, study.clock)
    supplied = study.diagrams.supplied(study.network, study.model.limits, study.clock)
    modes = None if supplied is None else modes_of(network, supplied)
    course = course_of(network, study.diagrams.mission, study.model.horizon)
    result = brief_result(mission, study.clock)
    return described(result, study.model, network, mission, importance, modes, course)


def described(
    result: Result,
    model: NetworkModel,
    network: Network,
    mission: Mission,
    importance: Importance,
    modes: Modes | None,
    course: Course | None,
) -> Result:
    """Add the words, tables and figures. The policy is the table of components."""
    ranking = tables.importance_table(network, importance)
    metrics: dict[str, Any] = dict(result.metrics)
    shown = [ranking] if modes is None else [tables.component_table(network, modes), ranking]
    if modes is not None:
        there = np.flatnonzero(~network.left_out[: network.n_components])
        for key, shares in zip(("availability", "failed", "unsupplied"), modes, strict=True):
            metrics[key] = {network.names[c]: float(shares[c]) for c in there}
    metrics["importance"] = {row.pop("name"): row for row in ranking.rows()}
    metrics["single_points"] = [network.names[e] for e in importance.element[importance.vital]]
    if course is not None:
        metrics["over_time"] = course.metrics()
    if model.rates is not None:
        points = scores(model.rates.method, network.n_components, network.links)
        shown.append(tables.rate_table(network, {"score": points}))
        metrics["rates"] = {row.pop("component"): row for row in shown[-1].rows()}

    def details() -> Details:
        drawn = figures.drawing(network, modes, importance) if modes else []
        timed = [figures.over_time(course, mission, model.time_unit)] if course else []
        return Details([*drawn, *figures.weak_points(network, importance), *timed])

    outages = words.outages(mission, model.time_unit)
    return replace(
        result,
        headline=f"The mission is {words.bounded(mission)}. {outages}".strip(),
        notes=words.weak_points(network, importance),
        metrics=metrics,
        warnings=[*result.warnings, *[NO_MODES] * (modes is None)],
        tables=shown,
        policy=Plan(shown[0]),
        bands=Table("Policy", {}),
        details=details,
    )


def behind(result: Result) -> list[Table]:
    """Return a result's tables for the report only, to leave the screen to the decision."""
    return [replace(table, terminal=False) for table in result.tables]

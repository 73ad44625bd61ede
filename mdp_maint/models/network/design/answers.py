"""Solving a design problem, and evaluating a given design."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools
from mdp_maint.core.errors import Faults
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.records import Column, TableSource
from mdp_maint.core.status import SolverRun
from mdp_maint.core.wording import listed
from mdp_maint.files.tables import read_table
from mdp_maint.models.common.comparison import WIDE_BOUNDS
from mdp_maint.models.network import words
from mdp_maint.models.network.design import showing
from mdp_maint.models.network.design.optimum import Designer
from mdp_maint.models.network.design.rules import trimmed
from mdp_maint.models.network.design.search import Search, eased
from mdp_maint.models.network.measures import measured
from mdp_maint.models.network.names import Directory
from mdp_maint.models.network.results import Study, independent_result
from mdp_maint.results.baselines import Baseline, rule_named
from mdp_maint.results.result import Result

METHOD = "branch and bound on a decision diagram"
PLAN = (Column("candidate", "text", aliases=("name",)), Column("buy", "flag", required=False))


def solve(study: Study, wanted: str) -> Result:
    designer = Designer(study)
    best, goal = designer.best(), designer.goal
    curve = designer.curve(best.found) if wanted == "all" else None
    found = (curve or best).found
    step = found.step_within(goal.budget) if goal.lost is None else found.step_reaching(goal.lost)
    run = SolverRun(METHOD, study.clock.seconds, best.batches)
    if step is None or not goal.is_met(found.cost[step], found.lost[step]):
        return showing.out_of_reach(designer, best, curve, run)
    result = _of_design(
        designer, designer.bought(trimmed(designer.stages, found.designs[step])), wanted
    )
    if best.finished and result.metrics["mission_availability"] == 0:
        return showing.out_of_reach(designer, best, curve, run)
    low, high = bounds = _bounds(designer, result, best)
    # A finished search has held the downtime to the tolerance, more finely than these bounds show.
    scale = result.objective * (1.0 if best.finished else _weight(result))
    proven = high - low <= study.clock.profile.tolerance * scale
    why = WIDE_BOUNDS if best.finished else showing.cut_short(designer, bounds)
    result = replace(
        result,
        status="optimal" if proven else "feasible" if best.finished else "limit",
        bounds=bounds,
        solver=replace(run, seconds=study.clock.seconds),
        warnings=[*[why] * (not proven), *result.warnings],
    )
    return showing.shown(designer, result, curve) if wanted == "all" else result


def evaluate_rule(study: Study, name: str) -> Result:
    designer = Designer(study)
    design, _ = rule_named(name, designer.by_rule)[-1]
    return showing.shown(designer, _of_design(designer, designer.bought(design), "all"), name=name)


def evaluate_policy(study: Study, source: Policy | Plan | TableSource) -> Result:
    """A candidate is bought if the table lists it, unless a column ``buy`` says no."""
    table = source.to_table() if isinstance(source, Plan | Policy) else source
    records, faults = read_table(table, PLAN, place="policy"), Faults()
    names = [study.network.names[element] for element in study.network.candidates]
    directory, bought, seen = (
        Directory(names, "candidate", faults),
        np.zeros(len(names), bool),
        set(),
    )
    for row, name in enumerate(records["candidate"]):
        if (at := directory.find(name, records.place(row))) is not None:
            if at in seen:
                faults.add(records.place(row), f"{name!r} is listed twice", "keep one row")
            seen.add(at)
            bought[at] = "buy" not in records.present or records["buy"][row] == 1
    faults.raise_any()
    designer = Designer(study)
    result = _of_design(designer, bought, "all")
    return showing.shown(designer, replace(result, warnings=[*result.warnings, *records.warnings]))


def _of_design(designer: Designer, bought: Bools, wanted: str) -> Result:
    study, network = designer.study, designer.study.network
    result = independent_result(study, network.buying(bought), whole=wanted == "all")
    cost = math.fsum(network.cost[network.candidates[bought]])
    names = [network.names[element] for element in network.candidates[bought]]
    if designer.goal.lost is not None:
        label = words.cost_label(study.model.cost_unit)
        result = replace(
            result, objective=cost, bounds=(cost, cost), objective_label=label, maximise=False
        )
    return replace(
        result,
        metrics={"cost": cost, **result.metrics, "bought": names},
        policy=Plan(showing.plan_table(designer, bought)),
        bands=None,
        decision=f"buy {listed(names, most=4) or 'nothing'}",
        baselines={} if wanted == "objective" else _baselines(designer),
        internals=bought,
    )


def _baselines(designer: Designer) -> dict[str, Baseline]:
    network, baselines = designer.study.network, {}
    for name, made in designer.by_rule.items():
        bought, cost = designer.bought(made[-1][0]), designer.stages.price(made[-1][0])
        mission, _ = measured(network.buying(bought), designer.study.diagrams.mission)
        metrics: dict[str, Any] = {"cost": cost, **mission.metrics()}
        metrics["bought"] = [network.names[element] for element in network.candidates[bought]]
        objective = mission.availability if designer.goal.lost is None else cost
        baselines[name] = Baseline(objective, metrics, designer.goal.is_met(cost, made[-1][1]))
    return baselines


def _bounds(designer: Designer, result: Result, best: Search) -> tuple[float, float]:
    budget, lost = designer.goal
    if lost is not None:
        return min(best.floor.cost_of(lost), result.objective), result.objective
    least = min(best.floor.within(budget), eased(best.found.within(budget), designer.slack))
    return result.bounds[0], max(result.bounds[1], 1 - float(least))


def _weight(result: Result) -> float:
    """Near 100% every design is within the tolerance, so it is applied to the downtime."""
    lost, kept = result.metrics["unavailability"], result.metrics["mission_availability"]
    return float(lost / kept) if result.maximise and lost < kept else 1.0

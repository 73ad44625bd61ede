"""Solving a fleet model, and handing over its program."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.result import Result, SolverRun, Status
from mdp_maint.core.timing import now
from mdp_maint.core.wording import counted, number, percent
from mdp_maint.models.fleet import results, words
from mdp_maint.models.fleet.attainable import best_attainable
from mdp_maint.models.fleet.baselines import sized_by_rules
from mdp_maint.models.fleet.generation import generating, with_generated
from mdp_maint.models.fleet.options import sizing_of
from mdp_maint.models.fleet.program import fleet_in
from mdp_maint.models.fleet.repair import safest
from mdp_maint.models.fleet.results import Solved
from mdp_maint.models.fleet.schema import FleetModel, price_key
from mdp_maint.models.fleet.search import Search
from mdp_maint.models.fleet.sizes import capped, least_cost_past_limit, possible_sizes, reduced
from mdp_maint.models.fleet.sizing import Fleet, Sizing
from mdp_maint.models.kind import Request
from mdp_maint.solvers.profile import Profile

DEFAULT_SECONDS = 30.0
"""The last millionth of a large fleet's gap can take hours, so a search always has a time limit."""
FEW_SIZES = 200
EXPORT_ROUNDS = 20


def prepared(model: FleetModel, profile: Profile) -> tuple[Sizing, float, list[str]]:
    """Return the problem with all its options, the deadline, and any warnings."""
    sizing, seconds = sizing_of(model), profile.time_limit or DEFAULT_SECONDS
    started = now()
    sizing, finished = with_generated(model, sizing, profile, started + seconds / 2)
    warnings = [words.GENERATED_ONLY] * bool(generating(model))
    warnings += ["Time ran out before all policies were generated: raise time_limit."] * (
        not finished
    )
    return sizing, started + seconds, warnings


def solve(model: FleetModel, request: Request) -> Result:
    started, profile = now(), request.profile
    sizing, deadline, warnings = prepared(model, profile)
    rules = sized_by_rules(sizing)
    starts = [*_earlier(sizing, request.previous), *(rule.fleet for rule in rules.values())]
    search = Search(reduced(sizing), profile, deadline).run(starts)
    fleet = search.best and safest(search.sizing, search.best, deadline)
    past_limit = least_cost_past_limit(search.sizing)
    status: Status = search.status
    if status == "limit":
        warnings.append(_why_stopped(search))
    if past_limit < search.cost * (1 - profile.tolerance):
        status = "limit"
        warnings.append(
            f"Fleets of more than {counted(sizing.largest, 'unit')} were not considered, and one "
            "may be better: raise limits.max_units, or give the groups a max."
        )
    solved = Solved(sizing, fleet, rules, profile)
    result = results.brief(model, solved, status, baselines=request.wanted != "objective")
    result = replace(result, warnings=warnings)
    if status == "infeasible":
        result = _infeasible(result, search.sizing, request, deadline)
    else:
        upper = result.objective if fleet else math.inf
        result = replace(result, bounds=(min(search.bound, past_limit, upper), upper))
    if fleet:
        checked = {"relaxation_bound": min(search.checked_bound, past_limit, fleet.cost)}
        slopes = {price_key(model, g): float(count) for g, count in enumerate(fleet.counts)}
        result = replace(result, extra=checked, slopes={} if generating(model) else slopes)
    if fleet and request.wanted == "all":
        result = results.described(model, result)
    method = f"cutting planes on {profile.backend}"
    return replace(result, solver=SolverRun(method, now() - started, search.rounds))


def _earlier(sizing: Sizing, previous: Result | None) -> list[Fleet]:
    fleet = previous and isinstance(previous.internals, Solved) and previous.internals.fleet
    shape = len(sizing.names), len(sizing.checkpoints)
    return [fleet] if fleet and fleet.down.shape == shape else []


def _why_stopped(search: Search) -> str:
    reached = "before a fleet was found"
    if search.best is not None:
        gap = percent(1 - search.bound / search.cost)
        reached = f"with a fleet that meets every requirement and is within {gap} of the optimum"
    if search.trouble:
        return f"The search stopped {reached}. {search.trouble}"
    limit = f"max_iterations = {search.rounds}"
    if search.master.late:
        limit = f"time_limit = {number(search.profile.time_limit or DEFAULT_SECONDS)} s"
    return f"The search stopped at {limit}, {reached}. Raise that, or the tolerance, in --solver."


def _infeasible(result: Result, sizing: Sizing, request: Request, deadline: float) -> Result:
    best = best_attainable(sizing, request.profile, deadline)
    if best is None:
        return replace(result, headline=words.NO_DIAGNOSIS)
    metrics = {"best_attainable_confidence": best.confidence}
    headline, notes = words.infeasible(sizing, best)
    return replace(result, headline=headline, notes=notes, metrics=metrics)


def exported_program(model: FleetModel) -> Any:
    """Return the integer program with the cuts that make its optimum the exact one."""
    sizing, deadline, _ = prepared(model, Profile())
    if sizing.most.sum() > sizing.largest:
        sizing = capped(sizing)
    search = Search(sizing, Profile(), deadline).run()
    master, sizes = search.master, possible_sizes(sizing)
    if not len(sizes):
        # No size will do, which the program says by asking for one that is out of reach.
        sizes = np.array([sizing.most.sum() + 1])
    anchors = sizes if len(sizes) <= FEW_SIZES else sizes[-1:]
    if search.best is not None:
        master.surround(search.best)
        anchors = np.append(anchors, search.best.size)
    # A fleet that misses a promise may tie with the optimum.
    for _ in range(EXPORT_ROUNDS):
        built = master.program(sizes, anchors)
        if master.late or not master.solve(built).has_values:
            break
        if not master.cut_off_fleet(fleet_in(built, sizing)):
            break
    return master.program(sizes, anchors)

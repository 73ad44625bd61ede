"""Solving a fleet model, and handing over its program."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.status import SolverRun, Status
from mdp_maint.core.timing import now
from mdp_maint.core.wording import counted, number, percent
from mdp_maint.models.common.kind import Request
from mdp_maint.models.fleet import proof_words, results
from mdp_maint.models.fleet.attainable import best_attainable
from mdp_maint.models.fleet.baselines import sized_by_rules
from mdp_maint.models.fleet.candidates import DEFAULT_SECONDS, Candidates, candidates_of
from mdp_maint.models.fleet.program import fleet_in
from mdp_maint.models.fleet.repair import safest
from mdp_maint.models.fleet.results import Solved
from mdp_maint.models.fleet.schema import FleetModel, price_key
from mdp_maint.models.fleet.search import Search
from mdp_maint.models.fleet.sizes import capped, least_cost_past_limit, possible_sizes, reduced
from mdp_maint.models.fleet.sizing import Fleet, Sizing
from mdp_maint.models.fleet.splitting import cheaper_if_split
from mdp_maint.results.result import Result
from mdp_maint.solvers.profile import Profile

FEW_SIZES = 200
EXPORT_ROUNDS = 20


def solve(model: FleetModel, request: Request) -> Result:
    started, profile = now(), request.profile
    candidates = candidates_of(model, profile)
    sizing, deadline = candidates.sizing, candidates.deadline
    rules = sized_by_rules(sizing)
    starts = [*_earlier(sizing, request.previous), candidates.start]
    starts += [rule.fleet for rule in rules.values()]
    search = Search(reduced(sizing), profile, deadline).run(filter(None, starts))
    fleet = search.best and safest(search.sizing, search.best, deadline)
    upper = fleet.cost if fleet else math.inf
    status, lower, warnings = _verdict(candidates, search)
    solved = Solved(sizing, fleet, rules, profile, candidates.policies)
    result = results.brief(model, solved, status, baselines=request.wanted != "objective")
    result = replace(result, scope=proof_words.scope(model))
    if status != "infeasible":
        result = replace(result, bounds=(min(lower, upper), upper))
    if fleet:
        checked = {"relaxation_bound": min(search.checked_bound, lower, upper)}
        slopes = {price_key(model, g): float(count) for g, count in enumerate(fleet.counts)}
        if candidates.policies:
            checked, slopes = {"relaxation_bound": min(candidates.checked_bound, upper)}, {}
        result = replace(result, extra=checked, slopes=slopes)
    elif status == "infeasible" or (candidates.policies and search.status == "infeasible"):
        result = _diagnosed(model, result, search.sizing, profile, deadline)
    # The bound over all policies covers split groups, so where it is met they cannot help.
    if request.wanted == "all" and not (candidates.policies and lower >= upper):
        split = cheaper_if_split(sizing, fleet, profile, deadline)
        warnings += [proof_words.if_split(model, split, fleet)] if split else []
    result = replace(result, warnings=warnings)
    if fleet and request.wanted == "all":
        result = results.described(model, result)
    method = f"{'column generation and ' if candidates.policies else ''}cutting planes"
    run = SolverRun(f"{method} on {profile.backend}", now() - started, search.rounds)
    return replace(result, solver=run)


def _verdict(candidates: Candidates, search: Search) -> tuple[Status, float, list[str]]:
    """Return the status, the lower bound over all that the model allows, and any warnings."""
    policies, enough = candidates.policies, search.cost * (1 - search.profile.tolerance)
    past_limit = least_cost_past_limit(policies.ideal(search.sizing) if policies else search.sizing)
    lower = min(candidates.bound if policies else search.bound, past_limit)
    if lower >= enough or (not policies and search.status != "limit" and past_limit >= enough):
        status: Status = "optimal" if search.best else "infeasible"
        return status, lower, []
    stops = [_why_stopped(search, lower)] if search.status == "limit" else []
    if not candidates.finished:
        stops.append(proof_words.UNFINISHED)
    if past_limit < enough:
        stops.append(
            f"Fleets of more than {counted(search.sizing.largest, 'unit')} were not considered, "
            "and one may be better: raise limits.max_units, or give the groups a max."
        )
    if stops:
        return "limit", lower, stops
    if search.best is None:
        return "limit", lower, [proof_words.NOT_RULED_OUT]
    return "feasible", lower, [proof_words.gap(lower, search.cost)]


def _earlier(sizing: Sizing, previous: Result | None) -> list[Fleet]:
    fleet = previous and isinstance(previous.internals, Solved) and previous.internals.fleet
    shape = len(sizing.names), len(sizing.checkpoints)
    return [fleet] if fleet and fleet.down.shape == shape else []


def _why_stopped(search: Search, lower: float) -> str:
    reached = "before a fleet was found"
    if search.best is not None:
        gap = percent(1 - lower / search.cost)
        reached = f"with a fleet that meets every requirement and is within {gap} of the optimum"
    if search.trouble:
        return f"The search stopped {reached}. {search.trouble}"
    limit = f"max_iterations = {search.rounds}"
    if search.master.late:
        limit = f"time_limit = {number(search.profile.time_limit or DEFAULT_SECONDS)} s"
    return f"The search stopped at {limit}, {reached}. Raise that, or the tolerance, in --solver."


def _diagnosed(
    model: FleetModel, result: Result, sizing: Sizing, profile: Profile, deadline: float
) -> Result:
    """Say how near the candidates come, when no fleet of them meets the requirements."""
    best = best_attainable(sizing, profile, deadline)
    headline, notes = proof_words.no_fleet(model, sizing, best, result.status)
    metrics = {"best_attainable_confidence": best.confidence} if best else {}
    return replace(result, headline=headline, notes=notes, metrics=metrics)


def exported_program(model: FleetModel) -> Any:
    """Return the integer program with the cuts that make its optimum that of the candidates."""
    candidates = candidates_of(model, Profile())
    sizing, deadline = candidates.sizing, candidates.deadline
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

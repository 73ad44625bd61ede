"""Finding the cheapest fleet, measuring a given one, and handing over the program."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mdp_maint.core.policy import Plan
from mdp_maint.core.status import SolverRun
from mdp_maint.models.common.assembly import Outcome
from mdp_maint.models.common.kind import PolicySource, Request
from mdp_maint.models.fleet.algorithms import pareto_front, presolve
from mdp_maint.models.fleet.algorithms.column_generation import candidates_of, with_every_rule
from mdp_maint.models.fleet.algorithms.cutting_planes import (
    CuttingPlaneSearch,
    search_clock,
)
from mdp_maint.models.fleet.algorithms.lagrangian import UnitPricing
from mdp_maint.models.fleet.algorithms.local_search import break_ties
from mdp_maint.models.fleet.algorithms.mixed_policies import cheaper_if_split
from mdp_maint.models.fleet.baselines import BaselineFleet, SizingProcedure, baseline_fleets
from mdp_maint.models.fleet.formulation import options
from mdp_maint.models.fleet.formulation.plans import plan_table, read_plan
from mdp_maint.models.fleet.formulation.problem import RELATIVE_ERROR, Fleet, SizingProblem
from mdp_maint.models.fleet.formulation.program import fleet_in
from mdp_maint.models.fleet.schema.model import FleetModel, is_rule, price_key
from mdp_maint.results.baselines import Baseline, rule_named
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile

FRONT_SECONDS = 15.0
"""The most that a report waits for its Pareto front."""
MAX_EXPORTED_BREAKPOINTS = 200
"""With more sizes than this, exported cuts are exact only at the largest and at the optimum's."""
EXPORT_ROUNDS = 20
"""Rounds of cuts against infeasible fleets that tie with the optimum, of which there are few."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FleetOutcome(Outcome):
    """A fleet that was found or given, or what is known about why there is none."""

    model: FleetModel
    profile: Profile
    sizing_problem: SizingProblem
    fleet: Fleet | None
    baseline_fleets: Mapping[str, BaselineFleet]
    pricing: UnitPricing | None = None
    """All that the model allows, if that is more than the options of ``sizing_problem``."""
    relaxation_bound: float | None = None
    """For a fleet that was found, the lower bound that does not rest on branching."""
    candidates_infeasible: bool = False
    """Whether it is proven that no fleet of the candidate policies meets the constraints."""
    max_confidence: pareto_front.MaxConfidence | None = None
    """If so, how near they come, unless time ran out."""
    split_fleet: Fleet | None = None
    """A better fleet in which the units of a group follow different policies, if one was found."""

    @cached_property
    def front(self) -> list[pareto_front.ParetoStep]:
        """The Pareto front of cost against confidence, which is solved for on first use."""
        model, pricing = self.model, self.pricing
        if pricing is None and options.free_groups(model):
            clock = Clock(self.profile).stage(at_most=FRONT_SECONDS)
            pricing = UnitPricing(model, options.sizing_problem(model), clock)
        clock = Clock(self.profile).stage(at_most=FRONT_SECONDS)
        return pareto_front.pareto_front(self.sizing_problem, pricing, clock, self.fleet)


def solve(model: FleetModel, request: Request) -> FleetOutcome:
    """Find the cheapest fleet that meets every chance constraint, with bounds on the optimum."""
    elapsed, candidates = Clock(request.profile), candidates_of(model, request.profile)
    problem, clock, bound = candidates.problem, candidates.clock, candidates.bound
    rules = baseline_fleets(problem)
    starts = [_warm_start(problem, request), candidates.incumbent]
    starts += [rule.fleet for rule in rules.values()]
    search = CuttingPlaneSearch(presolve.presolved(problem), clock).run(filter(None, starts))
    fleet = break_ties(search.problem, search.incumbent, clock) if search.incumbent else None
    status, lower, warnings = candidates.termination(search)
    upper = fleet.cost if fleet else math.inf
    found: dict[str, Any] = {}
    if status != "infeasible":
        found["bounds"] = min(lower, upper), upper
    if fleet:
        checked = bound.relaxation_bound if bound else min(search.relaxation_bound, lower)
        found |= {"objective": fleet.cost, "relaxation_bound": min(checked, upper)}
        found["policy"] = Plan(plan_table(model, fleet))
        found["metrics"] = _metrics(model, problem, fleet)
        if not bound:
            found["slopes"] = {price_key(model, g): float(n) for g, n in enumerate(fleet.counts)}
    elif status == "infeasible" or (bound and search.status == "infeasible"):
        best = pareto_front.max_confidence(search.problem, clock)
        metrics = {"best_attainable_confidence": best.confidence} if best else {}
        found |= {"candidates_infeasible": True, "max_confidence": best, "metrics": metrics}
    # The bound over all policies covers split groups, so where it is met they cannot help.
    if request.wanted == "all" and not (bound and lower >= upper):
        found["split_fleet"] = cheaper_if_split(problem, fleet, clock)
    method = "column generation and cutting planes" if bound else "cutting planes"
    return FleetOutcome(
        status=status,
        baselines={} if request.wanted == "objective" else _baselines(model, problem, rules),
        run=SolverRun(f"{method} on {request.profile.backend}", elapsed.seconds, search.rounds),
        warnings=tuple(warnings),
        model=model,
        profile=request.profile,
        sizing_problem=problem,
        fleet=fleet,
        baseline_fleets=rules,
        pricing=candidates.pricing,
        **found,
    )


def _warm_start(problem: SizingProblem, request: Request) -> Fleet | None:
    fleet = request.previous_outcome.fleet if request.previous_outcome else None
    shape = len(problem.names), len(problem.checkpoints)
    return fleet if fleet and fleet.unavailability.shape == shape else None


def evaluate_rule(model: FleetModel, name: str, profile: Profile) -> FleetOutcome:
    """Size the fleet by the thesis's procedure under any policy that its units have."""
    clock = search_clock(profile)
    problem = with_every_rule(model, options.sizing_problem(model), clock)
    rules = baseline_fleets(problem)
    units = [group.model for group in model.groups if group.model is not None]
    if name not in rules and units and all(is_rule(name, unit) for unit in units):
        chosen = [options.rule_option(model, group, name) for group in range(len(model.groups))]
        rules[name] = SizingProcedure(problem, chosen).by_normal()
    return _evaluated(model, problem, rule_named(name, rules).fleet, rules, clock)


def evaluate_policy(model: FleetModel, source: PolicySource, profile: Profile) -> FleetOutcome:
    """Measure the fleet in a plan by the exact distribution, beside the baselines of a solve."""
    fleet, warnings = read_plan(model, source)
    clock = search_clock(profile)
    problem = with_every_rule(model, options.sizing_problem(model), clock)
    return _evaluated(model, problem, fleet, baseline_fleets(problem), clock, warnings)


def _evaluated(
    model: FleetModel,
    problem: SizingProblem,
    fleet: Fleet,
    rules: Mapping[str, BaselineFleet],
    clock: Clock,
    warnings: Sequence[str] = (),
) -> FleetOutcome:
    return FleetOutcome.evaluated(
        fleet.cost,
        RELATIVE_ERROR,
        policy=Plan(plan_table(model, fleet)),
        metrics=_metrics(model, problem, fleet) | {"feasible": fleet.meets(problem.constraints)},
        baselines=_baselines(model, problem, rules),
        run=SolverRun("exact distribution", clock.seconds),
        warnings=tuple(warnings),
        model=model,
        profile=clock.profile,
        sizing_problem=problem,
        fleet=fleet,
        baseline_fleets=rules,
    )


def _metrics(model: FleetModel, problem: SizingProblem, fleet: Fleet) -> dict[str, Any]:
    risks = fleet.risks(problem.requirements)
    achieved = (1 - risks.max(axis=1)).tolist()
    metrics: dict[str, Any] = {
        "size": fleet.size,
        "counts": dict(zip(problem.names, fleet.counts.tolist(), strict=True)),
        "confidence_achieved": achieved[0],
        "worst_checkpoint": problem.checkpoints[risks[0].argmax()],
        "requirements": [
            {"required": each.units, "confidence": each.confidence, "confidence_achieved": exact}
            for each, exact in zip(problem.requirements, achieved, strict=True)
        ],
    }
    if model.yard is not None:
        berths = options.berth_constraint(model.yard)
        metrics["berths_exceeded"] = float(fleet.risks([berths]).max())
    return metrics


def _baselines(
    model: FleetModel, problem: SizingProblem, rules: Mapping[str, BaselineFleet]
) -> dict[str, Baseline]:
    baselines = {}
    for name, rule in rules.items():
        metrics = _metrics(model, problem, rule.fleet) | {"confidence_claimed": rule.claimed}
        baselines[name] = Baseline(rule.fleet.cost, metrics, rule.fleet.meets(problem.constraints))
    return baselines


def exported_program(model: FleetModel) -> Any:
    """Return the integer program with the cuts that make its optimum that of the candidates."""
    candidates = candidates_of(model, Profile())
    problem, clock = candidates.problem, candidates.clock
    if problem.max_units.sum() > problem.max_size:
        problem = presolve.with_tight_maxima(problem)
    search = CuttingPlaneSearch(problem, clock).run()
    pool, sizes = search.pool, presolve.possible_sizes(problem)
    if not len(sizes):
        # No size will do, which the program says by asking for one that is out of reach.
        sizes = np.array([problem.max_units.sum() + 1])
    breakpoints = sizes if len(sizes) <= MAX_EXPORTED_BREAKPOINTS else sizes[-1:]
    if search.incumbent is not None:
        pool.add_supporting_cuts(search.incumbent)
        breakpoints = np.append(breakpoints, search.incumbent.size)
    for _ in range(EXPORT_ROUNDS):
        built = pool.program(sizes, breakpoints)
        if clock.spent or not pool.solve(built).has_values:
            break
        if not pool.separate_fleet(fleet_in(built, problem)):
            break
    return pool.program(sizes, breakpoints)

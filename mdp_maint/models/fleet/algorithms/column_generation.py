"""Heuristic column generation: the candidates for which the policy ``optimal`` stands.

They are every rule of thumb, and the policies that are best when a unit is charged for being in
the yard at a checkpoint. None of them acts before now. A unit in the yard must be covered by about
one more unit, so prices that add up to a unit's cost are of the right order. A grid of even prices
comes first. Later prices are the duals of the fleet's linear relaxation. They are also averaged
over the rounds (dual smoothing), because a policy made for one set of duals moves its overhauls to
the checkpoints that were free.

Generation stops after `DUAL_ROUNDS` rounds or at its share of the time. What the candidates lose
against all other policies is bounded by `branch_and_price.lower_bound`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.status import Status
from mdp_maint.core.wording import counted, number, percent
from mdp_maint.models.fleet.algorithms.branch_and_price import FleetBound, lower_bound
from mdp_maint.models.fleet.algorithms.cutting_planes import (
    CuttingPlaneSearch,
    search_clock,
)
from mdp_maint.models.fleet.algorithms.lagrangian import UnitPricing
from mdp_maint.models.fleet.algorithms.local_search import evenly_grown
from mdp_maint.models.fleet.algorithms.presolve import least_cost_past_limit, presolved
from mdp_maint.models.fleet.baselines import SizingProcedure, baseline_fleets
from mdp_maint.models.fleet.formulation.options import (
    age_of,
    free_groups,
    priced_option,
    rule_option,
    sizing_problem,
    unit_model,
)
from mdp_maint.models.fleet.formulation.problem import FROM_NOW, Fleet, Option, SizingProblem
from mdp_maint.models.fleet.schema.model import FleetModel
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile
from mdp_maint.units.rules import named_rules

PRICE_GRID = (0.0, 1.0, 1000.0, 0.3, 3.0, 10.0)
"""The sum of the prices, as a multiple of a unit's cost. The most useful come first."""
DUAL_ROUNDS = 4
"""Few are needed, since the lower bound goes on to generate policies of its own."""
SMOOTHED_SCALES = (1.0, 2.5)
"""Multiples of the smoothed duals. The higher gives a policy that avoids the yard more."""
MAX_GENERATED = 100
"""If the bound generates more than this, only those that it ends up using become candidates."""
GENERATED_BY, BOUNDED_BY = 0.45, 0.75
"""The shares of the time by which these stages end, so that the search itself has some left."""
UNFINISHED = (
    "Time ran out before all policies were generated and the bound was finished: raise time_limit "
    "in --solver."
)


@dataclass(frozen=True, eq=False)
class CandidatePolicies:
    """The policies among which a fleet is sought, and what is known of all the others."""

    problem: SizingProblem
    clock: Clock
    """Has been running since generation began."""
    pricing: UnitPricing | None = None
    """The pricing problem, if ``optimal`` is listed. Only then are the fields below it set."""
    bound: FleetBound | None = None
    incumbent: Fleet | None = None
    finished: bool = True
    """False if time ran out for generating policies, or for the bound."""

    def termination(self, search: CuttingPlaneSearch) -> tuple[Status, float, list[str]]:
        """Return a search's status and lower bound over all that the model allows, and warnings."""
        pricing, cutoff = self.pricing, search.cost * (1 - self.clock.profile.tolerance)
        relaxed = pricing.ideal_point(search.problem) if pricing else search.problem
        past_limit = least_cost_past_limit(relaxed)
        lower = min(self.bound.value if self.bound else search.bound, past_limit)
        if lower >= cutoff or (not pricing and search.status != "limit" and past_limit >= cutoff):
            return "optimal" if search.incumbent else "infeasible", lower, []
        stops = [_why_stopped(search, lower)] if search.status == "limit" else []
        if not self.finished:
            stops.append(UNFINISHED)
        if past_limit < cutoff:
            stops.append(
                f"Fleets of more than {counted(relaxed.max_size, 'unit')} were not considered, "
                "and one may be better: raise limits.max_units, or give the groups a max."
            )
        if stops:
            return "limit", lower, stops
        tried = "fleet of the named and generated policies, one for each group"
        if search.incumbent is None:
            caveat = "The bound does not rule out one under other policies."
            return "limit", lower, [f"No {tried}, meets the requirements. {caveat}"]
        gap = percent(1 - lower / search.cost)
        others = f"Under other policies, or several to a group, one may cost up to {gap} less."
        return "feasible", lower, [f"This is the best {tried}. {others}"]


def _why_stopped(search: CuttingPlaneSearch, lower: float) -> str:
    reached = "before a fleet was found"
    if search.incumbent is not None:
        gap = percent(1 - lower / search.cost)
        reached = f"with a fleet that meets every requirement and is within {gap} of the optimum"
    if search.failure:
        return f"The search stopped {reached}. {search.failure}"
    limit = f"max_iterations = {search.rounds}"
    if search.clock.spent:
        limit = f"time_limit = {number(search.clock.profile.time_limit or 0)} s"
    return f"The search stopped at {limit}, {reached}. Raise that, or the tolerance, in --solver."


def candidates_of(model: FleetModel, profile: Profile) -> CandidatePolicies:
    """Return the listed policies and, where ``optimal`` is listed, those that it stands for."""
    listed, clock = sizing_problem(model), search_clock(profile)
    if not free_groups(model):
        return CandidatePolicies(listed, clock)
    generating, bounding = clock.stage(GENERATED_BY), clock.stage(BOUNDED_BY)
    with_rules = with_every_rule(model, listed, generating)
    # Prices and a first fleet come from a program without the cycles, which is far smaller.
    small = _with_generated(model, listed, generating)
    finished = not generating.spent
    starts = [rule.fleet for rule in baseline_fleets(small).values()]
    first = CuttingPlaneSearch(presolved(small), bounding.stage(0.5)).dive(starts)
    problem = with_rules.with_options(small.options)
    pricing = UnitPricing(model, listed, bounding.stage(0.5))
    bound = lower_bound(pricing, problem, bounding, first.cost)
    kept = pricing.generated if len(pricing.generated) <= MAX_GENERATED else bound.in_use
    prices = ((option.group, np.array(option.yard_prices)) for option in kept)
    problem = _with_priced(model, problem, prices, clock)
    finished &= bound.finished
    return CandidatePolicies(problem, clock, pricing, bound, first.incumbent, finished)


def with_every_rule(model: FleetModel, problem: SizingProblem, clock: Clock) -> SizingProblem:
    """Add every condition rule and fixed cycle, from now. The best of them becomes a baseline."""
    units = {group: unit_model(model, group) for group in free_groups(model)}
    offered = {
        g: named_rules(unit.conditions, range(1, unit.life or 0)) for g, unit in units.items()
    }
    names = dict.fromkeys(name for own in offered.values() for name in own if name != "demand")
    ending = FROM_NOW if any(age_of(model, group) for group in units) else ""
    added: list[Option] = []
    feasible: dict[str, Fleet] = {}
    for name in clock.until_spent(sorted(names, key=lambda name: name.startswith("cycle"))):
        report_progress(f"evaluating {name}")
        having = [group for group in units if name in offered[group]]
        with listening(None):
            own = {g: rule_option(model, g, name, age_of(model, g)) for g in having}
        added += own.values()
        options = [own.get(option.group, option) for option in problem.rules["demand"]]
        fleet = SizingProcedure(problem, options).by_normal().fleet
        if fleet.meets(problem.constraints):
            feasible[name + ending] = fleet
    baselines = dict(problem.rules)
    if feasible:
        best = min(feasible, key=lambda name: feasible[name].cost)
        baselines.setdefault(best, feasible[best].options)
    return replace(problem.with_options(added), rules=baselines)


def _with_generated(model: FleetModel, problem: SizingProblem, clock: Clock) -> SizingProblem:
    """Add the policies that are best on a grid of prices, and at the relaxation's duals."""
    periods, unit_cost = len(problem.checkpoints), float(problem.cost.mean()) or 1.0
    even = np.full(periods, 1 / periods)

    def extended(prices: Sequence[Floats]) -> SizingProblem:
        pairs = ((group, each) for each in prices for group in free_groups(model))
        return _with_priced(model, problem, pairs, clock)

    problem = extended([step * unit_cost * even for step in PRICE_GRID])
    directions = [even]
    for _ in range(DUAL_ROUNDS):
        prices = _dual_prices(presolved(problem), clock, max(PRICE_GRID) * unit_cost)
        if not prices.any():
            break
        directions.append(prices / prices.sum())
        smoothed = np.mean(directions, axis=0) * prices.sum()
        problem = extended([prices, *(scale * smoothed for scale in SMOOTHED_SCALES)])
    return problem


def _with_priced(
    model: FleetModel, problem: SizingProblem, prices: Iterable[tuple[int, Floats]], clock: Clock
) -> SizingProblem:
    """Add, for each pair of a group and yard prices, the policy that is best at those prices."""
    added: list[Option] = []
    for group, each in clock.until_spent(prices):
        report_progress(f"generating policies: {len(problem.options) + len(added)} so far")
        # Short numbers, because a saved plan names its policy by them.
        rounded = [float(f"{price:.3g}") for price in each]
        with listening(None):
            added.append(priced_option(model, group, rounded, age_of(model, group)))
    return problem.with_options(added)


def _dual_prices(problem: SizingProblem, clock: Clock, highest: float) -> Floats:
    """Return the relaxation's duals or, with no fleet in sight, high prices where risk is high."""
    if clock.spent:
        return np.zeros(len(problem.checkpoints))
    search = CuttingPlaneSearch(problem, clock).dive()
    if search.yard_prices.any() or search.incumbent is not None:
        return search.yard_prices.clip(min=0)
    risks = evenly_grown(problem).risks(problem.constraints).sum(axis=0)
    return np.asarray(highest * risks / max(risks.sum(), 1e-300))

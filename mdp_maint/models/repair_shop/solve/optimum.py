"""The best policy: from the decision process where it fits, else the best fixed share.

The best fixed share and the flow bound enclose the optimum at any size and cost next to nothing.
They stand in for the decision process past the size limit, narrow the bounds of a solve that
stops early, and spare a large solve when they already meet, as they do in a saturated shop.
"""

from dataclasses import replace

import numpy as np

from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem
from mdp_maint.core.progress import report_progress
from mdp_maint.core.status import SolverRun
from mdp_maint.core.wording import number, percent_at_most
from mdp_maint.models.common.kind import Request, first_guess
from mdp_maint.models.repair_shop import baselines
from mdp_maint.models.repair_shop.algorithms import fluid, product_form
from mdp_maint.models.repair_shop.formulation.process import (
    build_process,
    count_states,
    in_shop,
    static_policy,
    upgrading_where,
    with_rewards,
)
from mdp_maint.models.repair_shop.formulation.stations import (
    ALWAYS,
    NEVER,
    Shop,
)
from mdp_maint.models.repair_shop.schema import RepairShopModel, shop_of
from mdp_maint.models.repair_shop.solve.evaluation import (
    RepairShopOutcome,
    by_product_form,
    from_solution,
    with_measures,
)
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.solution import Solution, within_tolerance
from mdp_maint.solvers.solve import solve_problem

ALWAYS_SOLVED = 50_000
"""Up to this many states the full table of actions is cheap, so it is made even if not needed."""


def solve(model: RepairShopModel, request: Request) -> RepairShopOutcome:
    """Find the optimum and, if all is wanted, the control limit that comes closest to it."""
    clock = Clock(request.profile)
    best = optimum(model, clock, request.previous_outcome)
    best = with_measures(best, compared=request.wanted != "objective")
    if request.wanted != "all":
        return best
    tried = {0: best.baselines["never"].objective, model.units: best.baselines["always"].objective}
    if best.solution is not None and best.stationary is not None:
        baselines.search_shop_limits(best.shop, best.solution, best.stationary, tried, clock)
    simple_rule = baselines.best_shop_limit(tried, best.objective)
    return replace(best, shop_limits=tried, simple_rule=simple_rule)


def optimum(
    model: RepairShopModel, clock: Clock, previous: RepairShopOutcome | None = None
) -> RepairShopOutcome:
    """Return the best policy, with the tighter of the solver's bounds and the fixed share's."""
    profile = clock.profile
    fixed = best_fixed_share(model, profile.tolerance)
    states = count_states(fixed.shop)
    if not fixed.shop.rates.has_decisions:
        return fixed
    if states > model.limits.max_states:
        return replace(fixed, warnings=(_fallback_warning(fixed, states),))
    if fixed.status == "optimal" and profile.method == "auto" and states > ALWAYS_SOLVED:
        return fixed
    start = _warm_start(fixed.shop, model.medium_value, previous)
    solution = solve_problem(Problem(start.policy.process, Average()), clock.left(), start)
    best = _better_of(fixed, solution)
    # Without a figure the solver's policy is not returned, so its lower bound is not attained.
    floor = -np.inf if np.isnan(solution.objective) else solution.bounds[0]
    bounds = (max(floor, fixed.bounds[0]), float(np.fmin(solution.bounds[1], fixed.bounds[1])))
    proven, unsettled = within_tolerance(*bounds, profile.tolerance), solution.status != "optimal"
    method = solution.run.method
    if unsettled and best.shares is not None:
        method = fixed.run.method if proven else f"{method}, then {fixed.run.method}"
    return replace(
        best,
        status="optimal" if proven else solution.status,
        objective=min(max(best.objective, bounds[0]), bounds[1]),
        bounds=bounds,
        run=replace(solution.run, method=method, seconds=clock.seconds),
        warnings=solution.warnings[1:] if proven and unsettled else solution.warnings,
    )


def best_fixed_share(model: RepairShopModel, tolerance: float) -> RepairShopOutcome:
    """Return the best fixed share, with bounds on the optimum over all policies."""
    shop, value = shop_of(model), model.medium_value
    fixed = by_product_form(model, product_form.best_shares(shop, value))
    if not shop.rates.has_decisions:
        return replace(fixed, status="optimal")
    bounds = (fixed.bounds[0], max(fluid.flow_bound(shop, value), fixed.objective))
    return replace(
        fixed,
        status="optimal" if within_tolerance(*bounds, tolerance) else "feasible",
        bounds=bounds,
        run=SolverRun("best fixed share, with the flow bound", fixed.run.seconds),
    )


def _fallback_warning(fixed: RepairShopOutcome, states: int) -> str:
    """Warn as a solver would, in the outcome, since a point of a sweep is not presented."""
    gap = percent_at_most(fixed.bounds[1] / fixed.bounds[0] - 1)
    proof = (
        "A bound on the mean flows proves that no policy does better, to within the tolerance."
        if fixed.status == "optimal"
        else f"By a bound on the mean flows, a policy that looks at the state gains at most {gap}."
    )
    return (
        f"The decision process has {number(states)} states and limits.max_states is "
        f"{fixed.model.limits.max_states:,}, so this is the best fixed share. {proof}"
    )


def _warm_start(shop: Shop, medium_value: float, previous: RepairShopOutcome | None) -> Solution:
    """Return the previous solution if its states are ranked as these are, or else a heuristic.

    While a server is free an upgrade delays nobody, so the single-unit rule is about right. Once
    units queue, shop time is what is scarce, and the large-fleet rule is.
    """
    if previous and previous.solution and previous.shop == shop:
        process = with_rewards(previous.solution.policy.process, 1.0, medium_value)
    else:
        report_progress(f"building {count_states(shop):,} states")
        process = build_process(shop, medium_value)
    if (
        previous
        and previous.solution
        and previous.shop.units == shop.units
        and np.array_equal(previous.shop.rates.reachable(), shop.rates.reachable())
    ):
        return replace(previous.solution, policy=Policy(process, previous.solution.policy.choice))
    below = baselines.published_thresholds(shop.rates)
    switch = np.where(in_shop(process) <= shop.servers, below["single_unit"], below["large_fleet"])
    return first_guess(upgrading_where(process, medium_value < switch))


def _better_of(fixed: RepairShopOutcome, solution: Solution) -> RepairShopOutcome:
    """Prefer fixed shares unless the solver's policy beats them: they are simpler to follow.

    A solver without a proof of optimality has only proved its lower bound.
    """
    attained = solution.objective if solution.status == "optimal" else solution.bounds[0]
    to_beat = fixed.objective * (1 + 10 * product_form.PRODUCT_FORM_ERROR)
    if attained > to_beat and not np.isnan(solution.objective):
        return from_solution(fixed.model, solution)
    if fixed.shares not in (NEVER, ALWAYS):
        return fixed
    policy = static_policy(solution.policy.process, fixed.shares)
    problem = Problem(policy.process, Average())
    return replace(fixed, policy=policy, problem=problem, solution=replace(solution, policy=policy))

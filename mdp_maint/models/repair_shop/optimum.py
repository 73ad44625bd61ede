"""The best policy: from the decision process where it fits, else the best fixed share.

The best fixed share and the flow bound enclose the optimum at any size and cost next to nothing.
They stand in for the decision process past the size limit, narrow the bounds of a solve that
stops early, and spare a large solve when they already meet, as they do in a saturated shop.
"""

from dataclasses import replace

import numpy as np

from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.progress import report_progress
from mdp_maint.core.status import SolverRun
from mdp_maint.core.wording import number
from mdp_maint.models.repair_shop.answers import ROUNDING, Answer, of_shares, of_solution
from mdp_maint.models.repair_shop.flow_bound import flow_bound
from mdp_maint.models.repair_shop.places import ALWAYS, NEVER, Shop
from mdp_maint.models.repair_shop.process import build, fixed_shares, valued
from mdp_maint.models.repair_shop.queueing import best_shares
from mdp_maint.models.repair_shop.space import count_states
from mdp_maint.models.repair_shop.warm_start import first_guess
from mdp_maint.models.repair_shop.words import percent_at_most
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem

ALWAYS_SOLVED = 50_000
"""Up to this many states the full table of actions is cheap, so it is made even if not needed."""


def optimum(
    shop: Shop, medium_value: float, max_states: int, clock: Clock, previous: Answer | None = None
) -> Answer:
    profile, states = clock.profile, count_states(shop)
    fixed = best_fixed(shop, medium_value, profile.tolerance)
    if not shop.rates.has_decisions:
        return fixed
    if states > max_states:
        return replace(fixed, warnings=(_past_the_limit(fixed, states, max_states),))
    if fixed.status == "optimal" and profile.method == "auto" and states > ALWAYS_SOLVED:
        return fixed
    process = _process(shop, medium_value, previous)
    start = _carried_over(process, shop, previous) or first_guess(process, shop, medium_value)
    solution = solve_problem(Problem(process, Average()), clock.left(), start)
    answer = _better_of(fixed, solution, clock.left())
    # Without a figure the solver's policy is not returned, so its lower bound is not attained.
    floor = -np.inf if np.isnan(solution.objective) else solution.bounds[0]
    bounds = (max(floor, fixed.bounds[0]), float(np.fmin(solution.bounds[1], fixed.bounds[1])))
    proven, unsettled = _meet(bounds, profile.tolerance), solution.status != "optimal"
    method = solution.run.method
    if unsettled and answer.shares is not None:
        method = fixed.run.method if proven else f"{method}, then {fixed.run.method}"
    return replace(
        answer,
        status="optimal" if proven else solution.status,
        objective=min(max(answer.objective, bounds[0]), bounds[1]),
        bounds=bounds,
        run=replace(solution.run, method=method, seconds=clock.seconds),
        warnings=solution.warnings[1:] if proven and unsettled else solution.warnings,
    )


def best_fixed(shop: Shop, medium_value: float, tolerance: float) -> Answer:
    """Return the best fixed share, with bounds on the optimum over all policies."""
    answer = of_shares(shop, best_shares(shop, medium_value), medium_value)
    if not shop.rates.has_decisions:
        return replace(answer, status="optimal")
    bounds = (answer.bounds[0], max(flow_bound(shop, medium_value), answer.objective))
    return replace(
        answer,
        status="optimal" if _meet(bounds, tolerance) else "feasible",
        bounds=bounds,
        run=SolverRun("best fixed share, with the flow bound", answer.run.seconds),
    )


def _meet(bounds: tuple[float, float], tolerance: float) -> bool:
    return bounds[1] - bounds[0] <= tolerance * bounds[0]


def _past_the_limit(fixed: Answer, states: int, max_states: int) -> str:
    room = percent_at_most(fixed.bounds[1] / fixed.bounds[0] - 1)
    proof = (
        "A bound on the mean flows proves that no policy does better, to within the tolerance."
        if fixed.status == "optimal"
        else f"By a bound on the mean flows, a policy that looks at the state gains at most {room}."
    )
    return (
        f"The decision process has {number(states)} states and limits.max_states is "
        f"{max_states:,}, so this is the best fixed share. {proof}"
    )


def _process(shop: Shop, medium_value: float, previous: Answer | None) -> DecisionProcess:
    if previous and previous.solution and previous.shop == shop:
        return valued(previous.solution.policy.process, 1.0, medium_value)
    report_progress(f"building {count_states(shop):,} states")
    return build(shop, medium_value)


def _carried_over(process: DecisionProcess, shop: Shop, previous: Answer | None) -> Solution | None:
    """Return the previous solution, if its states are numbered as these are."""
    if previous is None or previous.solution is None or previous.shop.units != shop.units:
        return None
    if not np.array_equal(previous.shop.rates.reachable(), shop.rates.reachable()):
        return None
    return replace(previous.solution, policy=Policy(process, previous.solution.policy.choice))


def _better_of(fixed: Answer, solution: Solution, profile: Profile) -> Answer:
    """Prefer fixed shares unless the solver's policy beats them: they are simpler to follow.

    A solver without a proof of optimality has only proved its lower bound.
    """
    attained = solution.objective if solution.status == "optimal" else solution.bounds[0]
    if attained > fixed.objective * (1 + 10 * ROUNDING) and not np.isnan(solution.objective):
        return of_solution(fixed.shop, solution, profile)
    if fixed.shares in (NEVER, ALWAYS):
        policy = fixed_shares(solution.policy.process, fixed.shares)
        return replace(fixed, solution=replace(solution, policy=policy))
    return fixed

"""Solves a problem with limits.

The prices and flows come from the whole linear program, where there are many limits on a process
of moderate size or the profile asks for it, and otherwise from a master over policies. Neither is
believed. The policy is evaluated afresh against each limit, and both the bound and the verdict
"infeasible" come from dynamic programming at those prices. What fails that goes to the master.
"""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem, Total
from mdp_maint.core.result import SolverRun
from mdp_maint.core.wording import listed
from mdp_maint.solvers.bridge import solve_matrix, solve_program
from mdp_maint.solvers.constrained.master import Master
from mdp_maint.solvers.constrained.pricing import PRECISION, Pricing
from mdp_maint.solvers.constrained.realising import mixed_flows, realisations
from mdp_maint.solvers.evaluate import evaluate_policy
from mdp_maint.solvers.lp import OccupationProgram
from mdp_maint.solvers.lp.budget import coefficients, tuned
from mdp_maint.solvers.lp.flows import Flows
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

FEWEST_LIMITS_FOR_WHOLE_PROGRAM = 4
COEFFICIENTS_PER_LIMIT = 5_000
"""The master needs a few rounds for each limit, so more limits justify a larger program."""
FEWEST_COEFFICIENTS_FOR_INTERIOR_POINT = 10_000
UNREALISED = (
    "The optimum draws lots once, at the start, between policies that settle in different states. "
    "No policy that looks only at the present state was found to match it."
)


def solve_constrained(
    problem: Problem, profile: Profile, previous: Solution | None = None
) -> Solution:
    assert problem.limits is not None
    pricing = Pricing(problem, problem.limits, profile)
    solution, method = _solved(problem, pricing, previous)
    seconds = pricing.clock.seconds
    return replace(solution, run=SolverRun(method, seconds, pricing.solves))


def _solved(problem: Problem, pricing: Pricing, previous: Solution | None) -> tuple[Solution, str]:
    free = pricing.free
    if free.status == "infeasible":
        return free, free.run.method
    if math.isnan(free.objective):
        return _without_policy(pricing, "The time limit was reached."), free.run.method
    master = Master(pricing, [pricing.measured(free.policy)])
    if _suits_whole_program(problem, pricing, master) and (found := _by_program(problem, pricing)):
        return found, f"linear program, {pricing.profile.backend}"
    if not pricing.broken(master.candidates[0].usage).any() and (
        found := _checked(pricing, free.policy, pricing.prices)
    ):
        return _explained(found, pricing, master), free.run.method
    if previous is not None and tuple(previous.shadow_prices) == pricing.limits.names:
        master.candidates.append(pricing.best_at(np.array([*previous.shadow_prices.values()])))
    return _by_master(pricing, master), "column generation"


def _suits_whole_program(problem: Problem, pricing: Pricing, master: Master) -> bool:
    criterion, count = problem.criterion, len(pricing.scale)
    if isinstance(criterion, Total) and criterion.goal[problem.process.start]:
        return False
    if pricing.profile.method != "auto":
        return pricing.profile.method == "lp"
    return (
        count >= FEWEST_LIMITS_FOR_WHOLE_PROGRAM
        and coefficients(problem) <= COEFFICIENTS_PER_LIMIT * count
        and bool(pricing.broken(master.candidates[0].usage).any())
    )


def _by_program(problem: Problem, pricing: Pricing) -> Solution | None:
    """Return the answer of the whole program, if it passes its checks."""
    program = OccupationProgram.of(problem)
    profile = pricing.clock.left()
    if program.matrix.rows.nnz >= FEWEST_COEFFICIENTS_FOR_INTERIOR_POINT:
        profile = tuned(profile, {"solver": "ipm"})
    if profile.method == "lp":
        from pyomo.core import Var

        found = solve_program(model := program.model(), profile)
        x = np.array([variable.value for variable in model.component_data_objects(Var)])
    else:
        found = solve_matrix(program.matrix, profile)
        x = np.zeros(0) if found.x is None else found.x
    if found.multipliers is None:
        return None
    prices = np.abs(found.multipliers[: len(pricing.scale)])
    if found.status == "infeasible":
        return _infeasible(pricing, prices) if pricing.thriftiest(prices)[1] else None
    pricing.best_at(prices)
    solution = _realised(pricing, program.flows(x), prices) if found.has_values else None
    return solution if solution and solution.status == "optimal" else None


def _by_master(pricing: Pricing, master: Master) -> Solution:
    master.search()
    if master.conflict is not None:
        return _infeasible(pricing, master.conflict)
    if master.prices is None:
        return _without_policy(pricing, _why_stopped(pricing, master))
    found = _realised(pricing, mixed_flows(pricing, master.mix), master.prices)
    allowed = [each for each in master.candidates if not pricing.broken(each.usage).any()]
    if allowed and not (found and found.status == "optimal"):
        single = min(allowed, key=lambda each: each.cost)
        if not found or single.cost < pricing.sign * found.objective:
            found = _checked(pricing, single.policy, master.prices)
    if found is None:
        return _without_policy(pricing, _why_stopped(pricing, master))
    return _explained(found, pricing, master)


def _realised(pricing: Pricing, flows: Flows, prices: Floats) -> Solution | None:
    """Return the first policy with these flows that is optimal, or else the best allowed one."""
    allowed = []
    for policy, warnings in realisations(pricing, flows):
        if found := _checked(pricing, policy, prices):
            allowed.append(replace(found, warnings=warnings))
            if found.status == "optimal":
                return allowed[-1]
    return min(allowed, key=lambda each: pricing.sign * each.objective, default=None)


def _checked(pricing: Pricing, policy: Policy, prices: Floats) -> Solution | None:
    """Return a policy as an answer, unless it breaks a limit."""
    if pricing.broken(pricing.measured(policy).usage).any():
        return None
    exact = Profile(tolerance=min(PRECISION, pricing.profile.tolerance))
    solution = evaluate_policy(policy, pricing.problem.criterion, exact)
    worst = max(pricing.sign * bound for bound in solution.bounds)
    least = min(pricing.bound, pricing.sign * solution.objective)
    return replace(
        solution,
        status="optimal" if pricing.closes(worst) else "limit",
        bounds=_signed(pricing, least, worst),
        warnings=(),
        shadow_prices=dict(zip(pricing.limits.names, (prices + 0.0).tolist(), strict=True)),
    )


def _explained(solution: Solution, pricing: Pricing, master: Master) -> Solution:
    if solution.status == "optimal":
        return solution
    return replace(solution, warnings=(_why_stopped(pricing, master), *solution.warnings))


def _why_stopped(pricing: Pricing, master: Master) -> str:
    if pricing.clock.spent:
        return "The time limit was reached."
    if master.rounds > (pricing.profile.max_iterations or math.inf):
        return "The limit on iterations was reached."
    mixed = sum(share * each.cost for share, each in master.mix)
    if isinstance(pricing.problem.criterion, Average) and master.mix and pricing.closes(mixed):
        return UNREALISED
    return "Rounding errors keep the bounds further apart than the tolerance."


def _signed(pricing: Pricing, low: float, high: float) -> tuple[float, float]:
    return (low, high) if pricing.sign > 0 else (-high + 0.0, -low + 0.0)


def _without_policy(pricing: Pricing, reason: str) -> Solution:
    return replace(
        pricing.free,
        status="limit",
        objective=math.nan,
        bounds=_signed(pricing, pricing.bound, math.inf),
        values=np.full(pricing.problem.process.n_states, math.nan),
        warnings=(f"{reason} No policy that meets the limits has been found.",),
    )


def _infeasible(pricing: Pricing, weights: Floats) -> Solution:
    shares, names = weights * pricing.scale, pricing.limits.names
    unmet = {}
    for limit in np.flatnonzero(shares > PRECISION * shares.max()).tolist():
        alone = 1.0 * (np.arange(len(names)) == limit)
        unmet[names[limit]] = float(pricing.thriftiest(alone)[0].usage[limit])
    return replace(
        _without_policy(pricing, ""),
        status="infeasible",
        bounds=_signed(pricing, math.inf, math.inf),
        warnings=(f"No policy meets {listed(list(unmet))}{' at once' * (len(unmet) > 1)}.",),
        unmet=unmet,
    )

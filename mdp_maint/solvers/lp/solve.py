"""Solves a problem without limits by its occupation program.

Flow starts in every state, so an optimal basis is an optimal policy from all of them. HiGHS starts
primal simplex at the basis of a fixed rule, such as "always the first action", and each pivot
changes one state's action. From no basis, or by another algorithm, it is tens of times slower.
Without cycles, as over a horizon, it gets the dual instead: the program in the values, which its
presolve reduces to nothing in time proportional to the size. It also gets the dual when primal
simplex breaks down, as on a chain of hundreds of ages, where its other algorithms fail too.

The back end's numbers are not believed. Its policy is evaluated and bounded by its Bellman
residual. If dynamic programming has to improve it, the answer says so and names that method.
"""

from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, FiniteHorizon, Problem
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.status import SolverRun
from mdp_maint.solvers.bridge.highs import SMALL_ROWS
from mdp_maint.solvers.bridge.matrix import Claim
from mdp_maint.solvers.bridge.solve import unchecked_claim
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.dynamic.induction import is_acyclic
from mdp_maint.solvers.dynamic.reporting import checked_system
from mdp_maint.solvers.evaluate import action_values, evaluate_policy
from mdp_maint.solvers.lp.budget import refuse_large_program, warn_if_slow
from mdp_maint.solvers.lp.occupation_form import OccupationProgram
from mdp_maint.solvers.lp.policy_basis import basis_of, fixed_rules, rule_of
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import polish
from mdp_maint.solvers.worker.pool import start_early

ROUGHLY = 1e-6
"""How closely the fixed rules are evaluated, which is only to choose between them."""
ROUNDING = 1e-12
"""Of the largest cost. Values that differ by less are the same, even where both are near 0."""


def solve_lp(problem: Problem, profile: Profile) -> Solution:
    clock = Clock(profile)
    refuse_large_program(problem)
    if problem.process.n_states > SMALL_ROWS:
        start_early()
    report_progress("building the linear program")
    program = OccupationProgram.of(problem, everywhere=True)
    if not len(program.balance.choices):
        return polish(problem, problem.process.first_choice[:-1], clock.left())
    acyclic = isinstance(problem.criterion, FiniteHorizon) or is_acyclic(checked_system(problem))
    slow = () if acyclic else warn_if_slow(program.balance)
    rule, start = np.unique(program.balance.owner, return_index=True)[1], None
    if clock.spent:
        claim = Claim("stopped", "time limit reached")
    elif acyclic:
        claim = _through_value_form(program, clock)
    else:
        rule, start = _nearest_fixed_rule(program, clock)
        matrix = replace(program.matrix, basis=basis_of(program, rule))
        claim = unchecked_claim(matrix, clock.left(), retry=False)
        if claim.ending not in ("optimal", "stopped") and not slow:
            claim = _through_value_form(program, clock)
        if claim.ending == "optimal" and claim.duals is not None:
            start = _with_values(start, program, claim.duals)
    if claim.ending in ("optimal", "stopped") and claim.x is not None:
        rule = rule_of(program, claim.x, claim.duals)
    solution = _proven(problem, _policy(program, rule), claim, start, clock)
    run = replace(solution.run, seconds=clock.seconds)
    return replace(solution, run=run, warnings=solution.warnings + slow)


def _through_value_form(program: OccupationProgram, clock: Clock) -> Claim:
    """Solve the dual program, and return its claim in terms of the occupation program."""
    dual = program.matrix.dual()
    assert dual is not None
    claim = unchecked_claim(dual, clock.left(), retry=True)
    return replace(claim, x=claim.duals, duals=None if claim.x is None else -claim.x)


def _nearest_fixed_rule(program: OccupationProgram, clock: Clock) -> tuple[Ints, Solution]:
    """Return the rule under which the fewest states have a better choice: each needs a pivot."""
    problem, process, found = program.problem, program.problem.process, []
    for rule in fixed_rules(program):
        policy = Policy(process, _choices(program, rule))
        with listening(None), np.errstate(invalid="ignore"):
            solution = evaluate_policy(policy, problem.criterion, clock.left(tolerance=ROUGHLY))
            values = action_values(problem, solution) * (-1 if process.maximise else 1)
            own, best = values[policy.choice], np.fmin.reduceat(values, process.first_choice[:-1])
            noise = ROUGHLY * np.abs(own).max(where=np.isfinite(own), initial=0.0)
            found.append((np.count_nonzero(own - best > noise), rule, solution))
        if clock.spent or not found[-1][0]:
            break
    return min(found, key=lambda each: each[0])[1:]


def _choices(program: OccupationProgram, rule: Ints) -> Ints:
    balance, choice = program.balance, program.problem.process.first_choice[:-1].copy()
    choice[balance.states] = balance.choices[rule[: len(balance.states)]]
    return choice


def _policy(program: OccupationProgram, rule: Ints) -> Policy:
    """Return the rule in terms of the given problem: over a horizon, with a row per step."""
    process, criterion = program.given.process, program.given.criterion
    choice = _choices(program, rule)
    if isinstance(criterion, FiniteHorizon):
        steps = criterion.horizon
        choice = choice[: steps * process.n_states].reshape(steps, -1) % process.n_choices
    return Policy(process, choice)


def _with_values(solution: Solution, program: OccupationProgram, duals: Floats) -> Solution:
    """Return the solution with the values that the duals give, for the check to begin from."""
    balance, sign = program.balance, -1 if program.problem.process.maximise else 1

    def by_state(by_column: Floats) -> Floats:
        values = np.zeros(len(solution.values))
        values[balance.states] = sign * by_column[: len(balance.states)]
        return values

    if not isinstance(program.problem.criterion, Average):
        return replace(solution, values=by_state(duals))
    gains = balance.gains()[0] @ duals[balance.matrix.shape[1] :]
    return replace(solution, values=by_state(gains), bias=by_state(duals))


def _proven(
    problem: Problem, policy: Policy, claim: Claim, start: Solution | None, clock: Clock
) -> Solution:
    """Return the policy with its bounds, or a better one, and name the method that found it."""
    profile, backend = clock.left(), clock.profile.backend
    if claim.ending == "stopped":  # the check only, or another method would finish the work
        profile = clock.left(max_iterations=1)
    solution = polish(problem, policy.choice, profile, start)
    run = SolverRun(f"linear program, {backend}", 0.0, claim.iterations)
    if claim.ending == "optimal" and _as_good(problem, policy, solution, clock):
        return replace(solution, run=run)
    if claim.ending == "stopped" and solution.status == "limit":
        why = f"The linear program was stopped early ({claim.words})."
        run = replace(run, method=f"{run.method}, stopped early")
        return replace(solution, run=run, warnings=(why, *solution.warnings[1:]))
    what = {
        "optimal": "The policy of the linear program did not pass the check of optimality",
        "stopped": f"The linear program was stopped early ({claim.words})",
    }.get(claim.ending, f"The back end did not solve the linear program ({claim.words})")
    warning = f"{what}, so this answer comes from {solution.run.method}."
    return replace(solution, warnings=(*solution.warnings, warning))


def _as_good(problem: Problem, policy: Policy, best: Solution, clock: Clock) -> bool:
    """Whether the policy attains the values of ``best``, so that at most ties were changed."""
    if np.array_equal(policy.choice, best.policy.choice):
        return True
    tolerance, cost = clock.profile.tolerance, problem.process.cost
    with listening(None):
        own = evaluate_policy(policy, problem.criterion, clock.left(tolerance=tolerance / 10), best)
    finite = np.isfinite(best.values)
    allowed = np.full(len(finite), np.abs(best.values).max(where=finite, initial=0.0))
    allowed[problem.process.start] = abs(best.objective)
    allowed = tolerance * allowed + ROUNDING * np.abs(cost).max(where=np.isfinite(cost), initial=0)
    return bool((np.abs(own.values[finite] - best.values[finite]) <= allowed[finite]).all())

"""Linear programming: solves a problem without constraints by the simplex method.

Flow starts in every state, so an optimal basis is an optimal policy from all of them. HiGHS starts
primal simplex at the basis of a fixed rule, such as "always the first action", and each pivot
changes one state's action. From no basis, or by another algorithm, it is tens of times slower.
Without cycles, as over a horizon, it gets the dual instead: the program in the values, which its
presolve reduces to nothing in time proportional to the size. It also gets the dual when primal
simplex breaks down, as on a chain of hundreds of ages, where its other algorithms fail too.

The back end stops by its own rule, and its numbers are not believed. Its policy is evaluated and
bounded by its Bellman residual. If dynamic programming has to improve it, the solution says so and
names that method.
"""

from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, FiniteHorizon, Problem
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.status import SolverRun
from mdp_maint.solvers.bridge.backends import SMALL_ROWS, Backend
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.dynamic.solve import has_cycles, prove_or_improve, signed
from mdp_maint.solvers.evaluate import action_values, evaluate_policy
from mdp_maint.solvers.lp.flow_balance import warn_if_slow
from mdp_maint.solvers.lp.occupation_program import OccupationProgram, refuse_large_program
from mdp_maint.solvers.lp.policy_basis import basis_of, fixed_rules, rule_of
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.worker.pool import start_early
from mdp_maint.solvers.worker.result import OUT_OF_TIME, BackendResult

RULE_TOLERANCE = 1e-6
"""How closely the fixed rules are evaluated, which is only to choose between them."""
EQUAL_VALUES = 1e-12
"""Of the largest cost. Values that differ by less are the same, even where both are near 0."""


def solve_lp(problem: Problem, profile: Profile) -> Solution:
    """Return the program's policy, with bounds from dynamic programming."""
    clock = Clock(profile)
    refuse_large_program(problem)
    if problem.process.n_states > SMALL_ROWS:
        start_early()
    report_progress("building the linear program")
    program = OccupationProgram.of(problem, everywhere=True)
    if not len(program.balance.choices):
        return prove_or_improve(problem, problem.process.first_choice[:-1], clock.left(), None)
    acyclic = not has_cycles(problem)
    slow = () if acyclic else warn_if_slow(program.balance)
    rule, start = np.unique(program.balance.owner, return_index=True)[1], None
    if clock.spent:
        result = BackendResult("stopped", OUT_OF_TIME)
    elif acyclic:
        result = _through_value_form(program, clock)
    else:
        rule, start = _nearest_fixed_rule(program, clock)
        matrix = replace(program.matrix, basis=basis_of(program, rule))
        result = Backend(clock.left()).run(matrix, attempt=0)
        if not result.ended_normally and not slow:
            result = _through_value_form(program, clock)
        if result.termination == "optimal" and result.duals is not None:
            start = _with_values(start, program, result.duals)
    if result.ended_normally and result.x is not None:
        rule = rule_of(program, result.x, result.duals)
    solution = _proven(problem, _policy(program, rule), result, start, clock)
    run = replace(solution.run, seconds=clock.seconds)
    return replace(solution, run=run, warnings=solution.warnings + slow)


def _through_value_form(program: OccupationProgram, clock: Clock) -> BackendResult:
    """Solve the dual program, and return the result in terms of the occupation program.

    A run that finds no optimum is followed by one with another algorithm.
    """
    dual = program.matrix.dual()
    assert dual is not None
    backend, iterations = Backend(clock.left()), 0
    for attempt in backend.attempts:
        result = backend.run(dual, attempt)
        iterations += result.iterations
        if result.ended_normally:
            break
    duals = None if result.x is None else -result.x
    return replace(result, x=result.duals, duals=duals, iterations=iterations)


def _nearest_fixed_rule(program: OccupationProgram, clock: Clock) -> tuple[Ints, Solution]:
    """Return the rule under which the fewest states have a better choice: each needs a pivot."""
    problem, process, found = program.problem, program.problem.process, []
    for rule in fixed_rules(program):
        policy = Policy(process, _choices(program, rule))
        profile = clock.left(tolerance=RULE_TOLERANCE)
        with listening(None), np.errstate(invalid="ignore"):
            solution = evaluate_policy(policy, problem.criterion, profile)
            values = signed(process, action_values(problem, solution))
            own, best = values[policy.choice], np.fmin.reduceat(values, process.first_choice[:-1])
            noise = RULE_TOLERANCE * np.abs(own).max(where=np.isfinite(own), initial=0.0)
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
    balance, process = program.balance, program.problem.process

    def by_state(by_column: Floats) -> Floats:
        values = np.zeros(len(solution.values))
        values[balance.states] = signed(process, by_column[: len(balance.states)])
        return values

    if not isinstance(program.problem.criterion, Average):
        return replace(solution, values=by_state(duals))
    gains = balance.gains()[0] @ duals[balance.matrix.shape[1] :]
    return replace(solution, values=by_state(gains), bias=by_state(duals))


def _proven(
    problem: Problem, policy: Policy, result: BackendResult, start: Solution | None, clock: Clock
) -> Solution:
    """Return the policy with its bounds, or a better one, and name the method that found it."""
    profile, backend = clock.left(), clock.profile.backend
    if result.termination == "stopped":  # the check only, or another method would finish the work
        profile = clock.left(max_iterations=1)
    solution = prove_or_improve(problem, policy.choice, profile, start)
    run = SolverRun(f"linear program, {backend}", 0.0, result.iterations)
    if result.termination == "optimal" and _as_good(problem, policy, solution, clock):
        return replace(solution, run=run)
    if result.termination == "stopped" and solution.status == "limit":
        why = f"The linear program was stopped early ({result.message})."
        run = replace(run, method=f"{run.method}, stopped early")
        return replace(solution, run=run, warnings=(why, *solution.warnings[1:]))
    what = {
        "optimal": "The policy of the linear program did not pass the check of optimality",
        "stopped": f"The linear program was stopped early ({result.message})",
    }.get(result.termination, f"The back end did not solve the linear program ({result.message})")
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
    largest_cost = np.abs(cost).max(where=np.isfinite(cost), initial=0)
    allowed = tolerance * allowed + EQUAL_VALUES * largest_cost
    return bool((np.abs(own.values[finite] - best.values[finite]) <= allowed[finite]).all())

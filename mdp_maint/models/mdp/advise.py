"""What to do now with each real unit of an ``mdp`` model, and the work that will follow."""

from itertools import islice

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled
from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import FiniteHorizon, Problem, Total
from mdp_maint.core.records import TableSource, first_faulty
from mdp_maint.core.table import Table
from mdp_maint.core.wording import listed
from mdp_maint.files.tables import read_table
from mdp_maint.models.common import advice
from mdp_maint.models.common.kind import Advice
from mdp_maint.models.common.policy_tables import find_states, state_columns
from mdp_maint.models.mdp.present.sentences import aim
from mdp_maint.models.mdp.schema import ProcessModel, failed_states, problem_of
from mdp_maint.models.mdp.simulate import sample_paths
from mdp_maint.models.mdp.solve import MdpOutcome
from mdp_maint.solvers.evaluate import action_values

SAMPLE_PATHS = 20_000
"""Enough for a standard error below 1% of the spread between units."""
MAX_STEPS = 20_000


def advise(model: ProcessModel, outcome: MdpOutcome, assets: TableSource, periods: int) -> Advice:
    """Look each unit's action up, price a delay by the Q-values, and forecast the work."""
    problem, solution = outcome.problem, outcome.solution
    process, faults = problem.process, Faults()
    records = read_table(assets, [advice.UNIT_COLUMN, *state_columns(process)], place="assets")
    state = find_states(process, records, faults)
    faults.raise_any()
    for row in first_faulty(~np.isfinite(solution.values[state])):
        unknown = np.isnan(solution.values[state[row]])
        fault = "no figure is known" if unknown else f"no policy {aim(problem)}"
        faults.add(records.place(row), f"{fault} from here", "drop it")
    faults.raise_any()

    idle_names = model.idle or process.action_names[:1]
    idle = np.isin(process.action_names, idle_names)[process.action]
    chosen = np.atleast_2d(solution.policy.choice)[0]
    value = action_values(Problem(process, problem.criterion), solution)
    value = np.atleast_2d(value)[0] * (-1 if process.maximise else 1)
    done, delay = _at_goal(problem)[state], np.full(len(state), np.nan)
    delay[~done] = advice.cost_of_delay(solution.policy, value, idle, state[~done])
    notes = [f"Work is any action but {listed(idle_names)}; the key idle changes that."]
    if not model.failed:
        notes.append("For the chance of failure, name the failed states in the key failed.")
    caution = "The constraints hold from the start state. The costs of delay leave them out."
    return Advice(
        units={"unit": records["unit"], **process.state_columns(state)},
        action=np.where(done, "", Labelled(process.action, process.action_names)[chosen[state]]),
        is_work=~idle[chosen[state]] & ~done,
        cost_of_delay=delay,
        failure_probability=_failure_probability(model, idle, chosen)[state],
        forecast=_forecast(problem, solution.policy, state, periods, idle),
        notes=notes,
        warnings=[*records.warnings, caution] if model.constraints else records.warnings,
    )


def _at_goal(problem: Problem) -> Bools:
    criterion = problem.criterion
    if isinstance(criterion, Total):
        return criterion.goal
    return np.zeros(problem.process.n_states, bool)


def _failure_probability(model: ProcessModel, idle: Bools, chosen: Ints) -> Floats:
    """Return by state the probability of failing by the next decision, if left alone."""
    process = problem_of(model).process
    if not model.failed:
        return np.full(process.n_states, np.nan)
    failed, alone = failed_states(model), chosen.copy()
    offered = np.flatnonzero(idle & ~idle[chosen][process.state_of])[::-1]
    alone[process.state_of[offered]] = offered
    return np.where(failed, 1.0, (process.transitions @ failed.astype(float))[process.post[alone]])


def _forecast(problem: Problem, policy: Policy, state: Ints, periods: int, idle: Bools) -> Table:
    process, remark = problem.process, ""
    duration = process.duration
    unit_steps = duration is None and not process.continuous
    whole = duration is not None and not process.continuous and not (duration % 1).any()
    whole = whole and not process.instantaneous.any()
    if unit_steps or (whole and not isinstance(problem.criterion, FiniteHorizon)):
        jobs, spending = _by_forward_recursion(problem, policy, state, periods, idle)
    else:
        jobs, spending = _by_simulation(problem, policy, state, periods, idle)
        remark = f"Estimated from at least {SAMPLE_PATHS:,} simulated units."
    spending = spending * (-1 if process.maximise else 1)
    return advice.forecast_table({"jobs": jobs, "spending": spending + 0.0}, remark)


def _by_forward_recursion(
    problem: Problem, policy: Policy, state: Ints, periods: int, idle: Bools
) -> tuple[Floats, Floats]:
    process, criterion, going = problem.process, problem.criterion, ~_at_goal(problem)
    durations = process.durations
    last = min(periods, criterion.horizon - 1) if isinstance(criterion, FiniteHorizon) else periods
    jobs, spending = np.zeros((2, periods + 1))
    for period, uses in advice.forward_recursion(policy, durations, state, last, going):
        jobs[period], spending[period] = uses @ ~idle, uses @ process.cost
    return jobs, spending


def _by_simulation(
    problem: Problem, policy: Policy, state: Ints, periods: int, idle: Bools
) -> tuple[Floats, Floats]:
    copies, end = -(-SAMPLE_PATHS // max(len(state), 1)), periods + 1
    jobs, spending, taken = np.zeros(end + 1), np.zeros(end + 1), 0
    for step in islice(sample_paths(problem, policy, np.repeat(state, copies), 0), MAX_STEPS):
        taken += 1
        if step.time.min(initial=end) >= end:
            break
        period = np.minimum(step.time, end).astype(int)
        jobs += np.bincount(period, step.going & ~idle[step.choice], end + 1)
        accrues = (step.duration > 0) & problem.process.continuous
        spending += np.bincount(period, np.where(accrues, 0.0, step.cost), end + 1)
        if not accrues.any():
            continue
        # An accruing cost is spread over the periods that its step covers.
        rate = np.divide(step.cost, step.duration, out=np.zeros(len(period)), where=accrues)
        for sign, time in ((1, step.time), (-1, step.time + step.duration)):
            share, whole = np.modf(np.minimum(time, end))
            at = whole.astype(int)
            spending += sign * np.bincount(at, rate, end + 1).cumsum()
            spending -= sign * np.bincount(at, rate * share, end + 1)
    if taken == MAX_STEPS:
        remedy = "forecast fewer periods, or use a shorter unit of time"
        raise InputError("periods", f"they hold more than {MAX_STEPS:,} decisions", remedy)
    return jobs[:end] / copies, spending[:end] / copies

"""The best schedule for a task, with its proof."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.status import SolverRun, Status
from mdp_maint.core.timing import now
from mdp_maint.models.common.comparison import WIDE_BOUNDS
from mdp_maint.models.retrofit.process import in_service, problem_of, shares_of
from mdp_maint.models.retrofit.program import build_program, openings
from mdp_maint.models.retrofit.schedule import Schedule
from mdp_maint.models.retrofit.search import Search
from mdp_maint.models.retrofit.task import JOBS, Task
from mdp_maint.models.retrofit.whole_jobs import add_whole_jobs, can_meet_deadline
from mdp_maint.solvers.bridge import linear
from mdp_maint.solvers.bridge.pyomo_models import compile_model
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem

BRANCHING_ORDER = ("all_replacements", "all_retrofits", "replacements", "retrofits")
"""Once the yearly totals are whole, what is left is a transport problem, whose corners are."""


@dataclass(frozen=True, eq=False)
class Answer:
    status: Status
    schedule: Schedule | None
    """``None`` if there is none, none was found in time, or the bounds support no cost."""
    bounds: tuple[float, float]
    run: SolverRun
    warnings: tuple[str, ...] = ()
    policy: Policy | None = None
    """Under random wear."""
    solution: Solution | None = None
    """The general solver's own answer, for a warm start."""

    @property
    def cost(self) -> float:
        return math.nan if self.schedule is None else self.schedule.cost


def optimise(task: Task, profile: Profile, previous: Answer | None = None) -> Answer:
    if not task.whole_units:
        return _best_policy(task, profile, previous.solution if previous else None)
    started = now()
    answer = _best_schedule(task, profile)
    return replace(answer, run=replace(answer.run, seconds=now() - started))


def _best_policy(task: Task, profile: Profile, previous: Solution | None) -> Answer:
    solution = solve_problem(problem_of(task), profile, previous)
    if not math.isfinite(solution.objective):
        return Answer(solution.status, None, solution.bounds, solution.run, solution.warnings)
    policy = replace(solution.policy, listed=in_service(solution.policy.process))
    schedule = Schedule.following(task, shares_of(task, policy))
    low, high = solution.bounds
    bounds = (min(low, schedule.cost) - task.error, max(high, schedule.cost) + task.error)
    return Answer(
        solution.status, schedule, bounds, solution.run, solution.warnings, policy, solution
    )


def _best_schedule(task: Task, profile: Profile) -> Answer:
    if not can_meet_deadline(task):
        return Answer("infeasible", None, (math.inf, math.inf), SolverRun("counting jobs", 0.0))
    free = _each_at_its_best(task)
    if not task.units.any() or (profile.method != "lp" and not free.breaks()):
        return _judged(free, free.cost, profile, SolverRun("each age at its best", 0.0), "")
    jobs, search = _searched(task, profile)
    run = SolverRun(f"integer program, {profile.backend}", 0.0, search.nodes)
    bound = max(search.bound, free.cost)
    if jobs is None:
        return Answer("limit", None, (bound - task.error, math.inf), run, (search.stopped,))
    return _judged(_youngest_first(Schedule(task, jobs)), bound, profile, run, search.stopped)


def _each_at_its_best(task: Task) -> Schedule:
    """Return the optimum without capacity or budget, in which the ages do not interact."""
    life, years = len(task.ageing), task.deadline
    age, year = openings(task)
    options = np.full((life, len(JOBS), years), np.inf)
    options[age, :, year] = task.extra_costs(years)[:, year, age + year].T
    # Among equals, a retrofit comes before a replacement, and a later year before an earlier.
    flat = options[..., ::-1].reshape(life, -1)
    must = life - np.arange(life) >= years
    age = np.flatnonzero((task.units > 0) & (must | (flat.min(axis=1) < 0)))
    job, to_go = np.divmod(flat[age].argmin(axis=1), years)
    jobs, year = np.zeros((len(JOBS), years, life)), years - 1 - to_go
    jobs[job, year, age + year] = task.units[age]
    return Schedule(task, jobs)


def _searched(task: Task, profile: Profile) -> tuple[Floats | None, Search]:
    program = build_program(task)
    add_whole_jobs(program, task)
    _add_grand_totals(program, task)
    compiled = compile_model(program)
    ranks = {name: rank for rank, name in enumerate(BRANCHING_ORDER)}
    rank = [
        ranks.get(each.parent_component().local_name, len(ranks)) for each in compiled.variables
    ]
    search = Search(compiled.matrix, np.array(rank), Clock(profile)).run()
    if search.best is None:
        return None, search
    value = dict(zip(map(id, compiled.variables), search.best.tolist(), strict=True))
    jobs, (age, year) = np.zeros((len(JOBS), task.deadline, len(task.ageing))), openings(task)
    for job, variables in enumerate((program.retrofit, program.replace)):
        jobs[job, year, age + year] = [value[id(each)] for each in variables.values()]
    return jobs, search


def _add_grand_totals(program: Any, task: Task) -> None:
    """Branching on a single year mostly moves the fraction to the next, so these come first."""
    from pyomo.core import Constraint, NonNegativeIntegers, Var

    for name in ("replacements", "retrofits"):
        total = Var(domain=NonNegativeIntegers, bounds=(0, int(task.units.sum())))
        program.add_component(f"all_{name}", total)
        row = linear([-1] + [1] * task.deadline, [total, *program.component(name).values()])
        program.add_component(f"count_all_{name}", Constraint(expr=row == 0))


def _youngest_first(schedule: Schedule) -> Schedule:
    """Put the ages that must have a job in order, if that costs nothing, as it mostly does not."""
    task, jobs = schedule.task, schedule.jobs.copy()
    ages, years = np.ogrid[: max(len(task.ageing) - task.deadline + 1, 0), : task.deadline]
    for job in jobs:
        counts = job[years, ages + years]
        by_age, by_year = (np.append(0, counts.sum(axis).cumsum()) for axis in (1, 0))
        job[years, ages + years] = np.diff(np.diff(np.minimum.outer(by_age, by_year), axis=0))
    ordered = Schedule(task, jobs)
    return ordered if ordered.extra_cost <= schedule.extra_cost + task.error else schedule


def _judged(
    schedule: Schedule, bound: float, profile: Profile, run: SolverRun, stopped: str
) -> Answer:
    cost, error = schedule.cost, schedule.task.error
    bounds = (min(bound, cost) - error, cost + error)
    if cost - bounds[0] <= profile.tolerance * cost:
        return Answer("optimal", schedule, bounds, run)
    if stopped:
        return Answer("limit", schedule, bounds, run, (stopped,))
    return Answer("feasible", schedule, bounds, run, (WIDE_BOUNDS,))

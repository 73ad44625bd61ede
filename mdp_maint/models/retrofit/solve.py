"""Optimising a retrofit model, its sensitivity to the limits, and evaluating a given plan."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.status import UNPROVEN, SolverRun
from mdp_maint.core.table import Table
from mdp_maint.core.timing import now
from mdp_maint.models.common.assembly import Outcome
from mdp_maint.models.common.kind import PolicySource, Request
from mdp_maint.models.common.policy_tables import read_policy
from mdp_maint.models.retrofit.algorithms import scheduling
from mdp_maint.models.retrofit.baselines import RULES, baselines_of, even_pace
from mdp_maint.models.retrofit.formulation import process as mdp
from mdp_maint.models.retrofit.formulation.instance import RetrofitInstance, instance_of
from mdp_maint.models.retrofit.formulation.schedule import Schedule, cost_slopes, read_plan
from mdp_maint.models.retrofit.schema import RetrofitModel
from mdp_maint.results.baselines import rule_named
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem

MAX_POINTS, MIN_POINTS = 60, 6
"""The curve of cost against deadline takes a solve a point, and needs a few to show its shape."""
CURVE_STATES = 60_000
"""The curve is thinned so that its solves have about this many states between them."""
CURVE_TOLERANCE = 1e-4
"""Closing a smaller gap would not show on the curve."""
CURVE_END = 0.01
"""Under random wear the curve ends when this share of the fleet has still not worn out."""
NEGLIGIBLE_SHARE = 1e-6
"""A smaller share of the fleet is lost in the tolerances of a linear program."""
MAX_SENSITIVITY_NODES = 200
"""Limits each further search, so that the many of them do not dwarf the main one."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RetrofitOutcome(Outcome):
    """A schedule with its bounds and, if all is wanted of a solve, its sensitivity analysis."""

    schedule: Schedule | None = None
    """``None`` if there is none, none was found in time, or the bounds support no cost."""
    last_infeasible_deadline: int = 0
    """If infeasible, the latest deadline that is proven to be so too."""
    shadow_price: float | None = None
    """If there is a capacity, what one more retrofit in every year saves. NaN if not proven."""
    shadow_prices_by_year: Callable[[], Floats | None] | None = None
    """Returns the same for each year alone, unless that would take too long."""
    cost_by_deadline: Table | None = None
    unproven_deadlines: tuple[int, ...] = ()
    """The points of that curve that ended at a limit or with wider bounds."""


def solve(model: RetrofitModel, request: Request) -> RetrofitOutcome:
    """Find the schedule or policy of least cost; if none exists, the earliest feasible deadline."""
    instance = instance_of(model)
    optimum = optimise(instance, request.profile, request.warm_start)
    outcome = _with_measures(model, optimum)
    if request.wanted != "objective":
        outcome = replace(outcome, baselines=baselines_of(instance))
    clock = Clock(request.profile, started=now() - optimum.run.seconds)
    max_deadline = int(model.limits.max_states // instance.ageing.effective_size)
    analysis = _PostOptimalAnalysis(instance, optimum, clock, max_deadline)
    if optimum.status == "infeasible":
        earliest, infeasible = analysis.earliest_deadline()
        metrics = {"earliest_deadline": earliest}
        return replace(outcome, metrics=metrics, last_infeasible_deadline=infeasible, warnings=())
    if optimum.schedule is None or request.wanted != "all":
        return outcome
    if model.capacity is not None:
        price, by_year = analysis.shadow_price(range(model.deadline)), analysis.shadow_prices
        outcome = replace(outcome, shadow_price=price, shadow_prices_by_year=by_year)
    curve, unproven = analysis.cost_by_deadline()
    return replace(outcome, cost_by_deadline=curve, unproven_deadlines=unproven)


def evaluate_rule(model: RetrofitModel, name: str, profile: Profile) -> RetrofitOutcome:
    """Cost a baseline in closed form, whether or not it meets the constraints."""
    clock, instance = Clock(profile), instance_of(model)
    probabilities = rule_named(name, RULES)(instance)
    policy = None if instance.fixed_life else mdp.policy_of(instance, probabilities)
    return _evaluated(model, Schedule.from_policy(instance, probabilities), clock, policy=policy)


def evaluate_policy(
    model: RetrofitModel, source: PolicySource, profile: Profile
) -> RetrofitOutcome:
    """Cost a given schedule, or under random wear a given policy, in closed form."""
    clock, instance = Clock(profile), instance_of(model)
    if instance.fixed_life:
        schedule, warnings = read_plan(instance, source)
        return _evaluated(model, schedule, clock, warnings=warnings)
    process = mdp.decision_process(instance, allow_late=True)
    policy, warnings = read_policy(process, source, listed=mdp.in_service(process))
    schedule = Schedule.from_policy(instance, mdp.job_probabilities(instance, policy))
    return _evaluated(model, schedule, clock, policy=policy, warnings=warnings)


def optimise(
    instance: RetrofitInstance, profile: Profile, warm_start: Solution | None = None
) -> RetrofitOutcome:
    """Return the best schedule and its bounds, with no metrics and no baselines."""
    if instance.fixed_life:
        return _optimal_schedule(instance, Clock(profile))
    solution = solve_problem(mdp.problem_of(instance), profile, warm_start)
    outcome = RetrofitOutcome(
        status=solution.status, run=solution.run, bounds=solution.bounds, warnings=solution.warnings
    )
    if not math.isfinite(solution.objective):
        return outcome
    policy = replace(solution.policy, listed=mdp.in_service(solution.policy.process))
    schedule = Schedule.from_policy(instance, mdp.job_probabilities(instance, policy))
    # The values are scaled to the whole fleet, so the solution serves only as a warm start.
    return replace(_with_schedule(outcome, schedule), policy=policy, warm_start=solution)


def _optimal_schedule(instance: RetrofitInstance, clock: Clock) -> RetrofitOutcome:
    """Solve the integer program, unless counting or the relaxation without limits settles it."""
    if not scheduling.can_meet_deadline(instance):
        run = SolverRun("counting jobs", clock.seconds)
        return RetrofitOutcome(status="infeasible", run=run, bounds=(math.inf, math.inf))
    profile, schedule = clock.profile, scheduling.decompose_by_age(instance)
    bound, stopped = schedule.cost, ""
    if not instance.units.any() or (profile.method != "lp" and not schedule.violations()):
        run = SolverRun("each age at its best", clock.seconds)
    else:
        found, search = scheduling.solve_integer_program(instance, profile)
        run = SolverRun(f"integer program, {profile.backend}", clock.seconds, search.nodes)
        bound, stopped = max(search.lower_bound, bound), search.stop_reason
        if found is None:
            bounds = (bound - instance.error_bound, math.inf)
            return RetrofitOutcome(status="limit", run=run, bounds=bounds, warnings=(stopped,))
        schedule = found
    outcome = RetrofitOutcome(status="optimal", run=run, bounds=(bound, schedule.cost))
    outcome = _with_schedule(outcome, schedule)
    proven = schedule.cost - outcome.bounds[0] <= profile.tolerance * schedule.cost
    return outcome.concluded(proven, stopped)


def _with_schedule(outcome: RetrofitOutcome, schedule: Schedule) -> RetrofitOutcome:
    """Add a schedule, and widen the bounds to hold its cost and the rounding error."""
    cost, error, (low, high) = schedule.cost, schedule.instance.error_bound, outcome.bounds
    bounds = (min(low, cost) - error, max(high, cost) + error)
    return replace(outcome, schedule=schedule, objective=cost, bounds=bounds)


def _with_measures(model: RetrofitModel, outcome: RetrofitOutcome) -> RetrofitOutcome:
    """Add the plan, the metrics and the slopes of the outcome's schedule, if it has one."""
    if (schedule := outcome.schedule) is None:
        return outcome
    policy, slopes = outcome.policy or schedule.plan(), cost_slopes(model, schedule)
    return replace(outcome, policy=policy, metrics=schedule.metrics(), slopes=slopes)


def _evaluated(
    model: RetrofitModel, schedule: Schedule, clock: Clock, **fields: Any
) -> RetrofitOutcome:
    run, baselines = SolverRun("closed form", clock.seconds), baselines_of(schedule.instance)
    outcome = RetrofitOutcome.evaluated(schedule.cost, 0.0, run, baselines=baselines, **fields)
    return _with_measures(model, _with_schedule(outcome, schedule))


@dataclass(frozen=True, eq=False)
class _PostOptimalAnalysis:
    """Sensitivity to the deadline and the capacity, by further solves in the time that is left."""

    instance: RetrofitInstance
    optimum: RetrofitOutcome
    clock: Clock
    max_deadline: int
    """The latest that ``limits.max_states`` allows."""

    def cost_by_deadline(self) -> tuple[Table, tuple[int, ...]]:
        """Tabulate the least cost (NaN: no plan) and the even pace's; list the unproven points."""
        rows, unproven, deadlines = [], [], self._curve_deadlines()
        for done, deadline in enumerate(deadlines):
            report_progress(f"cost at deadline {deadline}", done / len(deadlines))
            instance = replace(self.instance, deadline=deadline)
            own = deadline == self.instance.deadline
            best = self.optimum if own else self._solve(instance, CURVE_TOLERANCE)
            paced = Schedule.from_policy(instance, even_pace(instance))
            if best is None or best.status in UNPROVEN:
                unproven.append(deadline)
            rows.append(
                {
                    "deadline": deadline,
                    "cost": best.objective if best else math.nan,
                    "lower_bound": best.bounds[0] if best else math.nan,
                    "even_pace": paced.cost,
                    "even_pace_feasible": not paced.violations(),
                }
            )
        return Table.from_rows("Cost against deadline", rows), tuple(unproven)

    def shadow_price(self, years: Iterable[int]) -> float:
        """Return what one more retrofit in each of these years saves; NaN if not proven.

        It is a difference of two optima, since an integer program has no duals.
        """
        capacity = self.instance.capacity.copy()
        capacity[list(years)] += 1
        eased = self._solve(replace(self.instance, capacity=capacity), self.clock.profile.tolerance)
        if eased is None or eased.status != "optimal" or self.optimum.status != "optimal":
            return math.nan
        saving = self.optimum.objective - eased.objective
        return saving if saving > 2 * self.instance.error_bound else 0.0

    def shadow_prices(self) -> Floats | None:
        """Return the shadow price of each year's capacity, unless that would take too long."""
        instance, years = self.instance, self.instance.deadline
        nodes = self.optimum.run.iterations if instance.fixed_life else 0
        if (
            nodes * years > MAX_SENSITIVITY_NODES
            or len(instance.ageing) * years**2 > 2 * CURVE_STATES
        ):
            return None
        return np.array([self.shadow_price([year]) for year in range(years)])

    def earliest_deadline(self) -> tuple[int | None, int]:
        """Return the first feasible deadline, if found, and the last that is proven infeasible.

        Exponential search, then bisection. It gives up at a solve that settles nothing.
        """
        missed, met = self.instance.deadline, None
        last = self.instance.years_to_phase_out(NEGLIGIBLE_SHARE)
        if not self.instance.fixed_life:
            last = min(last, self.max_deadline)
        while missed < (last if met is None else met - 1):
            trial = min(2 * missed, last) if met is None else (missed + met) // 2
            report_progress(f"trying deadline {trial}")
            feasible = self._is_feasible(replace(self.instance, deadline=trial))
            if feasible is None:
                return None, missed
            missed, met = (missed, trial) if feasible else (trial, met)
        return met, missed

    def _is_feasible(self, instance: RetrofitInstance) -> bool | None:
        if instance.fixed_life:
            return scheduling.can_meet_deadline(instance)
        best = self._solve(instance, CURVE_TOLERANCE)
        if best is None or (best.status == "limit" and best.schedule is None):
            return None
        return best.schedule is not None

    def _curve_deadlines(self) -> list[int]:
        instance, own = self.instance, self.instance.deadline
        last = max(min(instance.years_to_phase_out(CURVE_END), self.max_deadline), own)
        affordable = int(CURVE_STATES / (instance.ageing.effective_size * last / 2))
        points = min(last, MAX_POINTS, max(MIN_POINTS, affordable))
        return sorted({own, *np.linspace(1, last, points).round().astype(int).tolist()})

    def _solve(self, instance: RetrofitInstance, tolerance: float) -> RetrofitOutcome | None:
        """Optimise a variant of the instance, unless the time is spent."""
        if self.clock.spent:
            return None
        profile = self.clock.profile
        changes: dict[str, object] = {"method": "auto"}
        if instance.fixed_life:
            nodes = min(profile.max_iterations or MAX_SENSITIVITY_NODES, MAX_SENSITIVITY_NODES)
            changes |= {"tolerance": max(tolerance, profile.tolerance), "max_iterations": nodes}
        with listening(None):
            return optimise(instance, self.clock.left(**changes))

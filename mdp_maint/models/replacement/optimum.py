"""The best policy and the best planned age, by whichever method the model and the profile need."""

import math
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.status import SolverRun, Status
from mdp_maint.core.timing import now
from mdp_maint.models.common.comparison import WIDE_BOUNDS
from mdp_maint.models.replacement import continuous
from mdp_maint.models.replacement.continuous import RUN_TO_FAILURE
from mdp_maint.models.replacement.course import life_under, planned_age_rates
from mdp_maint.models.replacement.policy import AgePolicy
from mdp_maint.models.replacement.process import as_bands, grid_problem
from mdp_maint.models.replacement.quadrature import ERROR
from mdp_maint.models.replacement.schema import ReplacementModel, grid_of, unit_of
from mdp_maint.models.replacement.unit import Unit
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

STOPPED = "The search stopped before its bounds were within the tolerance."
COARSE = "A policy that switches between the ages of the grid may cost less: drop grid.step."
ON_THE_GRID = "among policies that switch on the grid of ages"


@dataclass(frozen=True, eq=False)
class Answer:
    """A policy with its rate and its proof. It is what a result keeps as ``internals``."""

    policy: AgePolicy
    rate: float
    status: Status
    bounds: tuple[float, float]
    """On the objective."""
    run: SolverRun
    warnings: tuple[str, ...] = ()
    solution: Solution | None = None


def needs_grid(model: ReplacementModel) -> bool:
    return bool(unit_of(model).knots) or model.grid.step is not None


def scope_of(model: ReplacementModel) -> str:
    """Say what the bounds cover. Only costs that vary with age leave no continuous-time bound."""
    return ON_THE_GRID if unit_of(model).knots else ""


def optimum(model: ReplacementModel, profile: Profile, previous: Answer | None = None) -> Answer:
    """Solve a feasible model. A profile that names a method asks for the decision process."""
    unit, started = unit_of(model), now()
    solution = None
    if needs_grid(model) or profile.method != "auto":
        policy, solution = _on_grid(model, profile, previous.solution if previous else None)
        rate, iterations = life_under(unit, policy).rate, solution.run.iterations
        stopped = solution.warnings[0] if solution.status == "limit" else ""
        own = not stopped or policy == as_bands(solution.policy, grid_of(model))
        how = solution.run.method if own else "the best planned age"
        method = f"{how} on {len(solution.values):,} ages"
    else:
        search = continuous.optimise(unit, profile, start=previous.policy if previous else None)
        policy, rate, iterations = search.policy, search.rate, search.iterations
        method = "policy iteration in continuous time"
        stopped = STOPPED if search.stopped else ""
    objective = unit.objective(rate)
    if solution is not None and unit.knots:
        low = max(0.0, min(solution.bounds[0], objective) * (1 - ERROR))
    else:
        least = rate if model.grid.step is None else min(rate, continuous.optimise(unit).rate)
        low = unit.objective(continuous.lower_bound(unit, least))
    high = objective * (1 + ERROR)
    run = SolverRun(method, now() - started, iterations)
    if high - low <= profile.tolerance * objective < math.inf:
        return Answer(policy, rate, "optimal", (low, high), run, (), solution)
    if stopped or math.isinf(objective):
        return Answer(policy, rate, "limit", (low, high), run, (stopped or STOPPED,), solution)
    coarse = model.grid.step is not None and not unit.knots
    return Answer(
        policy, rate, "feasible", (low, high), run, (COARSE if coarse else WIDE_BOUNDS,), solution
    )


def _on_grid(
    model: ReplacementModel, profile: Profile, previous: Solution | None
) -> tuple[AgePolicy, Solution]:
    from mdp_maint.solvers.solve import solve_problem

    unit, ages = unit_of(model), grid_of(model)
    solution = solve_problem(grid_problem(unit, ages), profile, previous)
    found, simple = as_bands(solution.policy, ages), _best_on(unit, ages)
    life, simple_life = life_under(unit, found), life_under(unit, simple)
    # Within its tolerance a solver may miss the simpler policy. And if a unit ends up serving for
    # ever, every way of getting there has the same long-run cost.
    margin = ERROR if math.isinf(simple_life.length) else -ERROR
    return (simple if simple_life.rate <= life.rate * (1 + margin) else found), solution


def best_age(model: ReplacementModel) -> AgePolicy:
    """Return the thesis's policy: always repair, and replace at the best age that is allowed."""
    if needs_grid(model):
        return _best_on(unit_of(model), grid_of(model))
    return continuous.optimise(unit_of(model), always_repair=True).policy


def _best_on(unit: Unit, grid: Floats) -> AgePolicy:
    ages = grid[np.isfinite(grid)]
    rates = np.where(unit.may_serve_until(ages), planned_age_rates(unit, ages), math.inf)
    never = life_under(unit, RUN_TO_FAILURE).rate if math.isinf(unit.cap) else math.inf
    if never <= rates.min() * (1 + ERROR):
        return AgePolicy.two_ages(planned=unit.cap)
    return AgePolicy.two_ages(planned=float(ages[rates.argmin()]))

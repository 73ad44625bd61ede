"""Scheduling whole units of fixed life: decomposition by age, and integer-hull cuts.

The retrofits and replacements that one year's budget and capacity allow are integer points in a
plane. Their convex hull is tighter than the budget row, which lets the LP relaxation buy a tenth
of a new unit with what is left over.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.models.retrofit.algorithms.branch_and_bound import LpBranchAndBound
from mdp_maint.models.retrofit.formulation.instance import JOBS, RetrofitInstance
from mdp_maint.models.retrofit.formulation.program import build_program, job_indices
from mdp_maint.models.retrofit.formulation.schedule import LIMIT_TOLERANCE, Schedule
from mdp_maint.solvers.bridge import linear
from mdp_maint.solvers.bridge.pyomo_models import compile_model
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile

BRANCHING_ORDER = ("all_replacements", "all_retrofits", "replacements", "retrofits")
"""Once the yearly totals are integers, the rest is a transportation problem, so it is integral."""

Vertex: TypeAlias = tuple[int, int]
"""A number of replacements, and the most retrofits that the same year allows."""


def can_meet_deadline(instance: RetrofitInstance) -> bool:
    """Decide feasibility exactly by counting: a unit that needs a job can have any, in any year."""
    most = sum(max(map(sum, _year_hull(instance, year))) for year in range(instance.deadline))
    return bool(most >= instance.units[: _ages_due(instance)].sum())


def decompose_by_age(instance: RetrofitInstance) -> Schedule:
    """Return the exact optimum without capacity or budget, in which the ages do not interact.

    Its cost is a lower bound on the optimum with them.
    """
    life, years = len(instance.ageing), instance.deadline
    age, year = job_indices(instance)
    options = np.full((life, len(JOBS), years), np.inf)
    options[age, :, year] = instance.cost_coefficients(years)[:, year, age + year].T
    # Among equals, a retrofit comes before a replacement, and a later year before an earlier.
    flat = options[..., ::-1].reshape(life, -1)
    due = np.arange(life) < _ages_due(instance)
    age = np.flatnonzero((instance.units > 0) & (due | (flat.min(axis=1) < 0)))
    job, to_go = np.divmod(flat[age].argmin(axis=1), years)
    jobs, year = np.zeros((len(JOBS), years, life)), years - 1 - to_go
    jobs[job, year, age + year] = instance.units[age]
    return Schedule(instance, jobs)


def solve_integer_program(
    instance: RetrofitInstance, profile: Profile
) -> tuple[Schedule | None, LpBranchAndBound]:
    """Cut and branch: return the best schedule found, if any, and the search with its bound."""
    program = build_program(instance)
    _add_hull_cuts(program, instance)
    _add_grand_totals(program, instance)
    compiled = compile_model(program)
    ranks = {name: rank for rank, name in enumerate(BRANCHING_ORDER)}
    names = (each.parent_component().local_name for each in compiled.variables)
    rank = np.array([ranks.get(name, len(ranks)) for name in names])
    search = LpBranchAndBound(compiled.matrix, rank, Clock(profile)).run()
    if search.incumbent is None:
        return None, search
    value = dict(zip(map(id, compiled.variables), search.incumbent.tolist(), strict=True))
    jobs, (age, year) = instance.no_jobs(), job_indices(instance)
    for job, variables in enumerate((program.retrofit, program.replace)):
        jobs[job, year, age + year] = [value[id(each)] for each in variables.values()]
    return _youngest_first(Schedule(instance, jobs)), search


def _ages_due(instance: RetrofitInstance) -> int:
    """Count the ages, from 0, whose units would outlive the deadline and so must have a job."""
    return max(len(instance.ageing) - instance.deadline + 1, 0)


def _add_hull_cuts(program: Any, instance: RetrofitInstance) -> None:
    """Add the edges of each year's integer hull, which cut off no schedule of whole units."""
    from pyomo.core import ConstraintList

    program.hull_cuts = ConstraintList()
    for year in program.years:
        retrofits, replacements = program.retrofits[year], program.replacements[year]
        vertices = _year_hull(instance, year)
        retrofits.setub(vertices[0][1])
        replacements.setub(vertices[-1][0])
        for (y0, x0), (y1, x1) in pairwise(vertices):
            edge = linear([y1 - y0, x0 - x1], [retrofits, replacements])
            program.hull_cuts.add(edge <= (y1 - y0) * x0 + (x0 - x1) * y0)


def _add_grand_totals(program: Any, instance: RetrofitInstance) -> None:
    """Add totals to branch on: branching on one year mostly moves the fraction to the next."""
    from pyomo.core import Constraint, NonNegativeIntegers, Var

    for name in ("replacements", "retrofits"):
        total = Var(domain=NonNegativeIntegers, bounds=(0, int(instance.units.sum())))
        program.add_component(f"all_{name}", total)
        row = linear([-1] + [1] * instance.deadline, [total, *program.component(name).values()])
        program.add_component(f"count_all_{name}", Constraint(expr=row == 0))


def _youngest_first(schedule: Schedule) -> Schedule:
    """Assign the due ages to years by the north-west corner rule, if that costs nothing more."""
    instance, jobs = schedule.instance, schedule.jobs.copy()
    ages, years = np.ogrid[: _ages_due(instance), : instance.deadline]
    for job in jobs:
        counts = job[years, ages + years]
        by_age, by_year = (np.append(0, counts.sum(axis).cumsum()) for axis in (1, 0))
        job[years, ages + years] = np.diff(np.diff(np.minimum.outer(by_age, by_year), axis=0))
    ordered = Schedule(instance, jobs)
    return ordered if ordered.extra_cost <= schedule.extra_cost + instance.error_bound else schedule


def _year_hull(instance: RetrofitInstance, year: int) -> tuple[Vertex, ...]:
    retrofit, replacement = instance.outlay[:, 0].tolist()
    units, budget = int(instance.units.sum()), (1 + LIMIT_TOLERANCE) * float(instance.budget[year])
    capacity = int(min(instance.capacity[year], units))
    return integer_hull(retrofit, replacement, budget, capacity, units)


@lru_cache(maxsize=4096)
def integer_hull(
    retrofit: float, replacement: float, budget: float, capacity: int, units: int
) -> tuple[Vertex, ...]:
    """Return the upper vertices of the hull of the jobs that fit one year, at these two prices."""
    most = units if replacement * units <= budget else int(budget / replacement)
    remainder = np.maximum(budget - replacement * np.arange(most + 1), 0)
    retrofits = np.full(most + 1, capacity)
    short = remainder < retrofit * capacity
    retrofits[short] = np.floor(remainder[short] / retrofit)
    return tuple((y, int(retrofits[y])) for y in sorted({0, *_quickhull(retrofits, 0, most), most}))


def _quickhull(heights: Ints, left: int, right: int) -> Iterator[int]:
    """Yield the vertices of the upper hull that lie between two of its vertices.

    This is exact, in integers. SciPy's ``ConvexHull`` works in floating point, and refuses points
    on one line, as they are whenever there is no budget.
    """
    steps = np.arange(right - left + 1)
    rise = heights[left : right + 1] - heights[left]
    above = rise * steps[-1] - steps * rise[-1]
    if above.max() > 0:
        peak = left + int(above.argmax())
        yield from (*_quickhull(heights, left, peak), peak, *_quickhull(heights, peak, right))

"""The schedule for whole units of fixed life, as a Pyomo integer program.

``retrofit[age, year]`` and ``replace[age, year]`` count jobs on the units that are ``age`` old
now, in the years before they wear out. ``retrofits[year]`` and ``replacements[year]`` are their
sums. The objective is the cost of phasing out plus what each job adds to it.
"""

import math
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.models.common.programs import named_rows, total
from mdp_maint.models.retrofit.formulation.instance import RetrofitInstance
from mdp_maint.solvers.bridge import linear, paused_collector


def job_indices(instance: RetrofitInstance) -> tuple[Ints, Ints]:
    """Return each pair of an age now and a year in which its units can have a job."""
    life = len(instance.ageing)
    in_service = np.add.outer(np.arange(life), np.arange(instance.deadline)) < life
    age, year = np.nonzero(in_service & (instance.units > 0)[:, None])
    return age, year


def build_program(instance: RetrofitInstance) -> Any:
    """Return the integer program, with a named family of rows for each constraint."""
    from pyomo.core import ConcreteModel

    program = ConcreteModel("retrofit")
    with paused_collector():
        _add_jobs(program, instance)
        _add_deadline(program, instance)
        _add_totals(program, instance)
        _add_capacity(program, instance)
        _add_budget(program, instance)
    return program


def _add_jobs(program: Any, instance: RetrofitInstance) -> None:
    from pyomo.core import NonNegativeIntegers, Objective, Set, Var

    age, year = job_indices(instance)
    counts = instance.units.astype(int).tolist()
    program.years = Set(initialize=range(instance.deadline))
    program.ages = Set(initialize=np.unique(age).tolist())
    program.openings = Set(initialize=list(zip(age.tolist(), year.tolist(), strict=True)), dimen=2)
    integer = {"domain": NonNegativeIntegers, "bounds": lambda _, age, year: (0, counts[age])}
    program.retrofit = Var(program.openings, **integer)
    program.replace = Var(program.openings, **integer)
    coefficients = instance.cost_coefficients(instance.deadline)[:, year, age + year].ravel()
    jobs = [*program.retrofit.values(), *program.replace.values()]
    program.cost = Objective(expr=instance.phase_out_cost + linear(coefficients, jobs))


def _add_deadline(program: Any, instance: RetrofitInstance) -> None:
    """Each unit has at most one job, and exactly one if it would outlive the deadline."""
    rows = {}
    for age in program.ages:
        left, count = len(instance.ageing) - age, int(instance.units[age])
        years = range(min(left, instance.deadline))
        done = total([job[age, y] for job in (program.retrofit, program.replace) for y in years])
        rows[age] = done == count if left >= instance.deadline else done <= count
    program.deadline = named_rows(rows)


def _add_totals(program: Any, instance: RetrofitInstance) -> None:
    from pyomo.core import NonNegativeIntegers, Var

    def sums(by_year: Any, job: Any) -> Any:
        terms = [[by_year[year]] for year in program.years]
        for (_, year), variable in job.items():
            terms[year].append(variable)
        rows = [linear([-1] + [1] * (len(each) - 1), each) == 0 for each in terms]
        return named_rows(dict(enumerate(rows)))

    integer = {"domain": NonNegativeIntegers, "bounds": (0, int(instance.units.sum()))}
    program.retrofits = Var(program.years, **integer)
    program.replacements = Var(program.years, **integer)
    program.count_retrofits = sums(program.retrofits, program.retrofit)
    program.count_replacements = sums(program.replacements, program.replace)


def _add_capacity(program: Any, instance: RetrofitInstance) -> None:
    if math.isfinite(instance.capacity[0]):
        rows = {y: program.retrofits[y] <= int(instance.capacity[y]) for y in program.years}
        program.capacity = named_rows(rows)


def _add_budget(program: Any, instance: RetrofitInstance) -> None:
    if math.isfinite(instance.budget[0]):
        rows = {}
        for year in program.years:
            jobs = [program.retrofits[year], program.replacements[year]]
            rows[year] = linear(instance.outlay[:, 0], jobs) <= float(instance.budget[year])
        program.budget = named_rows(rows)

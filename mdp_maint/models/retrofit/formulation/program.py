"""The schedule for whole units of fixed life, as a Pyomo integer program.

``retrofit[age, year]`` and ``replace[age, year]`` count jobs on the units that are ``age`` old
now, in the years before they wear out. ``retrofits[year]`` and ``replacements[year]`` are their
sums. The objective is the cost of phasing out plus what each job adds to it.
"""

import math
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Ints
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
    from pyomo.core import Constraint

    def row(_: Any, age: int) -> Any:
        left, count = len(instance.ageing) - age, int(instance.units[age])
        years = range(min(left, instance.deadline))
        jobs = [job[age, year] for job in (program.retrofit, program.replace) for year in years]
        done = linear([1] * len(jobs), jobs)
        return done == count if left >= instance.deadline else done <= count

    program.deadline = Constraint(program.ages, rule=row)


def _add_totals(program: Any, instance: RetrofitInstance) -> None:
    from pyomo.core import Constraint, NonNegativeIntegers, Var

    def sums(total: Any, job: Any) -> Any:
        terms = [[total[year]] for year in program.years]
        for (_, year), variable in job.items():
            terms[year].append(variable)
        rows = [linear([-1] + [1] * (len(each) - 1), each) == 0 for each in terms]
        return Constraint(program.years, rule=lambda _, year: rows[year])

    integer = {"domain": NonNegativeIntegers, "bounds": (0, int(instance.units.sum()))}
    program.retrofits = Var(program.years, **integer)
    program.replacements = Var(program.years, **integer)
    program.count_retrofits = sums(program.retrofits, program.retrofit)
    program.count_replacements = sums(program.replacements, program.replace)


def _add_capacity(program: Any, instance: RetrofitInstance) -> None:
    from pyomo.core import Constraint

    def row(_: Any, year: int) -> Any:
        return program.retrofits[year] <= int(instance.capacity[year])

    if math.isfinite(instance.capacity[0]):
        program.capacity = Constraint(program.years, rule=row)


def _add_budget(program: Any, instance: RetrofitInstance) -> None:
    from pyomo.core import Constraint

    def row(_: Any, year: int) -> Any:
        jobs = [program.retrofits[year], program.replacements[year]]
        return linear(instance.outlay[:, 0], jobs) <= float(instance.budget[year])

    if math.isfinite(instance.budget[0]):
        program.budget = Constraint(program.years, rule=row)

"""The schedule for whole units of fixed life, as a Pyomo integer program.

``retrofit[age, year]`` and ``replace[age, year]`` count jobs on the units that are ``age`` old
now, in the years before they wear out. ``retrofits[year]`` and ``replacements[year]`` are their
sums. The objective is the cost of phasing out plus what each job adds to it.
"""

import math
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.models.retrofit.task import Task
from mdp_maint.solvers.bridge import linear, paused_collector


def openings(task: Task) -> tuple[Ints, Ints]:
    """Return each pair of an age now and a year in which its units can have a job."""
    life = len(task.ageing)
    in_service = np.add.outer(np.arange(life), np.arange(task.deadline)) < life
    age, year = np.nonzero(in_service & (task.units > 0)[:, None])
    return age, year


def build_program(task: Task) -> Any:
    from pyomo.core import ConcreteModel

    program = ConcreteModel("retrofit")
    with paused_collector():
        _add_jobs(program, task)
        _add_deadline(program, task)
        _add_totals(program, task)
        _add_capacity(program, task)
        _add_budget(program, task)
    return program


def _add_jobs(program: Any, task: Task) -> None:
    from pyomo.core import NonNegativeIntegers, Objective, Set, Var

    age, year = openings(task)
    counts = task.units.astype(int).tolist()
    program.years = Set(initialize=range(task.deadline))
    program.ages = Set(initialize=np.unique(age).tolist())
    program.openings = Set(initialize=list(zip(age.tolist(), year.tolist(), strict=True)), dimen=2)
    whole = {"domain": NonNegativeIntegers, "bounds": lambda _, age, year: (0, counts[age])}
    program.retrofit = Var(program.openings, **whole)
    program.replace = Var(program.openings, **whole)
    extra = task.extra_costs(task.deadline)[:, year, age + year].ravel()
    jobs = [*program.retrofit.values(), *program.replace.values()]
    program.cost = Objective(expr=task.phase_out + linear(extra, jobs))


def _add_deadline(program: Any, task: Task) -> None:
    """Each unit has at most one job, and exactly one if it would outlive the deadline."""
    from pyomo.core import Constraint

    def row(_: Any, age: int) -> Any:
        left, count = len(task.ageing) - age, int(task.units[age])
        years = range(min(left, task.deadline))
        jobs = [job[age, year] for job in (program.retrofit, program.replace) for year in years]
        done = linear([1] * len(jobs), jobs)
        return done == count if left >= task.deadline else done <= count

    program.deadline = Constraint(program.ages, rule=row)


def _add_totals(program: Any, task: Task) -> None:
    from pyomo.core import Constraint, NonNegativeIntegers, Var

    def sums(total: Any, job: Any) -> Any:
        terms = [[total[year]] for year in program.years]
        for (_, year), variable in job.items():
            terms[year].append(variable)
        rows = [linear([-1] + [1] * (len(each) - 1), each) == 0 for each in terms]
        return Constraint(program.years, rule=lambda _, year: rows[year])

    whole = {"domain": NonNegativeIntegers, "bounds": (0, int(task.units.sum()))}
    program.retrofits = Var(program.years, **whole)
    program.replacements = Var(program.years, **whole)
    program.count_retrofits = sums(program.retrofits, program.retrofit)
    program.count_replacements = sums(program.replacements, program.replace)


def _add_capacity(program: Any, task: Task) -> None:
    from pyomo.core import Constraint

    def row(_: Any, year: int) -> Any:
        return program.retrofits[year] <= int(task.capacity[year])

    if math.isfinite(task.capacity[0]):
        program.capacity = Constraint(program.years, rule=row)


def _add_budget(program: Any, task: Task) -> None:
    from pyomo.core import Constraint

    def row(_: Any, year: int) -> Any:
        jobs = [program.retrofits[year], program.replacements[year]]
        return linear(task.outlay[:, 0], jobs) <= float(task.budget[year])

    if math.isfinite(task.budget[0]):
        program.budget = Constraint(program.years, rule=row)

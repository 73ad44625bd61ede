"""Schedules and policies as tables, and back."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, Ints, Labelled
from mdp_maint.core.errors import MAX_FAULTS, Faults
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.records import Column, Records, TableSource, label_codes
from mdp_maint.core.table import Table
from mdp_maint.core.wording import number
from mdp_maint.files.tables import read_table
from mdp_maint.models.retrofit.ageing import MAX_YEARS
from mdp_maint.models.retrofit.process import ACTIONS, shares_of
from mdp_maint.models.retrofit.schedule import Schedule
from mdp_maint.models.retrofit.task import JOBS, Task

PLAN = (
    Column("year", "integer", "The year of the job, from 0.", at_least=0, at_most=MAX_YEARS - 1),
    Column("age", "integer", "The age of the units now, in year 0.", at_least=0, at_most=10**9),
    Column("action", "text", "retrofit or replace."),
    Column("count", "number", "How many units.", at_least=0),
)
PRINTED_DIGITS = 1e-6
"""Fractions of units that were saved with few digits may miss their total by this share."""


def plan_of(schedule: Schedule) -> Plan:
    """List the jobs on whole units. A plan without jobs has one row, with a count of 0."""
    by_year = schedule.jobs.transpose(1, 0, 2)
    listed = by_year > 0
    listed[0, 0, 0] |= not listed.any()
    year, job, state = np.nonzero(listed)
    columns = {"year": year, "age": state - year, "action": Labelled(job, JOBS)[:]}
    return Plan(Table("Schedule", columns | {"count": whole_if_possible(by_year[listed])}))


def whole_if_possible(counts: Floats) -> Floats | Ints:
    return counts.astype(np.int64) if (counts == np.round(counts)).all() else counts


def read_plan(task: Task, source: Policy | Plan | TableSource) -> tuple[Schedule, tuple[str, ...]]:
    """Return the schedule that a table lists, and any warnings."""
    table = source.to_table() if isinstance(source, Policy | Plan) else source
    records = read_table(table, PLAN, place="policy")
    faults, life = Faults(), len(task.ageing)
    job = label_codes(records, "action", JOBS, faults)
    year, age = (records[name].astype(np.int64) for name in ("year", "age"))
    used, too_late = records["count"] > 0, age + year >= life
    for row in np.flatnonzero(used & too_late)[:MAX_FAULTS]:
        problem = f"units aged {age[row]} now are replaced in year {max(life - age[row], 0)} anyway"
        faults.add(records.place(row), problem, "give an earlier year, or remove the row")
    _check_counts(task, records, np.flatnonzero(used & ~too_late), faults)
    faults.raise_any()
    job, year, age, count = job[used], year[used], age[used], records["count"][used]
    planned = np.bincount(age, count, life)[age]
    complete = np.abs(planned - task.units[age]) <= PRINTED_DIGITS * planned
    jobs = np.zeros((len(JOBS), max(task.deadline, year.max(initial=0) + 1), life))
    scale = np.where(complete & (count != np.round(count)), task.units[age] / planned, 1.0)
    np.add.at(jobs, (job, year, age + year), count * scale)
    return Schedule(task, jobs), records.warnings


def _check_counts(task: Task, records: Records, rows: Ints, faults: Faults) -> None:
    age = records["age"][rows].astype(np.int64)
    planned = np.bincount(age, records["count"][rows], len(task.ageing))
    for over in np.flatnonzero(planned > (1 + PRINTED_DIGITS) * task.units)[:MAX_FAULTS]:
        faults.add(
            records.place(*rows[age == over]),
            f"this gives jobs to {number(planned[over])} of the units aged {over}, and the fleet "
            f"has {number(task.units[over])}",
            "lower the counts; age is the age now, not at the time of the job",
        )


def policy_bands(task: Task, policy: Policy) -> Table:
    """Return a policy as the runs of years in which a state is treated alike."""
    shares = shares_of(task, policy)
    chances = np.concatenate([1 - shares.sum(axis=0, keepdims=True), shares]).round(9)
    described = {name: column[:].tolist() for name, column in task.ageing.columns().items()}
    rows = (
        {name: cells[state] for name, cells in described.items()} | band
        for state in range(len(task.ageing))
        for band in _runs(chances[:, :, state].T)
    )
    return Table.from_rows("Policy", rows)


def _runs(chances: Floats) -> Iterator[dict[str, Any]]:
    changes = np.flatnonzero(np.diff(chances, axis=0, prepend=math.nan).any(axis=1)).tolist()
    for first, end in zip(changes, [*changes[1:], len(chances)], strict=True):
        for action, chance in zip(ACTIONS, chances[first].tolist(), strict=True):
            if chance > 0:
                years = {"year_from": first, "year_to": end - 1}
                yield years | {"action": action, "probability": chance}

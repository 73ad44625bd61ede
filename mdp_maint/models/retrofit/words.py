"""A schedule in sentences and short tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.status import Status
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, labelled, listed, number, percent
from mdp_maint.models.common.comparison import comparison_table
from mdp_maint.models.retrofit.plans import whole_if_possible
from mdp_maint.models.retrofit.schedule import Schedule
from mdp_maint.models.retrofit.schema import RetrofitModel
from mdp_maint.models.retrofit.task import JOBS, REPLACE, RETROFIT
from mdp_maint.results.baselines import Baseline, best_baseline, relative_saving

NOISE = 1e-9
"""Fewer expected units than this are none."""


def year_word(model: RetrofitModel) -> str:
    unit = model.time_unit.casefold().removeprefix("1 ").removesuffix("s") or "year"
    return unit if unit in ("day", "week", "month", "quarter", "year") else "period"


def objective_label(model: RetrofitModel) -> str:
    return labelled(("" if model.life else "expected ") + "discounted cost", model.cost_unit)


def units(count: float) -> str:
    return f"{_count(count)} unit{'s' * (_count(count) != '1')}"


def _count(count: float) -> str:
    return number(count, 3)


def spans(values: list[int], most: int = 3) -> str:
    """Show ascending whole numbers as "1 to 4 and 7"."""
    runs = np.split(np.array(values), np.flatnonzero(np.diff(values) > 1) + 1)
    if len(runs) > most:
        return f"{values[0]} to {values[-1]}, with gaps"
    return listed([f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs])


def _when(model: RetrofitModel, per_year: Floats) -> str:
    years = np.flatnonzero(per_year > NOISE).tolist()
    return f"in {year_word(model)}{'s' * (len(years) > 1)} {spans(years)}"


def work_in_words(model: RetrofitModel, schedule: Schedule) -> str:
    retrofits, replacements = schedule.per_year
    jobs = [
        template.format(units(counts.sum()), _when(model, counts))
        for template, counts in (
            ("retrofit {} {}", retrofits),
            ("replace {} early {}", replacements),
        )
        if (counts > NOISE).any()
    ]
    if not jobs:
        return "Do nothing" if schedule.late_units else "Do nothing: every unit wears out in time"
    rest = schedule.task.size - schedule.per_year.sum()
    if rest > NOISE * schedule.task.size and not schedule.late_units:
        jobs.append(f"let the other {_count(rest)} wear out in time")
    text = ("" if model.life else "expect to ") + listed(jobs)
    return text[0].upper() + text[1:]


def cost_in_words(
    model: RetrofitModel, schedule: Schedule, baselines: Mapping[str, Baseline]
) -> str:
    """Set the cost against phasing out, since most of the total falls whatever is done."""
    extra, base = schedule.extra_cost, amount(schedule.task.phase_out, model.cost_unit)
    if not schedule.jobs.any():
        return f"The fleet costs {base}."
    change = amount(abs(extra), model.cost_unit, 4)
    effect = f"adds {change} to" if extra >= 0 else f"saves {change} of"
    text = f"That {effect} the {base} that phasing out costs"
    name = best_baseline(baselines)
    if name is None:
        return f"{text}; no rule of thumb meets the constraints."
    saving = baselines[name].objective - schedule.cost
    if relative_saving(schedule.cost, baselines[name].objective) == 0:
        return f"{text}, just as {name} does."
    theirs = baselines[name].metrics["extra_cost"]
    share = f" ({percent(saving / theirs)})" if saving > 0 and extra > 0 else ""
    than = f"{amount(abs(saving), model.cost_unit, 4)}{share} {'less' if saving > 0 else 'more'}"
    return f"{text}, and is {than} than {name}, the best rule of thumb."


def decision(schedule: Schedule) -> str:
    totals = schedule.per_year.sum(axis=1).tolist()
    jobs = [f"{job} {_count(n)}" for job, n in zip(JOBS, totals, strict=True) if n > NOISE]
    if not jobs:
        return "phase out"
    return f"{', '.join(jobs)}, from {np.argmax(schedule.per_year.sum(axis=0) > NOISE)}"


def comparison(
    model: RetrofitModel, status: Status, own: Baseline, baselines: Mapping[str, Baseline]
) -> Table:
    columns = {"over phase-out": "extra_cost", "peak retrofits": "peak_retrofits"}
    label = labelled("cost", model.cost_unit)
    table = comparison_table(status, own, baselines, label=label, columns=columns)
    # As a share of the total, which no plan can avoid, every saving would look like nothing.
    shown = {name: cells for name, cells in table.columns.items() if name != "saving"}
    every = [own, *(baselines[name] for name in shown["policy"][1:])]
    if "note" in shown:
        shown["note"] = [_breaches(each.metrics["breaks"]) for each in every]
    return Table(table.title, shown, {"peak retrofits": ",.1f"})


def _breaches(keys: list[str]) -> str:
    return f"breaks {listed(keys)}" if keys else ""


def work_by_year(model: RetrofitModel, schedule: Schedule) -> Table:
    """Tabulate the years that have jobs."""
    years = np.flatnonzero(schedule.per_year.sum(axis=0) > NOISE)
    columns: dict[str, Any] = {year_word(model): years}
    for job, header in ((RETROFIT, "retrofit"), (REPLACE, "replace early")):
        if (schedule.per_year[job] > NOISE).any():
            columns[header] = whole_if_possible(schedule.per_year[job, years].round(2))
            if model.life:
                ages = [np.flatnonzero(schedule.jobs[job, year]) - year for year in years]
                name = ("ages retrofitted", "ages replaced")[job]
                columns[name] = [spans(each.tolist(), 2) if len(each) else "" for each in ages]
    columns[labelled("spending", model.cost_unit)] = schedule.spending[years]
    if model.life:
        return Table("Schedule", columns, note="Ages are those of today.")
    return Table("Expected work", columns)


def work_by_condition(model: RetrofitModel, schedule: Schedule) -> Table:
    ageing = schedule.task.ageing
    jobs = np.add.reduceat(schedule.jobs, ageing.first[:-1], axis=2).transpose(2, 0, 1)
    rows = [
        {
            "condition": ageing.conditions[condition],
            "action": JOBS[job],
            "when": _when(model, jobs[condition, job]),
            "expected units": jobs[condition, job].sum(),
        }
        for condition, job in np.argwhere((jobs > NOISE).any(axis=2)).tolist()
    ]
    return Table.from_rows("Jobs by condition", rows, formats={"expected units": ",.2f"})


def why_infeasible(model: RetrofitModel, earliest: int | None, missed: int) -> str:
    limits = "the budget" if model.capacity is None else "the budget and the capacity"
    text = f"No plan meets deadline = {model.deadline} within {limits}."
    if earliest is not None:
        return f"{text} The earliest attainable deadline is {earliest}."
    return f"{text} No deadline up to {missed} is attainable, and the search went no further."

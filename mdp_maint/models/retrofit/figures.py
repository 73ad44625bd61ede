"""The schedule, and cost against deadline, as figures."""

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.figures import Bars, Lines, Map, Mark, Series
from mdp_maint.core.policy import Policy
from mdp_maint.core.table import Table
from mdp_maint.core.wording import labelled, listed
from mdp_maint.models.retrofit.process import ACTIONS, shares_of
from mdp_maint.models.retrofit.schedule import Schedule
from mdp_maint.models.retrofit.schema import RetrofitModel
from mdp_maint.models.retrofit.task import Task
from mdp_maint.models.retrofit.words import NOISE, year_word

DRAWN = 1e-3
"""A gap of a smaller share of a curve's height would not show."""


def schedule_figure(model: RetrofitModel, schedule: Schedule) -> Bars:
    work = schedule.by_year()
    names = {
        "retrofits": "retrofitted",
        "early_replacements": "replaced early",
        "phased_out": "replaced when worn out",
    }
    return Bars(
        "The schedule",
        year_word(model),
        "units equipped" if model.life else "expected units equipped",
        range(schedule.years),
        {label: work[key] for key, label in names.items()},
        _level("retrofit capacity", schedule.task.capacity[: schedule.years]),
    )


def spending_figure(model: RetrofitModel, schedule: Schedule) -> Bars:
    by_job = np.einsum("jys,js->jy", schedule.jobs, schedule.task.outlay)
    return Bars(
        "Spending on retrofits and early replacements",
        year_word(model),
        labelled("spending" if model.life else "expected spending", model.cost_unit),
        range(schedule.years),
        {"retrofits": by_job[0], "early replacements": by_job[1]},
        _level("budget", schedule.task.budget[: schedule.years]),
        caption="Undiscounted.",
    )


def _level(label: str, limit: Floats) -> list[Mark]:
    steady = np.isfinite(limit[0]) and (limit == limit[0]).all()
    return [Mark(label, float(limit[0]), "y")] if steady else []


def curve_figure(model: RetrofitModel, task: Task, curve: Table) -> Lines:
    deadlines = np.array(curve.columns["deadline"])
    best, paced = (np.array(curve.columns[key]) - task.phase_out for key in ("cost", "even_pace"))
    cost, floor = (np.array(curve.columns[key]) for key in ("cost", "lower_bound"))
    label = "best found" if (cost - floor > DRAWN * np.nanmax(np.abs(best))).any() else "optimal"
    series = [Series(label, deadlines, best), Series("even-pace", deadlines, paced, "dashed")]
    if (broken := ~np.array(curve.columns["even_pace_feasible"])).any():
        name = "even-pace breaks a constraint"
        series.append(Series(name, deadlines[broken], paced[broken], "points"))
    return Lines(
        "Cost against deadline",
        f"deadline ({year_word(model)}s)",
        labelled("cost over phase-out", model.cost_unit),
        series,
        [Mark("this deadline", task.deadline)],
        caption=_missing(deadlines, cost, floor),
    )


def _missing(deadlines: Floats, cost: Floats, floor: Floats) -> str:
    gaps = {
        "No plan meets deadline": floor == np.inf,
        "No plan was found within the limits for deadline": np.isnan(cost) & (floor != np.inf),
    }
    return " ".join(
        f"{why} {listed([str(each) for each in deadlines[where]])}."
        for why, where in gaps.items()
        if where.any()
    )


def policy_figure(model: RetrofitModel, task: Task, policy: Policy) -> Map:
    shares, ageing = shares_of(task, policy), task.ageing
    chances = np.concatenate([1 - shares.sum(axis=0, keepdims=True), shares])
    cells = np.where(chances.max(axis=0) > 1 - NOISE, chances.argmax(axis=0), len(ACTIONS))
    return Map(
        "What to do with a unit that is not yet equipped",
        year_word(model),
        "",
        np.arange(task.deadline),
        np.arange(len(ageing)),
        {"": cells.T},
        (*ACTIONS, "a share of the units"),
        y_names=ageing.names(),
    )

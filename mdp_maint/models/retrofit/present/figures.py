"""The schedule, the policy and the sensitivity to the deadline, as figures."""

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.figures import Bars, Lines, Map, Mark, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import labelled, listed
from mdp_maint.models.retrofit.algorithms.semi_markov import AgeingChain
from mdp_maint.models.retrofit.formulation.instance import RetrofitInstance
from mdp_maint.models.retrofit.formulation.process import ACTIONS
from mdp_maint.models.retrofit.formulation.schedule import NEGLIGIBLE_UNITS, Schedule
from mdp_maint.models.retrofit.schema import RetrofitModel, period_name

VISIBLE_GAP = 1e-3
"""A gap of a smaller share of a curve's height would not show."""


def schedule_figure(model: RetrofitModel, schedule: Schedule) -> Bars:
    """Stack the units that are equipped each year, by how, under the capacity."""
    names = {
        "retrofits": "retrofitted",
        "early_replacements": "replaced early",
        "phased_out": "replaced when worn out",
    }
    return Bars(
        "The schedule",
        period_name(model),
        "units equipped" if model.life else "expected units equipped",
        range(schedule.years),
        {label: schedule.by_year[key] for key, label in names.items()},
        _limit_marks("retrofit capacity", schedule.instance.capacity[: schedule.years]),
    )


def spending_figure(model: RetrofitModel, schedule: Schedule) -> Bars:
    """Stack each year's spending, by job, under the budget."""
    by_job = np.einsum("jys,js->jy", schedule.jobs, schedule.instance.outlay)
    return Bars(
        "Spending on retrofits and early replacements",
        period_name(model),
        labelled("spending" if model.life else "expected spending", model.cost_unit),
        range(schedule.years),
        {"retrofits": by_job[0], "early replacements": by_job[1]},
        _limit_marks("budget", schedule.instance.budget[: schedule.years]),
        caption="Undiscounted.",
    )


def _limit_marks(label: str, limit: Floats) -> list[Mark]:
    steady = np.isfinite(limit[0]) and (limit == limit[0]).all()
    return [Mark(label, float(limit[0]), "y")] if steady else []


def deadline_figure(model: RetrofitModel, instance: RetrofitInstance, curve: Table) -> Lines:
    """Plot what the optimum and the even pace add to phasing out, against the deadline."""
    deadlines = np.array(curve.columns["deadline"])
    cost, lower = (np.array(curve.columns[key]) for key in ("cost", "lower_bound"))
    best = cost - instance.phase_out_cost
    paced = np.array(curve.columns["even_pace"]) - instance.phase_out_cost
    gap_shows = (cost - lower > VISIBLE_GAP * np.nanmax(np.abs(best))).any()
    label = "best found" if gap_shows else "optimal"
    series = [Series(label, deadlines, best), Series("even-pace", deadlines, paced, "dashed")]
    if (broken := ~np.array(curve.columns["even_pace_feasible"])).any():
        name = "even-pace breaks a constraint"
        series.append(Series(name, deadlines[broken], paced[broken], "points"))
    return Lines(
        "Cost against deadline",
        f"deadline ({period_name(model)}s)",
        labelled("cost over phase-out", model.cost_unit),
        series,
        [Mark("this deadline", instance.deadline)],
        caption=_missing_points(deadlines, cost, lower),
    )


def _missing_points(deadlines: Floats, cost: Floats, lower: Floats) -> str:
    gaps = {
        "No plan meets deadline": lower == np.inf,
        "No plan was found within the limits for deadline": np.isnan(cost) & (lower != np.inf),
    }
    return " ".join(
        f"{why} {listed([str(each) for each in deadlines[where]])}."
        for why, where in gaps.items()
        if where.any()
    )


def policy_figure(model: RetrofitModel, ageing: AgeingChain, probabilities: Floats) -> Map:
    """Map the action by year and state, given the probabilities by action, year and state."""
    deterministic = probabilities.max(axis=0) > 1 - NEGLIGIBLE_UNITS
    cells = np.where(deterministic, probabilities.argmax(axis=0), len(ACTIONS))
    return Map(
        "What to do with a unit that is not yet equipped",
        period_name(model),
        "",
        np.arange(model.deadline),
        np.arange(len(ageing)),
        {"": cells.T},
        (*ACTIONS, "a share of the units"),
        y_names=ageing.names(),
    )

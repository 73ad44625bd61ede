"""The report's rule for retrofit or replace (its equations 4 to 6), against the optimiser.

The rule compares the two jobs for a unit that must have one now: retrofit if and only if

    C_R + beta*_i < (C_N + beta*_0) (1 - gamma_i) / (1 - gamma_0).

It does not say when to act, and it knows no capacity or budget.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError
from mdp_maint.core.figures import Bars, Figure, Lines, Mark, Series
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, counted, labelled, listed
from mdp_maint.models.retrofit import rules, words
from mdp_maint.models.retrofit.optimise import Answer, optimise
from mdp_maint.models.retrofit.results import state_values
from mdp_maint.models.retrofit.schedule import Schedule
from mdp_maint.models.retrofit.schema import RetrofitModel
from mdp_maint.models.retrofit.task import JOBS, RETROFIT, Task, task_of
from mdp_maint.results.baselines import TIE
from mdp_maint.results.findings import Findings
from mdp_maint.solvers.profile import Profile


def thresholds(model: RetrofitModel, profile: Profile) -> Findings:
    task = task_of(model)
    values, cost = task.values, task.prices.retrofit
    break_even = rules.break_even(task)
    retrofit = cost < break_even
    chosen = _optimiser_choices(task, profile)
    tied = np.abs(cost - break_even) <= TIE * values.new
    differing = int(np.count_nonzero((retrofit != chosen) & ~tied))
    answer = optimise(task, profile)
    applied = {
        name.replace("-", "_"): Schedule.following(task, rule(task))
        for name, rule in rules.THRESHOLD_RULES.items()
    }
    states = _state_table(task, break_even, retrofit, chosen)
    metrics: dict[str, Any] = {
        "disagreements": differing,
        "jobs_against_rule": _against(answer, retrofit, tied),
        "optimum": answer.cost,
        **{name: _scored(schedule, answer) for name, schedule in applied.items()},
        "states": Table(states.title, {**states.columns, **state_values(task).columns}),
    }
    check = (
        "agrees in every state" if not differing else f"differs in {counted(differing, 'state')}"
    )
    return Findings(
        headline=f"{_rule_in_words(model, task, retrofit)} With a job due now and no limits, the "
        f"optimiser {check}.",
        notes=_notes(model, answer, metrics),
        metrics=metrics,
        tables=[_near_the_switch(states, cost - break_even), _losses(model, answer, metrics)],
        saved=[metrics["states"]],
        warnings=answer.warnings if answer.status in UNPROVEN else (),
        details=lambda: Details([_figure(model, task, break_even)], [states, state_values(task)]),
    )


def _optimiser_choices(task: Task, profile: Profile) -> Bools:
    """Give the solver a unit in every state, with the deadline now; say which it retrofits."""
    no_limit = np.full(1, math.inf)
    forced = replace(
        task, units=np.ones(len(task.ageing)), deadline=1, capacity=no_limit, budget=no_limit
    )
    exact = Profile(method="lp" if task.whole_units else "auto", tolerance=profile.tolerance)
    answer = optimise(forced, exact)
    if (schedule := answer.schedule) is None:
        problem = f"the optimiser gave no plan to check the rule against. {answer.warnings[0]}"
        raise InputError("thresholds", problem, "give the solver a wider tolerance")
    return np.asarray(schedule.jobs[RETROFIT, 0] > 0.5)


def _scored(schedule: Schedule, answer: Answer) -> dict[str, Any]:
    breaks, loss = schedule.breaks(), schedule.cost - answer.cost
    loss = 0.0 if abs(loss) <= TIE * schedule.cost else loss
    return {"objective": schedule.cost, "loss": math.nan if breaks else loss, "breaks": breaks}


def _against(answer: Answer, retrofit: Bools, tied: Bools) -> float:
    """Count the optimum's jobs that the rule, at the time of the job, would have done otherwise."""
    if answer.schedule is None:
        return math.nan
    return float(
        (answer.schedule.jobs.sum(axis=1) * np.stack([~retrofit, retrofit]))[:, ~tied].sum()
    )


def _rule_in_words(model: RetrofitModel, task: Task, retrofit: Bools) -> str:
    if retrofit.all() or not retrofit.any():
        job, other = JOBS if retrofit.all() else JOBS[::-1]
        where = "at every age" if model.life else "in every condition"
        return f"The rule says to {job} rather than {other} {where}."
    if model.life:
        ages = words.spans(np.flatnonzero(~retrofit).tolist(), most=8)
        return f"The rule says to replace at age {ages}, and otherwise to retrofit."
    names = np.array(task.ageing.names())[~retrofit].tolist()
    return f"The rule says to replace in {listed(names, most=4)}, and otherwise to retrofit."


def _notes(model: RetrofitModel, answer: Answer, metrics: dict[str, Any]) -> list[str]:
    if answer.schedule is None:
        return [
            "No plan was found that meets the constraints, so no loss is given; solve says why."
        ]
    late, notes, unproven = metrics["rule_at_deadline"], [], answer.status in UNPROVEN
    best = "the best plan found" if unproven else "the best plan"
    when = f"Applied in the last {words.year_word(model)} before the deadline, the rule"
    if late["breaks"]:
        notes.append(f"{when} breaks the {listed(late['breaks'])}.")
    else:
        loss = f"loses {'at least ' if unproven else ''}{amount(late['loss'], model.cost_unit, 4)}"
        notes.append(f"{when} {loss if late['loss'] > 0 else f'does as well as {best}'}.")
    if (against := metrics["jobs_against_rule"]) > words.NOISE:
        notes.append(
            f"To keep within its limits, {best} goes against it for {words.units(against)}."
        )
    return notes


def _state_table(task: Task, break_even: Floats, retrofit: Bools, chosen: Bools) -> Table:
    columns: dict[str, Any] = {name: cells[:] for name, cells in task.ageing.columns().items()}
    columns |= {"retrofit_cost": task.prices.retrofit, "break_even": break_even}
    columns |= {"rule": np.where(retrofit, *JOBS), "optimiser": np.where(chosen, *JOBS)}
    note = "A retrofit beats a replacement if it costs less than the break-even."
    return Table("Retrofit or replace", columns, note=note)


def _near_the_switch(states: Table, margin: Floats, most: int = 8) -> Table:
    rows = np.sort(np.argsort(np.abs(margin), kind="stable")[:most])
    title = states.title if len(margin) <= most else "The closest calls"
    return replace(states, title=title, columns={k: v[rows] for k, v in states.columns.items()})


def _losses(model: RetrofitModel, answer: Answer, metrics: dict[str, Any]) -> Table:
    label = labelled("cost", model.cost_unit)
    rows = [{"plan": "best found" if answer.status in UNPROVEN else "optimal", label: answer.cost}]
    for name in ("rule_at_deadline", "rule_now"):
        rule = metrics[name]
        row = {"plan": name.replace("_", " "), label: rule["objective"], "loss": rule["loss"]}
        rows.append(row | ({"note": f"breaks {listed(rule['breaks'])}"} if rule["breaks"] else {}))
    return Table.from_rows("What the rule loses", rows)


def _figure(model: RetrofitModel, task: Task, break_even: Floats) -> Figure:
    title, label = "The most that a retrofit is worth paying", labelled("cost", model.cost_unit)
    marks = []
    if isinstance(model.costs.retrofit, float):
        marks.append(Mark("retrofit cost", model.costs.retrofit, "y"))
    if task.whole_units or len(break_even) > 30:
        series = Series("break-even", np.arange(len(break_even)), break_even)
        return Lines(title, "age" if model.life else "state, in order", label, [series], marks)
    return Bars(title, "", label, task.ageing.names(), {"break-even": break_even}, marks)

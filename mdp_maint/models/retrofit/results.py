"""From a schedule to a result that a person can read."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.figures import Figure
from mdp_maint.core.keys import with_value
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, listed
from mdp_maint.models.common.comparison import no_figure
from mdp_maint.models.retrofit import figures, words
from mdp_maint.models.retrofit.optimise import Answer
from mdp_maint.models.retrofit.plans import plan_of, policy_bands, whole_if_possible
from mdp_maint.models.retrofit.rules import rule_schedules
from mdp_maint.models.retrofit.schedule import Schedule
from mdp_maint.models.retrofit.schema import RetrofitModel
from mdp_maint.models.retrofit.task import Task
from mdp_maint.models.retrofit.values import Prices, values_of
from mdp_maint.models.retrofit.what_if import WhatIf
from mdp_maint.results.result import Result

MAX_COST_KEYS = 10


def cost_keys(model: RetrofitModel) -> list[str]:
    """Return the dotted keys of the costs that are single numbers, the shortest first."""
    keys = [key for key, cost in model.costs if isinstance(cost, float)]
    for key, cost in model.costs:
        keys += [f"{key}.{name}" for name in cost if "." not in name] if type(cost) is dict else []
    return [f"costs.{key}" for key in keys[:MAX_COST_KEYS]]


def brief_result(model: RetrofitModel, task: Task, answer: Answer, *, baselines: bool) -> Result:
    """Return the numbers alone."""
    rules = rule_schedules(task) if baselines else {}
    result = Result(
        kind=model.kind,
        status=answer.status,
        bounds=answer.bounds,
        solver=answer.run,
        objective_label=words.objective_label(model),
        warnings=answer.warnings,
        baselines={name: schedule.baseline() for name, schedule in rules.items()},
        internals=answer,
    )
    if (schedule := answer.schedule) is None:
        return replace(result, headline=no_figure(result.objective_label, result.bounds))
    return replace(
        result,
        objective=schedule.cost,
        policy=answer.policy or plan_of(schedule),
        metrics=schedule.metrics(),
        decision=words.decision(schedule),
        slopes=_slopes(model, schedule),
    )


def described(model: RetrofitModel, result: Result, schedule: Schedule) -> Result:
    """Add the words, tables and figures that any schedule has, optimal or not."""
    task, policy = schedule.task, result.internals.policy
    work = {name: whole_if_possible(cells) for name, cells in schedule.by_year().items()}
    by_year = Table("Year by year", {"year": np.arange(schedule.years), **work})
    metrics = {**result.metrics, "by_year": by_year}
    tables = [words.work_by_year(model, schedule)]
    shown: list[Figure] = [figures.schedule_figure(model, schedule)]
    shown += [figures.spending_figure(model, schedule)] if schedule.jobs.any() else []
    bands = None
    if policy is not None:
        metrics["states"], bands = state_values(task), policy_bands(task, policy)
        tables = [words.work_by_condition(model, schedule), replace(tables[0], terminal=False)]
        shown.append(figures.policy_figure(model, task, policy))
    more = (
        [by_year, result.policy.to_table()]
        if bands is None
        else [by_year, bands, metrics["states"]]
    )
    cost = words.cost_in_words(model, schedule, result.baselines)
    return replace(
        result,
        headline=f"{words.work_in_words(model, schedule)}. {cost}",
        notes=_random_wear_notes(model, result),
        metrics=metrics,
        tables=[
            words.comparison(model, result.status, schedule.baseline(), result.baselines),
            *tables,
        ],
        bands=bands,
        details=lambda: Details(shown, more),
    )


def with_what_ifs(model: RetrofitModel, result: Result, what_if: WhatIf) -> Result:
    """Add the worth of a yard slot, and the curve of cost against deadline."""
    task, year = what_if.task, words.year_word(model)
    metrics, notes, warnings = dict(result.metrics), list(result.notes), list(result.warnings)
    if model.capacity is not None:
        metrics["slot_worth"] = worth = what_if.slot_worth(range(task.deadline))
        if math.isnan(worth):
            warnings.append(
                "The worth of one more yard slot could not be proven within the limits."
            )
        else:
            saving = amount(worth, model.cost_unit, 4) if worth else "nothing"
            notes.insert(0, f"One more yard slot in every {year} would save {saving}.")
    metrics["cost_by_deadline"] = curve = what_if.cost_by_deadline()

    def details() -> Details:
        own, more = result.details(), [curve]
        if model.capacity is not None and (worths := what_if.slot_worth_by_year()) is not None:
            columns = {year: np.arange(task.deadline), "capacity": task.capacity[: task.deadline]}
            more.insert(0, Table("One more yard slot, in one year", columns | {"saves": worths}))
        first, *others = own.figures
        return Details(
            [first, figures.curve_figure(model, task, curve), *others], [*own.tables, *more]
        )

    warnings += what_if.warnings
    return replace(result, metrics=metrics, notes=notes, warnings=warnings, details=details)


def state_values(task: Task) -> Table:
    values = task.values
    columns: dict[str, Any] = {name: cells[:] for name, cells in task.ageing.columns().items()}
    columns |= {
        "running": values.running,
        "running_retrofitted": values.running_retrofitted,
        "end_discount": values.end_discount,
        "left_alone": values.left_alone,
        "retrofitted": values.retrofitted,
        "replaced": np.full(len(task.ageing), values.new),
    }
    note = (
        "Running (the report's beta) is the cost until the unit wears out, and end_discount "
        "(gamma) the discount then. The last three are for ever, successors included (K)."
    )
    return Table("Discounted cost of one unit", columns, note=note)


def _random_wear_notes(model: RetrofitModel, result: Result) -> list[str]:
    limits = [key for key in ("capacity", "budget") if getattr(model, key) is not None]
    if model.life or not limits or result.status == "evaluated":
        return []
    return [f"The policy keeps to the {listed(limits)} on average; simulate shows how often not."]


def _slopes(model: RetrofitModel, schedule: Schedule) -> dict[str, float]:
    """A schedule's cost is linear in the prices, so a slope is its cost at that price alone."""
    task, slopes = schedule.task, {}
    free = {key: dict.fromkeys(c, 0.0) if type(c) is dict else 0.0 for key, c in model.costs}
    for key in cost_keys(model):
        if model.budget is None or key.startswith("costs.operating"):
            prices = Prices.of(task.ageing, with_value(free, key.removeprefix("costs."), 1.0))
            priced = replace(
                task, prices=prices, values=values_of(task.ageing, prices, task.discount)
            )
            slopes[key] = Schedule(priced, schedule.jobs).cost
    return slopes

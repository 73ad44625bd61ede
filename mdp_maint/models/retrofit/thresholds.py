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
from mdp_maint.models.retrofit.baselines import THRESHOLD_RULES, break_even_costs, rule_schedule
from mdp_maint.models.retrofit.formulation.instance import (
    JOBS,
    RETROFIT,
    RetrofitInstance,
    instance_of,
)
from mdp_maint.models.retrofit.formulation.schedule import NEGLIGIBLE_UNITS, Schedule
from mdp_maint.models.retrofit.present.presentation import counted_units, present_value_table, spans
from mdp_maint.models.retrofit.schema import RetrofitModel, period_name
from mdp_maint.models.retrofit.solve import RetrofitOutcome, optimise
from mdp_maint.results.baselines import TIE
from mdp_maint.results.thresholds import ThresholdResult
from mdp_maint.solvers.profile import Profile

MAX_SCREEN_STATES = 8
"""The screen has room for the closest calls only; the report lists every state."""
MAX_NAMED_BARS = 30
"""With more states their names would overlap, and a line is drawn in place of bars."""


def thresholds(model: RetrofitModel, profile: Profile) -> ThresholdResult:
    """Compare the rule with the optimiser state by state, and cost the plans that follow it."""
    instance = instance_of(model)
    cost, break_even = instance.costs.retrofit, break_even_costs(instance)
    by_rule, by_optimiser = cost < break_even, _optimiser_choices(instance, profile)
    tied = np.abs(cost - break_even) <= TIE * instance.values.new
    optimum = optimise(instance, profile)
    plans = {name.replace("-", "_"): rule_schedule(instance, name) for name in THRESHOLD_RULES}
    states = _state_table(instance, break_even, by_rule, by_optimiser)
    values = present_value_table(instance)
    metrics: dict[str, Any] = {
        "disagreements": int(np.count_nonzero((by_rule != by_optimiser) & ~tied)),
        "jobs_against_rule": _jobs_against_rule(optimum, by_rule, tied),
        "optimum": optimum.objective,
        **{name: _rule_metrics(schedule, optimum) for name, schedule in plans.items()},
        "states": Table(states.title, {**states.columns, **values.columns}),
    }
    loss = metrics["rule_at_deadline"]["loss"]
    return ThresholdResult(
        variable="age" if model.life else "",
        rule_threshold=_first_age(instance, by_rule != by_rule[0]),
        optimal_threshold=_first_age(instance, (by_optimiser != by_rule[0]) & ~tied),
        loss=loss / optimum.objective if optimum.objective else math.nan,
        headline=_headline(instance, by_rule, metrics["disagreements"]),
        notes=_notes(model, optimum, metrics),
        metrics=metrics,
        tables=[_closest_calls(states, cost - break_even), _loss_table(model, optimum, metrics)],
        saved=[metrics["states"]],
        warnings=optimum.warnings if optimum.status in UNPROVEN else (),
        details=lambda: Details([_figure(model, instance, break_even)], [states, values]),
    )


def _first_age(instance: RetrofitInstance, holds: Bools) -> float:
    """Return the first age at which something holds. NaN if at none, or if states are not ages."""
    return float(holds.argmax()) if instance.fixed_life and holds.any() else math.nan


def _optimiser_choices(instance: RetrofitInstance, profile: Profile) -> Bools:
    """Give the solver a unit in every state, with the deadline now; say which it retrofits."""
    no_limit, units = np.full(1, math.inf), np.ones(len(instance.ageing))
    forced = replace(instance, units=units, deadline=1, capacity=no_limit, budget=no_limit)
    exact = Profile(method="lp" if instance.fixed_life else "auto", tolerance=profile.tolerance)
    optimum = optimise(forced, exact)
    if (schedule := optimum.schedule) is None:
        problem = f"the optimiser gave no plan to check the rule against. {optimum.warnings[0]}"
        raise InputError("thresholds", problem, "give the solver a wider tolerance")
    return np.asarray(schedule.jobs[RETROFIT, 0] > 0.5)


def _rule_metrics(schedule: Schedule, optimum: RetrofitOutcome) -> dict[str, Any]:
    breaks, loss = schedule.violations(), schedule.cost - optimum.objective
    loss = 0.0 if abs(loss) <= TIE * schedule.cost else loss
    return {"objective": schedule.cost, "loss": math.nan if breaks else loss, "breaks": breaks}


def _jobs_against_rule(optimum: RetrofitOutcome, retrofit: Bools, tied: Bools) -> float:
    """Count the optimum's jobs that the rule, at the time of the job, would have done otherwise."""
    if optimum.schedule is None:
        return math.nan
    jobs = optimum.schedule.jobs.sum(axis=1)
    return float(np.where([~retrofit, retrofit], jobs, 0.0)[:, ~tied].sum())


def _headline(instance: RetrofitInstance, retrofit: Bools, disagreements: int) -> str:
    if retrofit.all() or not retrofit.any():
        job, other = JOBS if retrofit.all() else JOBS[::-1]
        where = "at every age" if instance.fixed_life else "in every condition"
        advice = f"{job} rather than {other} {where}"
    elif instance.fixed_life:
        ages = spans(np.flatnonzero(~retrofit), most=8)
        advice = f"replace at age {ages}, and otherwise to retrofit"
    else:
        names = np.array(instance.ageing.names())[~retrofit].tolist()
        advice = f"replace in {listed(names, most=4)}, and otherwise to retrofit"
    differs = f"differs in {counted(disagreements, 'state')}"
    check = differs if disagreements else "agrees in every state"
    return f"The rule says to {advice}. With a job due now and no limits, the optimiser {check}."


def _notes(model: RetrofitModel, optimum: RetrofitOutcome, metrics: dict[str, Any]) -> list[str]:
    if optimum.schedule is None:
        return [
            "No plan was found that meets the constraints, so no loss is given; solve says why."
        ]
    late, notes, unproven = metrics["rule_at_deadline"], [], optimum.status in UNPROVEN
    best = "the best plan found" if unproven else "the best plan"
    when = f"Applied in the last {period_name(model)} before the deadline, the rule"
    if late["breaks"]:
        notes.append(f"{when} breaks the {listed(late['breaks'])}.")
    else:
        loss = f"loses {'at least ' if unproven else ''}{amount(late['loss'], model.cost_unit, 4)}"
        notes.append(f"{when} {loss if late['loss'] > 0 else f'does as well as {best}'}.")
    if (against := metrics["jobs_against_rule"]) > NEGLIGIBLE_UNITS:
        notes.append(
            f"To keep within its limits, {best} goes against it for {counted_units(against)}."
        )
    return notes


def _state_table(
    instance: RetrofitInstance, break_even: Floats, retrofit: Bools, chosen: Bools
) -> Table:
    columns = instance.ageing.columns()
    columns |= {"retrofit_cost": instance.costs.retrofit, "break_even": break_even}
    columns |= {"rule": np.where(retrofit, *JOBS), "optimiser": np.where(chosen, *JOBS)}
    note = "A retrofit beats a replacement if it costs less than the break-even."
    return Table("Retrofit or replace", columns, note=note)


def _closest_calls(states: Table, margin: Floats) -> Table:
    rows = np.sort(np.argsort(np.abs(margin), kind="stable")[:MAX_SCREEN_STATES])
    title = states.title if len(margin) <= MAX_SCREEN_STATES else "The closest calls"
    return replace(states, title=title, columns={k: v[rows] for k, v in states.columns.items()})


def _loss_table(model: RetrofitModel, optimum: RetrofitOutcome, metrics: dict[str, Any]) -> Table:
    label = labelled("cost", model.cost_unit)
    best = "best found" if optimum.status in UNPROVEN else "optimal"
    rows = [{"plan": best, label: optimum.objective}]
    for name in ("rule_at_deadline", "rule_now"):
        rule = metrics[name]
        row = {"plan": name.replace("_", " "), label: rule["objective"], "loss": rule["loss"]}
        rows.append(row | ({"note": f"breaks {listed(rule['breaks'])}"} if rule["breaks"] else {}))
    return Table.from_rows("What the rule loses", rows)


def _figure(model: RetrofitModel, instance: RetrofitInstance, break_even: Floats) -> Figure:
    title, label = "The most that a retrofit is worth paying", labelled("cost", model.cost_unit)
    marks = []
    if isinstance(model.costs.retrofit, float):
        marks.append(Mark("retrofit cost", model.costs.retrofit, "y"))
    if instance.fixed_life or len(break_even) > MAX_NAMED_BARS:
        series = Series("break-even", np.arange(len(break_even)), break_even)
        return Lines(title, "age" if model.life else "state, in order", label, [series], marks)
    return Bars(title, "", label, instance.ageing.names(), {"break-even": break_even}, marks)

"""The summary and the presentation of an outcome, with their sentences and tables."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.document import Details
from mdp_maint.core.figures import Figure
from mdp_maint.core.policy import Policy
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, capitalised, labelled, listed, number, percent
from mdp_maint.models.common.assembly import Presentation, Summary
from mdp_maint.models.common.bands import run_names, runs
from mdp_maint.models.common.comparison import comparison_table
from mdp_maint.models.retrofit.algorithms.semi_markov import AgeingChain
from mdp_maint.models.retrofit.formulation.instance import JOBS, REPLACE, RETROFIT, RetrofitInstance
from mdp_maint.models.retrofit.formulation.process import ACTIONS, job_probabilities, with_waiting
from mdp_maint.models.retrofit.formulation.schedule import (
    NEGLIGIBLE_UNITS,
    Schedule,
    integers_if_whole,
)
from mdp_maint.models.retrofit.present import figures
from mdp_maint.models.retrofit.schema import RetrofitModel, period_name
from mdp_maint.models.retrofit.solve import RetrofitOutcome
from mdp_maint.results.baselines import Baseline, best_baseline, relative_saving


def summarise(model: RetrofitModel, outcome: RetrofitOutcome) -> Summary:
    """Label the objective, and give the decision as in "retrofit 64, replace 4, from 0"."""
    cost = "discounted cost" if model.life else "expected discounted cost"
    decision = _decision(outcome.schedule) if outcome.schedule else ""
    return Summary(labelled(cost, model.cost_unit), decision)


def present(model: RetrofitModel, outcome: RetrofitOutcome) -> Presentation:
    """Describe a schedule, optimal or not, and its sensitivity; or say why there is none."""
    if outcome.status == "infeasible":
        return Presentation(headline=_why_infeasible(model, outcome))
    if (schedule := outcome.schedule) is None or outcome.policy is None:
        return Presentation()
    instance, curve, bands = schedule.instance, outcome.cost_by_deadline, None
    work = {name: integers_if_whole(cells) for name, cells in schedule.by_year.items()}
    by_year = Table("Year by year", {"year": np.arange(schedule.years), **work})
    metrics: dict[str, Any] = {"by_year": by_year}
    tables, appendix = [_work_by_year(model, schedule)], [by_year]
    charts: list[Figure] = [figures.schedule_figure(model, schedule)]
    if schedule.jobs.any():
        charts.append(figures.spending_figure(model, schedule))
    if isinstance(outcome.policy, Policy):
        probabilities = with_waiting(job_probabilities(instance, outcome.policy))
        metrics["states"] = present_value_table(instance)
        bands = _policy_bands(instance.ageing, probabilities)
        tables = [_work_by_condition(model, schedule), replace(tables[0], terminal=False)]
        appendix += [bands, metrics["states"]]
        charts.append(figures.policy_figure(model, instance.ageing, probabilities))
    else:
        appendix.append(outcome.policy.to_table())
    if outcome.shadow_price is not None:
        metrics["slot_worth"] = outcome.shadow_price
    if curve is not None:
        metrics["cost_by_deadline"] = curve

    def details() -> Details:
        if curve is None:
            return Details(charts, appendix)
        return Details(
            [charts[0], figures.deadline_figure(model, instance, curve), *charts[1:]],
            [*appendix, *_shadow_price_tables(model, instance, outcome), curve],
        )

    cost = _cost_sentence(model, schedule, outcome.baselines)
    return Presentation(
        headline=f"{_work_sentence(model, schedule)}. {cost}",
        notes=_notes(model, outcome),
        tables=[_comparison(model, outcome), *tables],
        warnings=_warnings(outcome, schedule),
        metrics=metrics,
        bands=bands,
        details=details,
    )


def counted_units(count: float) -> str:
    """Show an expected number of units to three digits, as "1 unit" or "2.35 units"."""
    shown = number(count, 3)
    return "1 unit" if shown == "1" else f"{shown} units"


def spans(values: Ints, most: int = 3) -> str:
    """Show ascending whole numbers as "1 to 4 and 7", or in outline past ``most`` runs."""
    names = run_names(values)
    return listed(names) if len(names) <= most else f"{values[0]} to {values[-1]}, with gaps"


def present_value_table(instance: RetrofitInstance) -> Table:
    """Tabulate the report's beta, gamma and K for each state."""
    values = instance.values
    columns = instance.ageing.columns() | {
        "running": values.running,
        "running_retrofitted": values.running_retrofitted,
        "end_discount": values.end_discount,
        "left_alone": values.left_alone,
        "retrofitted": values.retrofitted,
        "replaced": np.full(len(instance.ageing), values.new),
    }
    note = (
        "Running (the report's beta) is the cost until the unit wears out, and end_discount "
        "(gamma) the discount then. The last three are for ever, successors included (K)."
    )
    return Table("Discounted cost of one unit", columns, note=note)


def _notes(model: RetrofitModel, outcome: RetrofitOutcome) -> list[str]:
    notes, price = [], outcome.shadow_price
    if price is not None and not math.isnan(price):
        saving = amount(price, model.cost_unit, 4) if price else "nothing"
        notes.append(f"One more yard slot in every {period_name(model)} would save {saving}.")
    limits = listed([key for key in ("capacity", "budget") if getattr(model, key) is not None])
    if limits and not model.life and outcome.status != "evaluated":
        notes.append(f"The policy keeps to the {limits} on average; simulate shows how often not.")
    return notes


def _warnings(outcome: RetrofitOutcome, schedule: Schedule) -> list[str]:
    warnings = []
    if outcome.status == "evaluated":
        if broken := outcome.metrics["breaks"]:
            late = f", and leaves {counted_units(schedule.late_units)} unequipped"
            warnings.append(
                f"This plan breaks the {listed(broken)}{late if 'deadline' in broken else ''}."
            )
        fractions = abs(schedule.jobs - schedule.jobs.round()) > NEGLIGIBLE_UNITS
        if schedule.instance.fixed_life and fractions.any():
            warnings.append("This plan has fractions of units, which are costed in proportion.")
    if outcome.shadow_price is not None and math.isnan(outcome.shadow_price):
        warnings.append("The value of one more yard slot could not be proven within the limits.")
    if outcome.unproven_deadlines:
        warnings.append(
            "The cost curve stopped at a limit or at wider bounds, and is not proven, for "
            f"deadline {listed([str(each) for each in outcome.unproven_deadlines])}."
        )
    return warnings


def _when(model: RetrofitModel, per_year: Floats) -> str:
    years = np.flatnonzero(per_year > NEGLIGIBLE_UNITS)
    return f"in {period_name(model)}{'s' if len(years) > 1 else ''} {spans(years)}"


def _work_sentence(model: RetrofitModel, schedule: Schedule) -> str:
    templates = ("retrofit {} {}", "replace {} early {}")
    jobs = [
        template.format(counted_units(counts.sum()), _when(model, counts))
        for template, counts in zip(templates, schedule.per_year, strict=True)
        if (counts > NEGLIGIBLE_UNITS).any()
    ]
    if not jobs:
        return "Do nothing" if schedule.late_units else "Do nothing: every unit wears out in time"
    rest = schedule.instance.fleet_size - schedule.per_year.sum()
    if rest > NEGLIGIBLE_UNITS * schedule.instance.fleet_size and not schedule.late_units:
        jobs.append(f"let the other {number(rest, 3)} wear out in time")
    return capitalised(("" if model.life else "expect to ") + listed(jobs))


def _cost_sentence(
    model: RetrofitModel, schedule: Schedule, baselines: Mapping[str, Baseline]
) -> str:
    """Set the cost against phasing out, since most of the total falls whatever is done."""
    extra = schedule.extra_cost
    base = amount(schedule.instance.phase_out_cost, model.cost_unit)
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


def _decision(schedule: Schedule) -> str:
    totals = zip(JOBS, schedule.per_year.sum(axis=1).tolist(), strict=True)
    jobs = [f"{job} {number(total, 3)}" for job, total in totals if total > NEGLIGIBLE_UNITS]
    if not jobs:
        return "phase out"
    return f"{', '.join(jobs)}, from {np.argmax(schedule.per_year.sum(axis=0) > NEGLIGIBLE_UNITS)}"


def _why_infeasible(model: RetrofitModel, outcome: RetrofitOutcome) -> str:
    limits = "the budget" if model.capacity is None else "the budget and the capacity"
    text = f"No plan meets deadline = {model.deadline} within {limits}."
    if (earliest := outcome.metrics["earliest_deadline"]) is not None:
        return f"{text} The earliest attainable deadline is {earliest}."
    missed = outcome.last_infeasible_deadline
    return f"{text} No deadline up to {missed} is attainable, and the search went no further."


def _comparison(model: RetrofitModel, outcome: RetrofitOutcome) -> Table:
    columns = {"over phase-out": "extra_cost", "peak retrofits": "peak_retrofits"}
    label, feasible = labelled("cost", model.cost_unit), not outcome.metrics["breaks"]
    table = comparison_table(outcome, label, columns | {"breaks": "breaks"}, {}, feasible=feasible)
    # As a share of the total, which no plan can avoid, every saving would look like nothing.
    shown = {name: cells for name, cells in table.columns.items() if name != "saving"}
    if any(broken := shown.pop("breaks")):
        shown["note"] = [f"breaks {listed(keys)}" if keys else "" for keys in broken]
    return Table(table.title, shown, {"peak retrofits": ",.1f"})


def _work_by_year(model: RetrofitModel, schedule: Schedule) -> Table:
    """Tabulate the years that have jobs."""
    years = np.flatnonzero(schedule.per_year.sum(axis=0) > NEGLIGIBLE_UNITS)
    columns: dict[str, Any] = {period_name(model): years}
    for job, header in ((RETROFIT, "retrofit"), (REPLACE, "replace early")):
        if (schedule.per_year[job] > NEGLIGIBLE_UNITS).any():
            columns[header] = integers_if_whole(schedule.per_year[job, years].round(2))
            if model.life:
                ages = [np.flatnonzero(schedule.jobs[job, year]) - year for year in years]
                name = ("ages retrofitted", "ages replaced")[job]
                columns[name] = [spans(each, 2) for each in ages]
    columns[labelled("spending", model.cost_unit)] = schedule.spending[years]
    if model.life:
        return Table("Schedule", columns, note="Ages are those of today.")
    return Table("Expected work", columns)


def _work_by_condition(model: RetrofitModel, schedule: Schedule) -> Table:
    ageing = schedule.instance.ageing
    jobs = np.add.reduceat(schedule.jobs, ageing.first_state[:-1], axis=2).transpose(2, 0, 1)
    rows = [
        {
            "condition": ageing.conditions[condition],
            "action": JOBS[job],
            "when": _when(model, jobs[condition, job]),
            "expected units": jobs[condition, job].sum(),
        }
        for condition, job in np.argwhere((jobs > NEGLIGIBLE_UNITS).any(axis=2)).tolist()
    ]
    return Table.from_rows("Jobs by condition", rows, formats={"expected units": ",.2f"})


def _policy_bands(ageing: AgeingChain, probabilities: Floats) -> Table:
    """Tabulate the runs of years in which a state is treated alike, a row for each action."""
    by_action = probabilities.round(9).transpose(0, 2, 1).reshape(len(ACTIONS), -1)
    state, year = np.divmod(np.arange(by_action.shape[1]), probabilities.shape[1])
    first, last = runs([state, *by_action])
    band, action = np.nonzero(by_action[:, first].T > 0)
    first, last = first[band], last[band]
    columns = {name: cells[state[first]] for name, cells in ageing.columns().items()}
    columns |= {"year_from": year[first], "year_to": year[last]}
    columns |= {"action": np.array(ACTIONS)[action], "probability": by_action[action, first]}
    return Table("Policy", columns)


def _shadow_price_tables(
    model: RetrofitModel, instance: RetrofitInstance, outcome: RetrofitOutcome
) -> list[Table]:
    by_year = outcome.shadow_prices_by_year
    if by_year is None or (prices := by_year()) is None:
        return []
    years = np.arange(instance.deadline)
    columns = {period_name(model): years, "capacity": instance.capacity[years], "saves": prices}
    return [Table("One more yard slot, in one year", columns)]

"""What to do now with each real unit, what the other choice would cost, and the work to come."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled
from mdp_maint.core.errors import Faults, suggest
from mdp_maint.core.records import Column, Records, TableSource, first_faulty
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, number
from mdp_maint.estimation.sheets import UNIT_NAMES, encode_cells
from mdp_maint.files.tables import read_table
from mdp_maint.models.common.advice import forecast_table
from mdp_maint.models.common.kind import Advice
from mdp_maint.models.replacement.algorithms.renewal_equation import expected_work, time_steps
from mdp_maint.models.replacement.algorithms.renewal_reward import (
    backward_recursion,
    relative_values,
)
from mdp_maint.models.replacement.formulation.age_intervals import age_intervals, breakpoints
from mdp_maint.models.replacement.formulation.policy import REPAIR, REPLACE
from mdp_maint.models.replacement.formulation.unit import RepairableUnit
from mdp_maint.models.replacement.present.presentation import age_words, policy_words
from mdp_maint.models.replacement.schema import ReplacementModel, fit_of
from mdp_maint.models.replacement.solve import ReplacementOutcome

CONDITIONS = ("working", "failed", "beyond repair")
WORKING, FAILED, BEYOND_REPAIR = range(3)
CONDITION_WORDS = {
    **dict.fromkeys(("", "working", "running", "ok", "up", "in service"), WORKING),
    **dict.fromkeys(("failed", "down", "broken"), FAILED),
    **dict.fromkeys(("beyond repair", "fatal"), BEYOND_REPAIR),
}
COLUMNS = (
    Column("unit", "text", aliases=UNIT_NAMES),
    Column("age", "number", aliases=("current age", "present age"), at_least=0),
    Column("condition", "text", required=False, aliases=("state", "status"), words=CONDITIONS),
)
JOBS = ("keep", "keep until it fails", "replace", "repair", "repair, then replace")
"""The first three are for a working unit, and line up with the policy's actions."""
REPAIR_NOW, REPAIR_THEN_REPLACE = 3, 4
MAX_FAILURES = 1e9
"""An age by which more are expected is a slip, most likely in the unit of time."""
MAX_STEP_SHARE, MIN_FORECAST_SHARE = 1 / 20, 1 / 100
"""Of a mean life. Longer steps make a forecast rough; a shorter one shows next to nothing."""


def advise(
    model: ReplacementModel, outcome: ReplacementOutcome, assets: TableSource, periods: int
) -> Advice:
    """Apply the policy to units of known age and condition, and forecast their work."""
    unit, records = outcome.unit, read_table(assets, COLUMNS, place="assets")
    age, condition = records["age"], _conditions(unit, records)
    job, regret = _choose(outcome, age, condition, model.period)
    working = condition == WORKING
    times = time_steps(outcome.metrics["mean_life"], model.period, periods)
    span = unit.mission_length if model.mission else model.period
    shown = {"unit": records["unit"], "age": age}
    if "condition" in records.present:
        shown["condition"] = Labelled(condition, CONDITIONS)[:]
    return Advice(
        units=shown,
        action=Labelled(job, JOBS)[:],
        is_work=job >= REPLACE,
        cost_of_delay=regret,
        failure_probability=np.where(
            working, -np.expm1(-unit.intensity.cumulative(age, span)), 1.0
        ),
        forecast=_forecast(outcome, age, working, job, times, periods),
        notes=_notes(model, outcome, age, working),
        warnings=[*records.warnings, *_warnings(model, outcome, records, times)],
    )


def _conditions(unit: RepairableUnit, records: Records) -> Ints:
    faults, words = Faults(), records["condition"]
    condition = encode_cells(words, lambda word: CONDITION_WORDS.get(word.lower(), -1))[0]
    for row in first_faulty(condition < 0):
        problem = f"{words[row]!r} is not a known condition"
        faults.add(records.place(row), problem, suggest(words[row], CONDITIONS))
    absurd = unit.intensity.cumulative(0.0, records["age"]) > MAX_FAILURES
    for row in first_faulty(absurd):
        problem = f"by age {number(records['age'][row])} the model expects over a billion failures"
        faults.add(records.place(row), problem, "give ages in the model's unit of time")
    faults.raise_any()
    return condition


def _choose(
    outcome: ReplacementOutcome, age: Floats, condition: Ints, period: float
) -> tuple[Ints, Floats]:
    """Return each unit's job, and what the alternative to it would add."""
    unit, action = outcome.unit, outcome.age_policy.action_at(age)
    value = relative_values(unit, outcome.age_policy, outcome.cost_rate, age)
    due = action == REPLACE
    regret = unit.replacement(age) - value
    if due.any():
        regret[due] = _value_of_deferring(outcome, age[due], period) - value[due]
    saved_by_replacing = unit.repair(age) + value - unit.failure_replacement(age)
    repair = np.where(due, saved_by_replacing < 0, action == REPAIR) & (condition == FAILED)
    job = np.where(repair, np.where(due, REPAIR_THEN_REPLACE, REPAIR_NOW), REPLACE)
    return (
        np.where(condition == WORKING, action, job),
        np.choose(condition, [regret, np.abs(saved_by_replacing), np.inf]),
    )


def _value_of_deferring(outcome: ReplacementOutcome, age: Floats, period: float) -> Floats:
    """Return the relative value of running one more period, with failures met in the better way."""
    unit, rate, later = outcome.unit, outcome.cost_rate, age + period
    edges = breakpoints(age, later, unit.knots, end=later.max())
    first, last = np.searchsorted(edges, age), np.searchsorted(edges, later)
    then, values = relative_values(unit, outcome.age_policy, rate, later), []
    for on_failure, replaced in ((False, unit.fatal_share), (True, 1.0)):
        each = age_intervals(unit, edges[:-1], edges[1:], on_failure)
        onward = np.append(backward_recursion(each.cost - rate * each.time, each.survival), 0.0)
        cumulative_hazard = replaced * unit.intensity.cumulative(age, period) if replaced else 0.0
        survival = np.exp(-cumulative_hazard - unit.discount_rate * period)
        values.append(onward[first] + survival * (then - onward[last]))
    best: Floats = np.fmin(*values)
    return best


def _forecast(
    outcome: ReplacementOutcome, age: Floats, working: Bools, job: Ints, times: Floats, periods: int
) -> Table:
    """Tabulate today's jobs as period 0, and then the expected work of each period."""
    unit, both = outcome.unit, job == REPAIR_THEN_REPLACE
    today = {
        "repairs": (job >= REPAIR_NOW, unit.repair),
        "failure replacements": ((job == REPLACE) & ~working, unit.failure_replacement),
        "planned replacements": (((job == REPLACE) & working) | both, unit.replacement),
    }
    now = {name: float(jobs.sum()) for name, (jobs, _) in today.items()}
    now["spending"] = sum(float(cost(age[jobs]).sum()) for jobs, cost in today.values())
    age_after = np.where((job == REPLACE) | both, 0.0, age)
    by_step = expected_work(unit, outcome.age_policy, age_after, times)
    columns = {
        name: np.append(now[name], steps.reshape(periods, -1).sum(axis=1))
        for name, steps in zip(now, by_step, strict=True)
    }
    return replace(forecast_table(columns), formats=dict.fromkeys(today, ",.2f"))


def _notes(
    model: ReplacementModel, outcome: ReplacementOutcome, age: Floats, working: Bools
) -> list[str]:
    ahead = "mission" if model.mission else "period"
    notes = [
        f"The policy: {policy_words(outcome.unit, outcome.age_policy).lower()}.",
        f"A period is {number(model.period)} in age; failure chances are for the next {ahead}.",
    ]
    if not working.all():
        notes[-1] += " For a failed unit, the cost of delay is that of the other remedy."
    if (working & (age >= outcome.unit.max_age)).any():
        notes.append("Where the mission constraint calls for the work, delay can save money.")
    return notes


def _warnings(
    model: ReplacementModel, outcome: ReplacementOutcome, records: Records, times: Floats
) -> Iterator[str]:
    blank = np.flatnonzero(records["condition"] == "")[:7].tolist()
    if blank and "condition" in records.present:
        yield f"{records.place(*blank)}: the condition is blank, and was taken as working."
    if (fitted := fit_of(model)) and (older := int((records["age"] > fitted.log.oldest).sum())):
        yield (
            f"The oldest unit in the log reached {age_words(fitted.log.oldest)}, so the figures "
            f"for {counted(older, 'older unit')} rest on extrapolating the fit."
        )
    life = outcome.metrics["mean_life"]
    if times[1] > MAX_STEP_SHARE * life:
        yield "The forecast spans so many lives that it is rough. Ask for fewer periods."
    if times[-1] < MIN_FORECAST_SHARE * life < math.inf:
        yield (
            f"The forecast covers {number(times[-1])} of a life of about {number(life, 3)}. Set "
            "the key period to the time between your decisions."
        )

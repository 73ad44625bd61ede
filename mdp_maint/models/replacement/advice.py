"""What to do now with each real unit, and what the other choice would cost."""

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled
from mdp_maint.core.errors import MAX_FAULTS, Faults, suggest
from mdp_maint.core.records import Column, Records, TableSource
from mdp_maint.core.wording import counted, number
from mdp_maint.estimation.sheets import UNIT_NAMES, coded
from mdp_maint.files.tables import read_table
from mdp_maint.models.common.kind import Advice
from mdp_maint.models.replacement.course import backward_sums, cut_at, relative_values
from mdp_maint.models.replacement.forecast import forecast
from mdp_maint.models.replacement.optimum import Answer
from mdp_maint.models.replacement.policy import ON_FAILURE, REPAIR, REPLACE
from mdp_maint.models.replacement.schema import ReplacementModel, estimate_of, unit_of
from mdp_maint.models.replacement.stretches import stretches
from mdp_maint.models.replacement.unit import Unit
from mdp_maint.models.replacement.words import age_words, policy_words
from mdp_maint.results.result import Result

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
MEND, MEND_AND_REPLACE = 3, 4
MAX_FAILURES = 1e9
"""An age by which more are expected is a slip, most likely in the unit of time."""


def advise(model: ReplacementModel, result: Result, assets: TableSource, periods: int) -> Advice:
    unit, answer = unit_of(model), result.internals
    records = read_table(assets, COLUMNS, place="assets")
    age, condition = records["age"], _conditions(unit, records)
    job, regret = _choose(unit, answer, age, condition, model.period)
    working = condition == WORKING
    renewed = (job == REPLACE) | (job == MEND_AND_REPLACE)
    now = {
        "repairs": (job >= MEND, unit.repair),
        "failure replacements": ((job == REPLACE) & ~working, unit.failure_replacement),
        "planned replacements": (renewed & (working | (job == MEND_AND_REPLACE)), unit.replacement),
    }
    due = {name: float(jobs.sum()) for name, (jobs, _) in now.items()}
    due["spending"] = sum(float(price(age[jobs]).sum()) for jobs, price in now.values())
    table, rough = forecast(unit, answer, np.where(renewed, 0.0, age), due, model.period, periods)
    span = unit.mission if model.mission else model.period
    shown = {"unit": records["unit"], "age": age}
    if "condition" in records.present:
        shown["condition"] = Labelled(condition, CONDITIONS)[:]
    return Advice(
        units=shown,
        action=Labelled(job, JOBS)[:],
        is_work=job >= REPLACE,
        cost_of_delay=regret,
        failure_chance=np.where(working, -np.expm1(-unit.intensity.count(age, span)), 1.0),
        forecast=table,
        notes=_notes(model, answer, age >= unit.cap, ~working),
        warnings=[*records.warnings, *_blank(records), *_too_old(model, age), *rough],
    )


def _conditions(unit: Unit, records: Records) -> Ints:
    faults, words = Faults(), records["condition"]
    condition = coded(words, lambda word: CONDITION_WORDS.get(word.lower(), -1))[0]
    for row in np.flatnonzero(condition < 0)[:MAX_FAULTS]:
        problem = f"{words[row]!r} is not a known condition"
        faults.add(records.place(row), problem, suggest(words[row], CONDITIONS))
    absurd = unit.intensity.count(0.0, records["age"]) > MAX_FAILURES
    for row in np.flatnonzero(absurd)[:MAX_FAULTS]:
        problem = f"by age {number(records['age'][row])} the model expects over a billion failures"
        faults.add(records.place(row), problem, "give ages in the model's unit of time")
    faults.raise_any()
    return condition


def _choose(
    unit: Unit, answer: Answer, age: Floats, condition: Ints, period: float
) -> tuple[Ints, Floats]:
    """Return each unit's job, and what the alternative to it would add."""
    action = answer.policy.action_at(age)
    value = relative_values(unit, answer.policy, answer.rate, age)
    due = action == REPLACE
    regret = unit.replacement(age) - value
    if due.any():
        regret[due] = _put_off(unit, answer, age[due], period) - value[due]
    saved_by_replacing = unit.repair(age) + value - unit.failure_replacement(age)
    mend = np.where(due, saved_by_replacing < 0, action == REPAIR) & (condition == FAILED)
    job = np.where(mend, np.where(due, MEND_AND_REPLACE, MEND), REPLACE)
    return (
        np.where(condition == WORKING, action, job),
        np.choose(condition, [regret, np.abs(saved_by_replacing), np.inf]),
    )


def _put_off(unit: Unit, answer: Answer, age: Floats, period: float) -> Floats:
    """Return the relative value of running one more period, with failures met in the better way."""
    later = age + period
    edges = cut_at(age, later, unit.knots, end=later.max())
    first, last = np.searchsorted(edges, age), np.searchsorted(edges, later)
    then, values = relative_values(unit, answer.policy, answer.rate, later), []
    for action, ending in ((REPAIR, unit.fatal_share), (ON_FAILURE, 1.0)):
        each = stretches(unit, edges[:-1], edges[1:], action == ON_FAILURE)
        onward = np.append(backward_sums(each.cost - answer.rate * each.time, each.survival), 0.0)
        lost = ending * unit.intensity.count(age, period) if ending else 0.0
        survival = np.exp(-lost - unit.interest * period)
        values.append(onward[first] + survival * (then - onward[last]))
    best: Floats = np.fmin(*values)
    return best


def _notes(model: ReplacementModel, answer: Answer, capped: Bools, failed: Bools) -> list[str]:
    ahead = "mission" if model.mission else "period"
    notes = [
        f"The policy: {policy_words(unit_of(model), answer.policy).lower()}.",
        f"A period is {number(model.period)} in age; failure chances are for the next {ahead}.",
    ]
    if failed.any():
        notes[-1] += " For a failed unit, the cost of delay is that of the other remedy."
    if (capped & ~failed).any():
        notes.append("Where the mission constraint calls for the work, delay can save money.")
    return notes


def _blank(records: Records) -> list[str]:
    rows = np.flatnonzero(records["condition"] == "")[:7].tolist()
    if not rows or "condition" not in records.present:
        return []
    return [f"{records.place(*rows)}: the condition is blank, and was taken as working."]


def _too_old(model: ReplacementModel, age: Floats) -> list[str]:
    found = estimate_of(model)
    if found is None or not (older := int((age > found.log.oldest).sum())):
        return []
    return [
        f"The oldest unit in the log reached {age_words(found.log.oldest)}, so the figures for "
        f"{counted(older, 'older unit')} rest on extrapolating the fit."
    ]

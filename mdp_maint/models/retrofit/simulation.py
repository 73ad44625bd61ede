"""Fleets played out unit by unit from the model's description, without beta, gamma or K."""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import report_progress
from mdp_maint.core.table import Table
from mdp_maint.core.wording import percent
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.retrofit.process import shares_of
from mdp_maint.models.retrofit.rules import RULES, rule_schedules
from mdp_maint.models.retrofit.schedule import SLACK, Schedule
from mdp_maint.models.retrofit.schema import RetrofitModel
from mdp_maint.models.retrofit.task import REPLACE, RETROFIT, Task
from mdp_maint.models.retrofit.words import year_word
from mdp_maint.results.result import Result

NEGLIGIBLE_WEIGHT = 1e-7
STEPS_PER_CALL = 20_000_000
MAX_STEPS = 2e10


def simulate(model: RetrofitModel, result: Result, runs: int, seed: int) -> Samples:
    schedule = result.internals.schedule
    task = schedule.task
    if task.whole_units:
        schedules = {"optimal": schedule, **rule_schedules(task)}
        outcomes = {name: np.full(runs, _played(each)) for name, each in schedules.items()}
        return Samples(outcomes, ["With a fixed life nothing is random, so all runs are alike."])
    policies = {"optimal": shares_of(task, result.internals.policy)}
    policies |= {name: RULES[name](task) for name in rule_schedules(task)}
    years = max(math.ceil(math.log(NEGLIGIBLE_WEIGHT, task.discount)), task.deadline)
    if task.size * years * runs > MAX_STEPS:
        problem = f"{runs:,} runs of {task.size:,.0f} units over {years:,} years are too many"
        most = int(MAX_STEPS / (task.size * years))
        remedy = f"give at most {most:,} runs" if most > 1 else "use a smaller fleet or discount"
        raise InputError("runs", problem, remedy)
    costs, over = _fleets(task, np.stack(list(policies.values())), years, runs, seed)
    year = year_word(model)
    notes = [f"Each run is the whole fleet, and its successors, for {years:,} {year}s."]
    limits = {key: over[i] for i, key in enumerate(("capacity", "budget"))}
    limits = {key: shares for key, shares in limits.items() if getattr(model, key) is not None}
    for key, shares in limits.items():
        notes.append(
            f"In {percent(shares[-1])} of runs the policy goes over the {key} in some {year}."
        )
    columns = {f"over_{key}": shares[:-1] for key, shares in limits.items()}
    by_year = {year: np.arange(task.deadline), **columns}
    formats = dict.fromkeys(columns, ".1%")
    tables = [Table("Share of runs over a limit", by_year, formats, terminal=False)] * bool(limits)
    metrics = {f"over_{key}": shares[-1] for key, shares in limits.items()}
    metrics |= {f"{name}_by_year": shares for name, shares in columns.items()}
    return Samples(dict(zip(policies, costs, strict=True)), notes, tables, metrics)


def _played(schedule: Schedule) -> float:
    """Age a fleet of fixed life past the deadline, and then through one cycle, which repeats."""
    task, prices, life = schedule.task, schedule.task.prices, len(schedule.task.ageing)
    plain, equipped, worn_out = task.units, np.zeros(life), task.worn_out
    settled, paid = schedule.years + life, []
    for year in range(settled + life):
        jobs = schedule.jobs[:, year] if year < schedule.years else np.zeros((2, life))
        bought = worn_out + jobs[REPLACE].sum()
        plain, equipped = plain - jobs.sum(axis=0), equipped + jobs[RETROFIT]
        equipped[0] += bought
        running = plain @ prices.operating + equipped @ prices.operating_retrofitted
        paid.append(running + jobs[RETROFIT] @ prices.retrofit + bought * prices.replacement)
        worn_out = plain[-1] + equipped[-1]
        plain, equipped = np.append(0, plain[:-1]), np.append(0, equipped[:-1])
    discounted = np.array(paid) * task.discount ** np.arange(len(paid))
    return float(
        discounted[:settled].sum() + discounted[settled:].sum() / (1 - task.discount**life)
    )


def _fleets(
    task: Task, policies: Floats, years: int, runs: int, seed: int
) -> tuple[Floats, Floats]:
    """Return the cost by policy and run, and how often the first policy passes its limits.

    The second is by limit and year, with a last entry for any year.
    """
    from mdp_maint.models.retrofit.lives import Wear, play_fleets

    moves, prices = task.ageing.moves, task.prices
    assert moves is not None
    rows = np.searchsorted(moves.source, np.arange(len(task.ageing.first)))
    wear = Wear(rows, moves.chance, moves.target, moves.periods, task.ageing.first)
    states = np.repeat(np.arange(len(task.ageing) + 1), [*map(int, task.units), int(task.worn_out)])
    by_state = np.stack([prices.operating, prices.operating_retrofitted, prices.retrofit])
    limits = (1 + SLACK) * np.stack([task.capacity, task.budget])[:, : task.deadline]
    costs, over = np.zeros((runs, len(policies))), np.zeros((2, task.deadline + 1))
    rng, chunk = np.random.default_rng(seed), max(1, int(STEPS_PER_CALL / (task.size * years)))
    for done in range(0, runs, chunk):
        report_progress(f"run {done:,} of {runs:,}", done / runs)
        part = costs[done : done + chunk]
        used = play_fleets(
            wear, states, policies, by_state, prices.replacement, task.discount, years, rng, part
        )
        passed = used > limits
        over += np.concatenate([passed, passed.any(axis=2, keepdims=True)], axis=2).sum(axis=0)
    return costs.T, over / runs

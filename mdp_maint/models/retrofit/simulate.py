"""Simulation of whole fleets from the model's description, without beta, gamma or K."""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.progress import report_progress
from mdp_maint.core.table import Table
from mdp_maint.core.wording import percent
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.retrofit.baselines import RULES, rule_schedule
from mdp_maint.models.retrofit.formulation.instance import REPLACE, RETROFIT, RetrofitInstance
from mdp_maint.models.retrofit.formulation.process import job_probabilities
from mdp_maint.models.retrofit.formulation.schedule import LIMIT_TOLERANCE, Schedule
from mdp_maint.models.retrofit.schema import RetrofitModel, period_name
from mdp_maint.models.retrofit.solve import RetrofitOutcome

NEGLIGIBLE_WEIGHT = 1e-7
"""A run is cut off at the year whose discount factor is this small."""
STEPS_PER_CALL = 20_000_000
"""Unit-years in one call of the kernel, which cannot be interrupted."""
MAX_STEPS = 2e10
"""More unit-years in all would take too long, and are refused."""


def simulate(model: RetrofitModel, outcome: RetrofitOutcome, runs: int, seed: int) -> Samples:
    """Sample the cost of the optimum and of each baseline, and how often a limit is exceeded."""
    assert outcome.schedule is not None
    instance = outcome.schedule.instance
    if not isinstance(outcome.policy, Policy):
        schedules = {"optimal": outcome.schedule}
        schedules |= {name: rule_schedule(instance, name) for name in outcome.baselines}
        outcomes = {name: np.full(runs, _cash_flow_cost(each)) for name, each in schedules.items()}
        return Samples(outcomes, ["With a fixed life nothing is random, so all runs are alike."])
    policies = {"optimal": job_probabilities(instance, outcome.policy)}
    policies |= {name: RULES[name](instance) for name in outcome.baselines}
    years = max(math.ceil(math.log(NEGLIGIBLE_WEIGHT, instance.discount)), instance.deadline)
    size = instance.fleet_size
    if size * years * runs > MAX_STEPS:
        problem = f"{runs:,} runs of {size:,.0f} units over {years:,} years are too many"
        most = int(MAX_STEPS / (size * years))
        remedy = f"give at most {most:,} runs" if most > 1 else "use a smaller fleet or discount"
        raise InputError("runs", problem, remedy)
    totals, over = _sample_fleets(instance, np.stack(list(policies.values())), years, runs, seed)
    year = period_name(model)
    notes = [f"Each run is the whole fleet, and its successors, for {years:,} {year}s."]
    by_limit = zip(("capacity", "budget"), over, strict=True)
    limits = {key: shares for key, shares in by_limit if getattr(model, key) is not None}
    for key, shares in limits.items():
        notes.append(
            f"In {percent(shares[-1])} of runs the policy goes over the {key} in some {year}."
        )
    columns = {f"over_{key}": shares[:-1] for key, shares in limits.items()}
    by_year = {year: np.arange(instance.deadline), **columns}
    formats = dict.fromkeys(columns, ".1%")
    table = Table("Share of runs over a limit", by_year, formats, terminal=False)
    metrics = {f"over_{key}": shares[-1] for key, shares in limits.items()}
    metrics |= {f"{name}_by_year": shares for name, shares in columns.items()}
    outcomes = dict(zip(policies, totals, strict=True))
    return Samples(outcomes, notes, [table] if limits else [], metrics)


def _cash_flow_cost(schedule: Schedule) -> float:
    """Discount a fixed life's cash flows: past the deadline, then one cycle, which repeats."""
    instance = schedule.instance
    costs, life = instance.costs, len(instance.ageing)
    unequipped, equipped, worn_out = instance.units, np.zeros(life), instance.worn_out
    transient, cash_flows = schedule.years + life, []
    for year in range(transient + life):
        jobs = schedule.jobs[:, year] if year < schedule.years else np.zeros((2, life))
        replaced = worn_out + jobs[REPLACE].sum()
        unequipped, equipped = unequipped - jobs.sum(axis=0), equipped + jobs[RETROFIT]
        equipped[0] += replaced
        running = unequipped @ costs.operating + equipped @ costs.operating_retrofitted
        retrofitting = jobs[RETROFIT] @ costs.retrofit
        cash_flows.append(running + retrofitting + replaced * costs.replacement)
        worn_out = unequipped[-1] + equipped[-1]
        unequipped, equipped = np.append(0, unequipped[:-1]), np.append(0, equipped[:-1])
    discounted = np.array(cash_flows) * instance.discount ** np.arange(len(cash_flows))
    cycles = discounted[transient:].sum() / (1 - instance.discount**life)
    return float(discounted[:transient].sum() + cycles)


def _sample_fleets(
    instance: RetrofitInstance, policies: Floats, years: int, runs: int, seed: int
) -> tuple[Floats, Floats]:
    """Return the cost by policy and run, and how often the first policy exceeds its limits.

    The second is by limit and year, with a last entry for any year.
    """
    from mdp_maint.models.retrofit.algorithms.monte_carlo import simulate_fleets

    wear, costs, discount = instance.ageing.kernel, instance.costs, instance.discount
    assert wear is not None
    counts = np.append(instance.units, instance.worn_out).astype(np.int64)
    states = np.repeat(np.arange(len(counts)), counts)
    prices = np.stack([costs.operating, costs.operating_retrofitted, costs.retrofit])
    limits = np.stack([instance.capacity, instance.budget])[:, : instance.deadline]
    totals, over = np.zeros((runs, len(policies))), np.zeros((2, instance.deadline + 1))
    rng, chunk = np.random.default_rng(seed), max(1, STEPS_PER_CALL // (len(states) * years))
    for done in range(0, runs, chunk):
        report_progress(f"run {done:,} of {runs:,}", done / runs)
        part = totals[done : done + chunk]
        used = simulate_fleets(
            wear, states, policies, prices, costs.replacement, discount, years, rng, part
        )
        exceeded = used > (1 + LIMIT_TOLERANCE) * limits
        over += np.concatenate([exceeded, exceeded.any(axis=2, keepdims=True)], axis=2).sum(axis=0)
    return totals.T, over / runs

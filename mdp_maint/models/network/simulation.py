"""Simulation of a network, from its links and rates and not from its diagram or its matrices.

A run is the mission's availability over one stretch of a long history. Each element has random
numbers of its own in each run, so that all designs and policies meet the same lives and repairs.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.progress import report_progress
from mdp_maint.core.wording import counted
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.common.simulation import refuse_too_long
from mdp_maint.models.network import words
from mdp_maint.models.network.building import network_of
from mdp_maint.models.network.crews.process import build
from mdp_maint.models.network.network import Network
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.result import Result

SETTLING_TIMES = 25
FAILURES_PER_RUN = 20
"""A run lasts long enough for about this many failures, so that it is seldom without any."""
FEW_OUTAGES = 30
ALL_AT_ONCE = np.zeros(0, np.int64)


class Case(NamedTuple):
    network: Network
    jobs: Ints = ALL_AT_ONCE


def simulate(model: NetworkModel, result: Result, runs: int, seed: int) -> Samples:
    from mdp_maint.models.network.events import run, wiring_of

    network = network_of(model)
    cases, failing, rates = _cases(model, network, result), network.failing, _rates(network)
    length = _length(rates, model.crews if network.short_of(model.crews) else None)
    per_run = 2 * length * float((network.up[failing] * rates[:, 0]).sum()) + 1
    outlasting = "the slowest repair many times"
    refuse_too_long(per_run * len(cases), runs, model.limits.max_events, outlasting)
    wiring, outcomes, outages = wiring_of(network), {}, {}
    for done, (name, case) in enumerate(cases.items()):
        random, works = np.random.default_rng(seed), case.network.up > 0
        there = works[failing]
        fixed = wiring, works, failing[there], rates[there], case.jobs, length
        history = np.empty((runs + 1, 2))
        for at in range(runs + 1):
            report_progress("simulating", (done + at / runs) / len(cases))
            history[at] = run(
                *fixed, random.integers(2**63, size=len(failing), dtype=np.uint64)[there]
            )
        outcomes[name], outages[name] = 1 - history[1:, 0], int(history[1:, 1].sum())
    notes = [
        f"A run is the mean over {words.span(length, model.time_unit)}, and starts where the last "
        "one ended; the first follows a warm-up of that length."
    ]
    metrics = {"outages": outages["optimal"], "run_length": length}
    if not network.has_rates:
        notes.append(
            "Where only an availability is given a pace is assumed, so only the means count."
        )
    if outages["optimal"] < FEW_OUTAGES:
        notes.append(
            f"With {counted(outages['optimal'], 'outage')} in all, the intervals are unreliable."
        )
    return Samples(outcomes, notes, metrics=metrics, result=_as_availability(result))


def _cases(model: NetworkModel, network: Network, result: Result) -> dict[str, Case]:
    rules = {name: rule.metrics for name, rule in result.baselines.items()}
    if len(network.candidates):
        names = [network.names[element] for element in network.candidates]
        return {
            name: Case(network.buying(np.isin(names, metrics.get("bought", []))))
            for name, metrics in {"optimal": result.metrics, **rules}.items()
        }
    if not (model.crews and network.short_of(model.crews)):
        return {"optimal": Case(network)}
    if not isinstance(result.policy, Policy):
        problem = f"there is no policy to work from. {result.headline}"
        raise InputError("simulate", problem, "raise the limit")
    repairs, policies = build(network, model.crews), {"optimal": result.policy}
    for name, metrics in rules.items():
        policies[name] = repairs.by_priority(
            [network.names.index(each) for each in metrics["order"]]
        )
    jobs = repairs.jobs.astype(np.int64)
    return {name: Case(network, jobs[policy.choice]) for name, policy in policies.items()}


def _rates(network: Network) -> Floats:
    """An element with only an availability changes at the pace of the slowest other one."""
    failing = network.failing
    rates = np.column_stack([network.failure_rate[failing], network.repair_rate[failing]])
    paces = rates.sum(axis=1)
    pace = 1.0 if np.isnan(paces).all() else np.nanmin(paces)
    assumed = pace * np.column_stack([network.down[failing], network.up[failing]])
    return np.where(np.isnan(rates), assumed, rates)


def _length(rates: Floats, crews: int | None) -> float:
    if not len(rates):
        return 1.0
    settling = 1 / rates.sum(axis=1)
    slowest = max(settling.max(), settling.sum() / crews if crews else 0)
    failures = (rates.prod(axis=1) * settling).sum()
    return float(f"{max(SETTLING_TIMES * slowest, FAILURES_PER_RUN / max(failures, 1e-300)):.2g}")


def _as_availability(result: Result) -> Result:
    """What is simulated is availability, also where the objective is a cost or only a bound."""
    if not result.metrics:
        return replace(result, objective=math.nan)
    if result.maximise:
        return result
    return replace(
        result,
        objective=result.metrics["mission_availability"],
        objective_label=words.OBJECTIVE,
        maximise=True,
        baselines={
            n: Baseline(b.metrics["mission_availability"]) for n, b in result.baselines.items()
        },
    )

"""Simulation of a network, from its links and rates and not from its BDD or its matrices.

A run is the mission's availability over one batch of a long history. Each element has random
numbers of its own in each run, so that all designs and policies meet the same lives and repairs.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import report_progress
from mdp_maint.core.wording import counted
from mdp_maint.models.common.assembly import assemble
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.common.simulation import batch_means_note, refuse_too_long
from mdp_maint.models.network.present.availability import duration
from mdp_maint.models.network.present.presentation import present, summarise
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.schema.building import network_of
from mdp_maint.models.network.schema.network import Network
from mdp_maint.models.network.solve.crews import CrewOutcome
from mdp_maint.models.network.solve.outcome import AvailabilityOutcome, NetworkOutcome
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.result import Result

RELAXATIONS_PER_RUN = 25
"""A run outlasts the slowest relaxation time so often that runs are nearly independent."""
FAILURES_PER_RUN = 20
"""A run lasts long enough for about this many failures, so that it is seldom without any."""
FEW_OUTAGES = 30
"""With fewer in all, the mean is too far from normal for a Student interval."""


class _Scenario(NamedTuple):
    """A design or a repair policy, as `run_batch` takes it."""

    network: Network
    jobs: Ints = np.zeros(0, np.int64)


def simulate(model: NetworkModel, outcome: NetworkOutcome, runs: int, seed: int) -> Samples:
    """Estimate the availability of the outcome's policy and of each baseline, by batch means."""
    from mdp_maint.models.common.random_streams import stream_keys
    from mdp_maint.models.network.algorithms.event_simulation import flatten, run_batch

    network = network_of(model)
    scenarios = _scenarios(model, network, outcome)
    failing, rates = network.failing, _rates(network)
    length = _run_length(rates, model.crews if network.is_short_of(model.crews) else None)
    per_run = 2 * length * float((network.up[failing] * rates[:, 0]).sum()) + 1
    outlasting = "the slowest repair many times"
    refuse_too_long(per_run * len(scenarios), runs, model.limits.max_events, outlasting)
    flat, means, outages = flatten(network), {}, {}
    for done, (name, scenario) in enumerate(scenarios.items()):
        rng, works = np.random.default_rng(seed), scenario.network.up > 0
        installed = works[failing]
        fixed = flat, works, failing[installed], rates[installed], scenario.jobs, length
        history = np.empty((runs + 1, 2))
        for at in range(runs + 1):
            report_progress("simulating", (done + at / runs) / len(scenarios))
            history[at] = run_batch(*fixed, stream_keys(rng, len(failing))[installed])
        means[name], outages[name] = 1 - history[1:, 0], int(history[1:, 1].sum())
    notes, count = [batch_means_note(duration(length, model.time_unit))], outages["optimal"]
    if not network.has_rates:
        notes.append(
            "Where only an availability is given a pace is assumed, so only the means count."
        )
    if count < FEW_OUTAGES:
        notes.append(f"With {counted(count, 'outage')} in all, the intervals are unreliable.")
    metrics = {"outages": count, "run_length": length}
    return Samples(means, notes, metrics=metrics, result=_as_availability(model, outcome))


def _scenarios(
    model: NetworkModel, network: Network, outcome: NetworkOutcome
) -> dict[str, _Scenario]:
    if len(network.candidates):
        names, scenarios = network.names_of(network.candidates), {}
        for name, rule in outcome.baselines.items():
            bought = np.isin(names, rule.metrics["bought"])
            scenarios[name] = _Scenario(network.with_purchases(bought))
        return {"optimal": _Scenario(outcome.network), **scenarios}
    if not network.is_short_of(model.crews):
        return {"optimal": _Scenario(network)}
    if not isinstance(outcome, CrewOutcome):
        problem = f"there is no policy to work from. {present(model, outcome).headline}"
        raise InputError("simulate", problem, "raise the limit")
    solutions = {name: outcome.list_solutions[name] for name in outcome.baselines}
    jobs = outcome.crew_problem.repairs.jobs.astype(np.int64)
    return {
        name: _Scenario(network, jobs[solution.policy.choice])
        for name, solution in {"optimal": outcome.downtime, **solutions}.items()
    }


def _rates(network: Network) -> Floats:
    """Return rows of failure and repair rates.

    An element with only an availability is given the relaxation time of the slowest other one.
    """
    failing = network.failing
    rates = np.column_stack([network.failure_rate[failing], network.repair_rate[failing]])
    totals = rates.sum(axis=1)
    slowest = 1.0 if np.isnan(totals).all() else np.nanmin(totals)
    assumed = slowest * np.column_stack([network.down[failing], network.up[failing]])
    return np.where(np.isnan(rates), assumed, rates)


def _run_length(rates: Floats, crews: int | None) -> float:
    if not len(rates):
        return 1.0
    relaxation = 1 / rates.sum(axis=1)
    slowest = max(relaxation.max(), relaxation.sum() / crews if crews else 0)
    failure_frequency = max((rates.prod(axis=1) * relaxation).sum(), 1e-300)
    return float(f"{max(RELAXATIONS_PER_RUN * slowest, FAILURES_PER_RUN / failure_frequency):.2g}")


def _as_availability(model: NetworkModel, outcome: NetworkOutcome) -> Result | None:
    """Restate an objective that is a cost or only a bound, as the runs estimate availability."""
    if not isinstance(outcome, AvailabilityOutcome):
        restated = replace(outcome, objective=math.nan)
    elif outcome.maximise:
        return None
    else:
        rules = outcome.baselines.items()
        restated = replace(
            outcome,
            objective=outcome.mission.availability,
            bounds=outcome.mission.bounds,
            maximise=True,
            given=True,
            baselines={name: Baseline(b.metrics["mission_availability"]) for name, b in rules},
        )
    return assemble(model.kind, restated, summarise(model, restated), present(model, outcome))

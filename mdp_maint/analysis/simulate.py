"""Seeded Monte Carlo: the spread of the outcome, and a check on the computed objective."""

from dataclasses import replace
from typing import Any

from mdp_maint.analysis.context import (
    MAX_SEED,
    Solver,
    about,
    as_model,
    offered,
    protects_inputs,
    solved_with_policy,
    whole_number,
)
from mdp_maint.core.model import Model
from mdp_maint.core.process import DecisionProcess
from mdp_maint.models.common.comparison import own_name, scope_note, unproven
from mdp_maint.models.common.kind import Request
from mdp_maint.results.simulation import SimulationResult, simulation_result
from mdp_maint.solvers.profile import load_profile

MAX_RUNS = 1_000_000
"""Every outcome is kept, which at this many takes 8 MB for each policy."""


@protects_inputs
def simulate(
    model: Model | DecisionProcess,
    *,
    runs: int = 2000,
    seed: int = 0,
    solver: Solver = "auto",
    **question: Any,
) -> SimulationResult:
    """Play out the optimal policy and the baselines on common random numbers.

    Parameters
    ----------
    runs
        Independent histories for each policy.
    seed
        Equal seeds give equal findings.
    solver, **question
        As for `solve`.
    """
    model = as_model(model, question)
    play = offered(model, "simulate", lambda kind: kind.simulate)
    runs, seed = whole_number("runs", runs, 2, MAX_RUNS), whole_number("seed", seed, 0, MAX_SEED)
    result = solved_with_policy(model, Request(load_profile(solver)), "simulate")
    samples = play(model, result.outcome, runs, seed)
    result = samples.result or result
    found = simulation_result(result, samples.outcomes, runs, seed, own_name(result.status))
    found = replace(
        found,
        notes=[*samples.notes, *scope_note(result.scope)],
        metrics={**found.metrics, **samples.metrics},
        tables=[*found.tables, *samples.tables],
        saved=[*found.saved, *samples.tables],
        warnings=[*result.warnings, *unproven(result), *found.warnings],
    )
    return about(model, found)

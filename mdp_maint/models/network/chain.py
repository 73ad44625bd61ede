"""Mooren's own method as a baseline: the Markov chain over all 2^n states.

It shares the rule of liveness with the decision diagram and nothing else, not even the assumption
that the long-run chances of the elements multiply.
"""

import math
from dataclasses import replace

from mdp_maint.core.errors import InputError
from mdp_maint.models.network.crews.answers import without_figure
from mdp_maint.models.network.crews.measures import long_run, mission_of
from mdp_maint.models.network.crews.optimum import Dispatcher
from mdp_maint.models.network.crews.size import refuse_too_many_states
from mdp_maint.models.network.measures import course_of
from mdp_maint.models.network.network import Network
from mdp_maint.models.network.results import Study, brief_result, described
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.result import Result

CHAIN = "markov-chain"
ALWAYS_RUN = 10
"""Elements that fail, up to which the chain is solved beside every answer."""


def check_chain(model: NetworkModel, network: Network, place: str) -> None:
    if not network.has_rates:
        problem = "the Markov chain needs rates, and some elements have only an availability"
        raise InputError(place, problem, "give each its two rates or mean times")
    count = len(network.failing)
    refuse_too_many_states(place, count, count, model.limits)


def chain_baseline(study: Study) -> dict[str, Baseline]:
    failing = study.network.failing
    if not (study.network.has_rates and 0 < len(failing) <= ALWAYS_RUN):
        return {}
    solution = Dispatcher(study, len(failing)).of_list(failing)
    mission = mission_of(solution)
    metrics = {"unavailability": mission.unavailability, "states": 1 << len(failing)}
    exact = solution.status == "evaluated" and not solution.warnings
    return {CHAIN: Baseline(mission.availability, metrics)} if exact else {}


def by_chain(study: Study) -> Result:
    model, network = study.model, study.network
    check_chain(model, network, "rule")
    dispatcher = Dispatcher(study, len(network.failing))
    solution = dispatcher.of_list(network.failing)
    if math.isnan(solution.objective):
        return without_figure(study, solution)
    run = long_run(dispatcher.repairs, solution.policy, study.clock.profile)
    mission = mission_of(solution, run.frequency)
    result = brief_result(
        mission, study.clock, f"Markov chain of {len(run.time_in_state):,} states"
    )
    result = replace(result, status=solution.status, warnings=solution.warnings)
    course = course_of(network, study.diagrams.mission, model.horizon)
    return described(result, model, network, mission, dispatcher.unlimited[1], run.modes, course)

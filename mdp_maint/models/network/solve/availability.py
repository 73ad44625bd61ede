"""The availability of a network as it stands: by BDD, by Markov chain, or only within bounds.

The chain over all 2^n states is the method of Mooren (2018). It shares the structure function with
the BDD and nothing else, not even the assumption that the elements' probabilities multiply.
"""

import math
from dataclasses import dataclass, replace

from mdp_maint.core.policy import Plan
from mdp_maint.core.status import SolverRun
from mdp_maint.models.common.kind import Request
from mdp_maint.models.network.algorithms.measures import point_availability
from mdp_maint.models.network.algorithms.truncation_bounds import truncation_bounds
from mdp_maint.models.network.baselines import FITTED_LIST, MARKOV_CHAIN
from mdp_maint.models.network.formulation import CompiledModel
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.schema.building import network_of
from mdp_maint.models.network.schema.checks import check_markov_chain
from mdp_maint.models.network.solve.crews import CrewProblem, mission_of
from mdp_maint.models.network.solve.outcome import AvailabilityOutcome, NetworkOutcome
from mdp_maint.results.baselines import Baseline, unknown_rule
from mdp_maint.solvers.clock import Clock

MAX_CHAIN_BASELINE = 10
"""Elements that fail, up to which the chain is quick enough to solve beside every answer."""


@dataclass(frozen=True, eq=False, kw_only=True)
class TruncatedOutcome(NetworkOutcome):
    """Truncation bounds in place of an answer, because the mission's BDD met a limit."""

    limit: str
    """Which one, as `BddLimitError` names it."""
    availability_bounds: tuple[float, float]
    """They hold for every design and every repair policy."""


def solve(compiled: CompiledModel, request: Request) -> AvailabilityOutcome:
    """Measure the network by its BDD, with the Markov chain as a baseline if that is small."""
    whole = request.wanted == "all"
    outcome = AvailabilityOutcome.of_network(compiled, compiled.network, whole=whole)
    if request.wanted == "objective":
        return outcome
    same = Baseline(outcome.objective, {"unavailability": outcome.mission.unavailability})
    lists = dict.fromkeys(_idle_lists(compiled), same)
    outcome = replace(outcome, baselines=_chain_baseline(compiled) | lists)
    return _with_plan(outcome) if whole else outcome


def evaluate_rule(compiled: CompiledModel, name: str) -> NetworkOutcome:
    """Measure the network by its Markov chain, or under a list that makes no difference."""
    if name not in (known := [MARKOV_CHAIN, *_idle_lists(compiled)]):
        raise unknown_rule(name, known)
    return _by_chain(compiled) if name == MARKOV_CHAIN else solve(compiled, Request())


def truncated(model: NetworkModel, clock: Clock, limit: str) -> TruncatedOutcome:
    """Bound the availability by the most probable states. The objective is the lower bound."""
    network = network_of(model)
    is_design, has_queue = bool(len(network.candidates)), network.is_short_of(model.crews)
    low, high = truncation_bounds(network.with_purchases(False))
    if is_design:
        high = truncation_bounds(network.with_purchases(True))[1]
    if has_queue:
        low = 0.0
    has_target = model.target is not None
    consequence = (
        "no design was sought."
        if has_target
        else "the objective is only a lower bound. Raise the limit, merge components, or estimate "
        "the availability with simulate."
    )
    return TruncatedOutcome(
        status="limit",
        run=SolverRun("states with the fewest failures", clock.seconds),
        objective=math.nan if has_target else low,
        bounds=(0.0, math.inf) if has_target else (low, high),
        maximise=not has_target,
        given=not (is_design or has_queue),
        warnings=(f"The decision diagram could not be finished {limit}, so {consequence}",),
        network=network.with_purchases(False),
        limit=limit,
        availability_bounds=(low, high),
    )


def _idle_lists(compiled: CompiledModel) -> list[str]:
    """Name the priority lists, if there are crews but so many that none makes a difference."""
    crews = compiled.model.crews
    return [*CrewProblem(compiled, crews).lists, FITTED_LIST] if crews else []


def _with_plan(outcome: AvailabilityOutcome) -> AvailabilityOutcome:
    """With nothing to decide, what a result saves is its table of components."""
    return replace(outcome, policy=Plan(outcome.component_table() or outcome.importance_table()))


def _chain_baseline(compiled: CompiledModel) -> dict[str, Baseline]:
    failing = compiled.network.failing
    if not (compiled.network.has_rates and 0 < len(failing) <= MAX_CHAIN_BASELINE):
        return {}
    solution = CrewProblem(compiled, len(failing)).evaluate_list(failing)
    mission = mission_of(solution)
    metrics = {"unavailability": mission.unavailability, "states": 1 << len(failing)}
    exact = solution.status == "evaluated" and not solution.warnings
    return {MARKOV_CHAIN: Baseline(mission.availability, metrics)} if exact else {}


def _by_chain(compiled: CompiledModel) -> NetworkOutcome:
    model, network = compiled.model, compiled.network
    check_markov_chain(model, network, "rule")
    chain = CrewProblem(compiled, len(network.failing))
    solution = chain.evaluate_list(network.failing)
    if math.isnan(solution.objective):
        return chain.without_figure(solution)
    stationary, frequency, components = chain.long_run(solution.policy)
    outcome = AvailabilityOutcome.of_mission(
        mission_of(solution, frequency),
        status=solution.status,
        run=SolverRun(f"Markov chain of {len(stationary):,} states", compiled.clock.seconds),
        warnings=solution.warnings,
        network=network,
        importance=chain.unlimited[1],
        components=components,
        over_time=point_availability(network, compiled.bdds.mission, model.horizon),
    )
    return _with_plan(outcome)

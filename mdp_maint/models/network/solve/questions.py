"""Solving and evaluating, by the question that a model asks: availability, design or crews."""

from collections.abc import Callable
from typing import TypeVar

from mdp_maint.core.errors import InputError
from mdp_maint.core.keys import value_at
from mdp_maint.models.common.kind import PolicySource, Request
from mdp_maint.models.network.algorithms.bdd import BddLimitError
from mdp_maint.models.network.algorithms.measures import steady_state
from mdp_maint.models.network.formulation import CompiledModel, compile_model
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.schema.keys import RELIABILITY_COLUMNS
from mdp_maint.models.network.solve import availability, crews, design
from mdp_maint.models.network.solve.outcome import NetworkOutcome
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile

T = TypeVar("T")

MAX_VARIED_ELEMENTS = 5
"""With two figures each and the keys of the question, these fill a tornado chart."""


def solve(model: NetworkModel, request: Request) -> NetworkOutcome:
    """Find the best design or repair policy, or with nothing to decide measure the network."""
    return _answer(model, request.profile, request, design.solve, crews.solve, availability.solve)


def evaluate_rule(model: NetworkModel, name: str, profile: Profile) -> NetworkOutcome:
    """Evaluate a rule for buying, a priority list, or the Markov chain, by its name."""
    ways = design.evaluate_rule, crews.evaluate_rule, availability.evaluate_rule
    return _answer(model, profile, name, *ways)


def evaluate_policy(model: NetworkModel, source: PolicySource, profile: Profile) -> NetworkOutcome:
    """Evaluate a given design or repair policy."""
    return _answer(model, profile, source, design.evaluate_policy, crews.evaluate_policy, _refuse)


def tornado_inputs(model: NetworkModel) -> list[str]:
    """Return the keys of the most critical elements' figures, and those of the question."""
    try:
        compiled = compile_model(model, Profile())
    except BddLimitError:
        return []
    network, keys = compiled.network, []
    _, importance = steady_state(network.with_purchases(False), compiled.bdds.mission)
    for element in importance.element[:MAX_VARIED_ELEMENTS].tolist():
        link = element - network.n_components
        row = f"components.{network.names[element]}" if link < 0 else f"links.{link}"
        if link >= 0 or not (model.rates and model.rates.overwrite):
            keys += [f"{row}.{column}" for column in RELIABILITY_COLUMNS]
    keys += [f"rates.{rate}.{end}" for rate in ("failure", "repair") for end in (0, 1)]
    return [key for key in (*keys, "budget", "target", "crews") if value_at(model, key)]


def _answer(
    model: NetworkModel,
    profile: Profile,
    argument: T,
    for_design: Callable[[design.DesignProblem, T], NetworkOutcome],
    for_crews: Callable[[crews.CrewProblem, T], NetworkOutcome],
    for_availability: Callable[[CompiledModel, T], NetworkOutcome],
) -> NetworkOutcome:
    """Call the function for the model's question. If the BDD meets a limit, give bounds."""
    clock = Clock(profile)
    try:
        compiled = compile_model(model, profile)
    except BddLimitError as error:
        return availability.truncated(model, clock, str(error))
    if len(compiled.network.candidates):
        return for_design(design.DesignProblem(compiled), argument)
    if model.crews and compiled.network.is_short_of(model.crews):
        return for_crews(crews.CrewProblem(compiled, model.crews), argument)
    return for_availability(compiled, argument)


def _refuse(compiled: CompiledModel, _: object) -> NetworkOutcome:
    remedy = "give some links or components a cost, or set crews"
    if compiled.model.crews:
        remedy = "give fewer crews than elements that fail"
    raise InputError("policy", "this network leaves nothing to decide", remedy)

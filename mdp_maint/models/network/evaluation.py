"""Which question a network model asks: its availability, a design, or a repair priority."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mdp_maint.core.errors import InputError
from mdp_maint.core.keys import value_at
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.problem import Average, Problem
from mdp_maint.core.records import TableSource
from mdp_maint.core.wording import counted
from mdp_maint.models.common.kind import Request
from mdp_maint.models.network import chain
from mdp_maint.models.network.building import network_of
from mdp_maint.models.network.columns import FAILURE_FIGURES
from mdp_maint.models.network.compiling import TooTangledError, compiled
from mdp_maint.models.network.crews import answers as crews
from mdp_maint.models.network.crews.lists import FITTED
from mdp_maint.models.network.crews.optimum import Dispatcher
from mdp_maint.models.network.crews.process import build
from mdp_maint.models.network.design import answers as design
from mdp_maint.models.network.design.program import design_program
from mdp_maint.models.network.measures import measured
from mdp_maint.models.network.results import Study, independent_result
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.tangled import bracketed
from mdp_maint.results.baselines import Baseline, rule_named
from mdp_maint.results.result import Result
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile

NOTHING_TO_DECIDE = "give some links or components a cost, or set crews"
MAX_VARIED = 5


def study_of(model: NetworkModel, profile: Profile) -> Study:
    """Raises `TooTangledError`."""
    clock, network = Clock(profile), network_of(model)
    # Crews mean a small network, whose time is better spent on the solver's own bounds.
    timer = Clock(Profile()) if network.short_of(model.crews) else clock
    return Study(model, network, compiled(network, model.limits, timer), clock)


def dispatcher_of(study: Study) -> Dispatcher | None:
    count = study.model.crews
    return Dispatcher(study, count) if count and study.network.short_of(count) else None


def solve(model: NetworkModel, request: Request) -> Result:
    def answer(study: Study) -> Result:
        if len(study.network.candidates):
            return design.solve(study, request.wanted)
        if dispatcher := dispatcher_of(study):
            return crews.solve(dispatcher, request)
        return _as_it_stands(study, request.wanted)

    return _unless_tangled(model, request.profile, answer)


def evaluate_rule(model: NetworkModel, name: str, profile: Profile) -> Result:
    def answer(study: Study) -> Result:
        if len(study.network.candidates):
            return design.evaluate_rule(study, name)
        if dispatcher := dispatcher_of(study):
            return crews.evaluate_rule(dispatcher, name)
        rule_named(name, dict.fromkeys([chain.CHAIN, *_idle_lists(study)]))
        return chain.by_chain(study) if name == chain.CHAIN else _as_it_stands(study, "all")

    return _unless_tangled(model, profile, answer)


def evaluate_policy(
    model: NetworkModel, source: Policy | Plan | TableSource, profile: Profile
) -> Result:
    def answer(study: Study) -> Result:
        if len(study.network.candidates):
            return design.evaluate_policy(study, source)
        if dispatcher := dispatcher_of(study):
            return crews.evaluate_policy(dispatcher, source)
        remedy = "give fewer crews than elements that fail" if model.crews else NOTHING_TO_DECIDE
        raise InputError("policy", "this network leaves nothing to decide", remedy)

    return _unless_tangled(model, profile, answer)


def problem_of(model: NetworkModel) -> Problem:
    """Return the repair process, or without crews the Markov chain. Its cost is downtime."""
    network = network_of(model)
    if len(network.candidates):
        problem = "a design is a program, not a decision process"
        raise InputError("export", problem, "write it to a .lp or .mps file")
    if not network.short_of(model.crews):
        chain.check_chain(model, network, "export")
    return Problem(build(network, model.crews or len(network.failing)).process, Average())


def program_of(model: NetworkModel) -> Any:
    """Return the program of a design, and ``None`` for a model that is a decision process."""
    if not len(network_of(model).candidates):
        return None
    return design_program(exact_study(model, Profile(), "export"))


def exact_study(model: NetworkModel, profile: Profile, command: str) -> Study:
    try:
        return study_of(model, profile)
    except TooTangledError as error:
        problem = f"the network is too tangled to solve exactly {error}"
        raise InputError(command, problem, "raise the limit, or merge components") from None


def inputs(model: NetworkModel) -> list[str]:
    """Return the figures of the most critical elements, and the keys of the question."""
    try:
        study = study_of(model, Profile())
    except TooTangledError:
        return []
    network, keys = study.network, []
    ranked = measured(network.buying(False), study.diagrams.mission)[1].element
    for element in ranked[:MAX_VARIED].tolist():
        link = element - network.n_components
        row = f"components.{network.names[element]}" if link < 0 else f"links.{link}"
        if link >= 0 or not (model.rates and model.rates.overwrite):
            keys += [f"{row}.{figure}" for figure in FAILURE_FIGURES]
    keys += [f"rates.{rate}.{end}" for rate in ("failure", "repair") for end in (0, 1)]
    return [key for key in (*keys, "budget", "target", "crews") if value_at(model, key)]


def _unless_tangled(
    model: NetworkModel, profile: Profile, answer: Callable[[Study], Result]
) -> Result:
    clock = Clock(profile)
    try:
        study = study_of(model, profile)
    except TooTangledError as error:
        return bracketed(model, network_of(model), clock, str(error))
    return answer(study)


def _idle_lists(study: Study) -> list[str]:
    """Return the priority lists, if there are crews but so many that none makes a difference."""
    return [*Dispatcher(study, study.model.crews).lists, FITTED] if study.model.crews else []


def _as_it_stands(study: Study, wanted: str) -> Result:
    result = independent_result(study, study.network, whole=wanted == "all")
    if wanted == "objective":
        return result
    same = Baseline(result.objective, {"unavailability": result.metrics["unavailability"]})
    notes = list(result.notes)
    if study.model.crews:
        notes.append(f"With {counted(study.model.crews, 'crew')} no repair ever waits.")
    baselines = chain.chain_baseline(study) | dict.fromkeys(_idle_lists(study), same)
    return replace(result, baselines=baselines, notes=notes)

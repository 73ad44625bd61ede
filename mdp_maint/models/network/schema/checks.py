"""What is wrong with a network as a whole, what is too large, and what is probably a slip."""

from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches
from math import comb

import numpy as np

from mdp_maint.core.arrays import Bools
from mdp_maint.core.errors import Faults, InputError, refuse_oversize
from mdp_maint.core.wording import listed
from mdp_maint.models.network.schema.building import DEMAND_THRESHOLD, UNNAMED_SUPPLY, network_of
from mdp_maint.models.network.schema.keys import RELIABILITY_COLUMNS, Limits, NetworkKeys
from mdp_maint.models.network.schema.network import Network, structure_function

MAX_EXPLAINED = 10
"""Components of the mission that are traced to why they are never live. Most share a cause."""
MAX_SUPPLIES_COMPARED = 50
"""Looking for misspelt supplies takes time quadratic in their number."""
MISSPELLING_SIMILARITY = 0.8
"""The ratio of difflib that one letter missed or wrong in five still reaches."""
MAX_ELEMENTS_COUNTED = 40
"""2^40 states are past any limit, so larger processes need not be counted exactly."""


def check_network(model: NetworkKeys, faults: Faults) -> None:
    """Add the faults and warnings of the whole model. The size is checked first."""
    if not len(model.components):
        raise InputError("components", "the table has no rows", "add a row for each component")
    size, most = sum(map(len, model.element_tables)), model.limits.max_elements
    refuse_oversize("components", size, most, "components and links", "limits.max_elements")
    _check_rates(model, faults)
    network = network_of(model)
    _check_supplied(network, faults)
    _warn_of_supplies(model, network, faults)
    _warn_of_capacities(model, network, faults)
    _check_question(model, network, faults)


def _quoted(network: Network, elements: Iterable[int]) -> str:
    return listed([repr(network.names[element]) for element in elements], most=5)


def _check_rates(model: NetworkKeys, faults: Faults) -> None:
    if (rates := model.rates) is None:
        return
    if rates.failure[0] < rates.failure[1]:
        faults.add("rates.failure", f"found {list(rates.failure)}", "put the higher rate first")
    if rates.repair[0] > rates.repair[1]:
        faults.add("rates.repair", f"found {list(rates.repair)}", "put the lower rate first")
    blank = np.isnan([model.components[column] for column in RELIABILITY_COLUMNS]).all(axis=0)
    if not rates.overwrite and not blank.any():
        faults.warn(
            "Every component has figures of its own, so [rates] has no effect. "
            "rates.overwrite = true replaces them."
        )


def _check_supplied(network: Network, faults: Faults) -> None:
    live = structure_function(network, {}, 1)[0][:, 0]
    never_live = [component for component in network.mission if not live[component]]
    for component in never_live[:MAX_EXPLAINED]:
        cause, remedy = _cause(network, live, component)
        problem = f"{network.names[component]!r} can never be live, because {cause}"
        faults.add("mission", problem, remedy)
    unsupplied = np.flatnonzero(~live & (network.up[: len(live)] > 0))
    if len(unsupplied) and not never_live:
        cause, _ = _cause(network, live, unsupplied[0])
        faults.warn(f"{_quoted(network, unsupplied)} can never be supplied, because {cause}.")


def _cause(network: Network, live: Bools, component: int) -> tuple[str, str]:
    """Follow unmet needs upstream, to an element that never works or round a loop."""
    path: dict[int, int] = {}
    while component not in path:
        path[component] = len(path)
        if network.up[component] == 0:
            return f"{network.names[component]!r} never works", "give it an availability above 0"
        for need in network.needs[component]:
            linked = [feed for feed in need.feeds if network.up[list(feed.links)].any()]
            if sum(feed.weight for feed in linked) < need.threshold:
                cause = (
                    f"the links that bring {need.supply} to {network.names[component]!r} never work"
                )
                return cause, "give them an availability above 0"
            if sum(feed.weight for feed in linked if live[feed.supplier]) < need.threshold:
                component = next(feed.supplier for feed in linked if not live[feed.supplier])
                break
    loop = _quoted(network, list(path)[path[component] :])
    remedy = "feed the loop from outside it, or mark one of its components with source = true"
    return f"{loop} wait for each other, and a loop cannot feed itself", remedy


def _warn_of_supplies(model: NetworkKeys, network: Network, faults: Faults) -> None:
    supplies = list(dict.fromkeys(link.supply for link in network.links))
    if not supplies and network.n_components > len(network.mission):
        faults.warn("There are no links, so only the mission's own components matter.")
    if len(supplies) > 1 and model.links and "" in model.links["supply"]:
        faults.warn(
            f"Some links name no supply. They carry one of their own, called {UNNAMED_SUPPLY!r}."
        )
    for at, supply in enumerate(supplies[:MAX_SUPPLIES_COMPARED]):
        for twin in get_close_matches(supply, supplies[:at], n=1, cutoff=MISSPELLING_SIMILARITY):
            if not any(letter.isdigit() for letter in supply + twin):
                faults.warn(
                    f"{twin!r} and {supply!r} count as different supplies: a component that is "
                    "linked to both needs both."
                )
    source = model.components["source"] == 1
    if fed := dict.fromkeys(k.user for k in network.links if source[k.user] and not k.two_way):
        faults.warn(f"The links into {_quoted(network, fed)} have no effect on a source.")
    optional = ~np.isnan(network.cost)
    dependent = [
        user
        for user, needs in enumerate(network.needs)
        for need in needs
        if not optional[user]
        and all(optional[f.supplier] or optional[list(f.links)].all() for f in need.feeds)
    ]
    if dependent:
        faults.warn(
            f"Only candidates bring one of the supplies of {_quoted(network, dependent)}. It is "
            "needed whether they are bought or not."
        )


def _warn_of_capacities(model: NetworkKeys, network: Network, faults: Faults) -> None:
    demands = [n for needs in network.needs for n in needs if n.threshold == DEMAND_THRESHOLD]
    counted = Counter(feed.supplier for need in demands for feed in need.feeds)
    if shared := [supplier for supplier, times in counted.items() if times > 1]:
        faults.warn(
            f"The capacity of {_quoted(network, shared)} counts in full towards each of several "
            "demands. To share it, put their sum on one component that feeds the others."
        )
    if not demands and not np.isnan(model.components["capacity"]).all():
        faults.warn("The capacities have no effect, because no row of needs has a demand.")


def _check_question(model: NetworkKeys, network: Network, faults: Faults) -> None:
    with faults.collecting():
        refuse_oversize("cost", len(network.candidates), model.limits.max_candidates, "candidates")
    for key in ("budget", "target"):
        if getattr(model, key) is not None and not len(network.candidates):
            remedy = (
                f"give a cost to the links and components that could be bought, or remove {key}"
            )
            faults.add(key, "there is nothing to buy", remedy)
    unknown = [e for e in network.failing if np.isnan(network.failure_rate[e])]
    for key in ("crews", "horizon"):
        if getattr(model, key) is not None and unknown:
            names = _quoted(network, unknown)
            problem = f"this needs rates, and there is only an availability for {names}"
            faults.add(key, problem, f"give the two rates or mean times, or remove {key}")
    if model.crews is None or not network.is_short_of(model.crews):
        return
    if len(network.candidates):
        problem = "a design and a repair priority cannot be chosen together"
        remedy = "choose the design without crews; then keep only what is bought, without its cost"
        faults.add("crews", problem, remedy)
    else:
        refuse_too_many_states("crews", len(network.failing), model.crews, model.limits)


def count_transitions(elements: int, crews: int) -> int:
    """Count the transitions of the repair process, over all its choices, without building it."""
    return sum(
        comb(elements, failed) * comb(failed, busy) * (elements - failed + busy)
        for failed in range(elements + 1)
        for busy in [min(failed, crews)]
    )


def refuse_too_many_states(place: str, elements: int, crews: int, limits: Limits) -> None:
    """Raise `InputError` if the repair process would pass ``limits.max_transitions``."""
    count = count_transitions(min(elements, MAX_ELEMENTS_COUNTED), crews)
    if count > limits.max_transitions:
        problem = (
            f"{elements:,} components and links that fail make 2^{elements} states with "
            f"{'over ' if elements > MAX_ELEMENTS_COUNTED else ''}{count:,} transitions, and the "
            f"limit is {limits.max_transitions:,}"
        )
        remedy = (
            "merge components, give the most reliable ones availability = 1, or raise "
            "limits.max_transitions if the machine has the memory"
        )
        raise InputError(place, problem, remedy)


def check_markov_chain(model: NetworkKeys, network: Network, place: str) -> None:
    """Raise `InputError` if the Markov chain over all 2^n states lacks rates or is too large."""
    if not network.has_rates:
        problem = "the Markov chain needs rates, and some elements have only an availability"
        raise InputError(place, problem, "give each its two rates or mean times")
    count = len(network.failing)
    refuse_too_many_states(place, count, count, model.limits)

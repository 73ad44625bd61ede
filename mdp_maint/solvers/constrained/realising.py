"""Finds one policy that does what a program's flows, or a mixture of policies, would do.

Under every criterion but the average, taking each action in proportion to its flow does that
exactly (Derman, 1970). Under the average the flows can lie in separate closed classes, and then a
policy must also lead to each in the right proportion, which a stationary one cannot always do.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem, Total
from mdp_maint.solvers.constrained.pricing import Candidate, Pricing
from mdp_maint.solvers.discounting import discounting
from mdp_maint.solvers.evaluate import occupation
from mdp_maint.solvers.lp.flows import Flows
from mdp_maint.solvers.solve import solve_problem

LINK = 1e-8
"""The share of time spent wandering at random, where closed classes must be linked."""
LINKED = (
    "The optimum divides its time between ways of working that never lead to each other. This "
    "policy switches between them with tiny chances, so its averages hold only over very long "
    "spans: in practice, plan the switches, or use a discount."
)


def mixed_flows(pricing: Pricing, mix: Sequence[tuple[float, Candidate]]) -> Flows:
    process, criterion = pricing.problem.process, pricing.problem.criterion
    uses = transient = np.zeros(process.n_choices)
    for share, candidate in mix:
        own = Flows(pricing.uses(candidate.policy))
        uses = uses + share * own.uses
        if isinstance(criterion, Average) and not (recurs := own.visited(process))[process.start]:
            transient = transient + share * occupation(candidate.policy, Total(recurs))
    paid = discounting(process, criterion).paid
    return Flows(uses / paid, transient if isinstance(criterion, Average) else None, noise=0.0)


def realisations(pricing: Pricing, flows: Flows) -> Iterator[tuple[Policy, tuple[str, ...]]]:
    """Yield policies that may have these flows, the plainest first, each with its warnings."""
    process = pricing.problem.process
    greedy = replace(pricing.greedy, process=process)
    yield flows.policy(greedy), ()
    if not isinstance(pricing.problem.criterion, Average):
        return
    steps = replace(process, cost=np.ones(process.n_choices), maximise=False)
    route = solve_problem(Problem(steps, Total(flows.visited(process))))
    heading_there = Policy(
        process, np.where(np.isfinite(route.values), route.policy.choice, greedy.choice)
    )
    yield flows.policy(heading_there), ()
    evenly = 1 / np.diff(process.first_choice)[process.state_of]
    wandering = pricing.uses(Policy(process, greedy.choice, evenly))
    linked = replace(flows, uses=(1 - LINK) * flows.uses + LINK * wandering)
    yield linked.policy(heading_there), (LINKED,)

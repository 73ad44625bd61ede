"""Choices that take no time, as in a Markov automaton.

They need care only where they form a cycle. A policy that stays in one is *Zeno*: it stops the
clock, and so has neither an average nor a discounted value. Only the other policies count.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.dynamic.end_components import (
    Choices,
    all_choices,
    avoiding,
    end_components,
    sure_choices,
)
from mdp_maint.solvers.dynamic.graph import Graph, Structure, as_index
from mdp_maint.solvers.dynamic.system import System


def zeno_choices(system: System) -> Choices | None:
    """Return the choices with which a policy can stop the clock, if any can and it matters."""
    if system.has_weights or not (system.discounted or system.time is not None):
        return None
    choices = all_choices(system.graph)
    inner = end_components(system.graph, choices.where(_weights(system)[choices.number] == 0)).inner
    return inner if len(inner.number) else None


def non_zeno(system: System, choices: Choices) -> Choices:
    """Return those of ``choices`` after which time can still be made to pass, with certainty."""
    if system.time is None:
        sure = sure_choices(as_total_cost(system).graph.keeping(*choices))
        return Choices(choices.number[sure.number], sure.owner)
    graph, ends = system.graph, end_components(system.graph, choices)
    timed = np.isin(ends.label, ends.label[timed_choices(system, ends.inner).owner])
    safe = timed.copy()
    outside = choices.where(~timed[choices.owner])
    stuck = np.bincount(choices.owner, minlength=graph.n_states) == 0
    safe[sure_choices(graph.keeping(*outside)).owner] = True
    return avoiding(graph, choices, stuck | ~safe)


def timed_choices(system: System, choices: Choices) -> Choices:
    """Return those of ``choices`` that take some time."""
    return choices.where(_weights(system)[choices.number] > 0)


def _weights(system: System) -> Floats:
    return np.broadcast_to(system.weight, len(system.cost))


def as_total_cost(system: System) -> System:
    """Return a discounted system as one of total cost, whose discount leads to a new goal."""
    graph, choices = system.graph, np.arange(len(system.cost))
    factor, loss = (np.broadcast_to(x, len(choices)) for x in (system.factor, system.loss))
    onward = sparse.diags_array(factor) @ graph.rows[graph.post.view(np.int32)]
    rows = sparse.hstack([onward, sparse.csr_array(loss[:, None])], format="csr")
    rows.eliminate_zeros()
    first, end = (as_index(np.append(edges, len(choices))) for edges in (graph.first, graph.end))
    post, row_start, target = map(as_index, (choices, rows.indptr, rows.indices))
    stopping = Graph(first, end, post, row_start, target, rows.data)
    return replace(system, structure=Structure(stopping), factor=np.ones(1), loss=np.zeros(1))

"""How often a chain is in each state: discounted, until a goal, or per unit of time."""

from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.dynamic.average import parts
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.elimination import Elimination
from mdp_maint.solvers.dynamic.end_components import EndComponents, all_choices, reachable
from mdp_maint.solvers.dynamic.graph import Graph, Index, Structure, as_floats, components
from mdp_maint.solvers.dynamic.linear import Equations
from mdp_maint.solvers.dynamic.regular import tactics_for
from mdp_maint.solvers.dynamic.system import System, at

MAX_REFINEMENTS = 6
REDUCTION = 1e-7
FEW_ENTRIES = 50_000
NARROW = 3
"""Transitions per state. Elimination is tried on chains that are small, or as narrow as this."""
OPERATIONS_PER_ENTRY = 200
TINY = 1e-300
"""Less mass is not passed on: it cannot matter, and denormal numbers are slow."""


def acyclic_visits(system: System, weights: Floats) -> Floats:
    """Return the visits under a policy that takes each choice with the given chance."""
    graph = system.graph
    mass = np.zeros(graph.n_states + graph.n_rows)
    mass[system.start] = 1.0
    _spread(graph, weights, system.factor, system.structure.find(components).order, mass)
    return mass[: graph.n_states] * system.live


def visits(chain: System, effort: Effort) -> Floats:
    """Return the visits from the start state. Where there are none, the entry is exactly 0."""
    n, reached = chain.graph.n_states, reachable(chain.graph, chain.start)
    if chain.discounted:
        return _passing(chain, reached & chain.live, effort) * chain.live
    label = chain.structure.find(components).labels(chain.graph, closed=True)[:n]
    label[~reached] = -1
    recurs = label >= 0
    if chain.time is None:
        return np.where(recurs, np.inf, _passing(chain, reached & ~recurs, effort) * chain.live)
    label[recurs] = np.unique(label[recurs], return_inverse=True)[1]
    choices = all_choices(chain.graph)
    ends = EndComponents(label, choices.where(recurs))
    chance, found = as_floats(np.ones(1)), as_floats(recurs)
    if ends.size > 1:
        entries = _passing(chain, reached & ~recurs, effort)[recurs]
        chance = as_floats(np.bincount(label[recurs], entries))
    for _, states, _, part in parts(chain, ends):
        found[states] = _solved(part, np.ones(len(states)), effort)
    time = np.bincount(label[recurs], (found * chain.weight)[recurs])
    found[recurs] *= (chance / time)[label[recurs]]
    return found


def _passing(chain: System, moving: Bools, effort: Effort) -> Floats:
    """Return the visits if the chain stops on leaving the states that are ``moving``."""
    graph = chain.graph._replace(end=chain.graph.first + (moving & chain.live))
    start = 1.0 * (np.arange(graph.n_states) == chain.start)
    found = _solved(replace(chain, structure=Structure(graph), time=None), start, effort)
    return found * reachable(chain.graph, chain.start)


def _solved(chain: System, source: Floats, effort: Effort) -> Floats:
    """Solve the transposed equations, refining until the flows balance to rounding."""
    graph = chain.graph
    if (eliminated := _by_elimination(chain, effort)) is not None:
        return eliminated
    tactics = tactics_for(chain)
    equations, rows = Equations(chain, tactics, transposed=True), graph.rows.T
    onward = chain.live * at(chain.factor, graph.first)
    found, before = equations.solve(source, REDUCTION, effort)[0], np.inf
    for _ in range(MAX_REFINEMENTS):
        if equations.exact and not before < np.inf:
            break
        missing = rows @ np.bincount(graph.post, found * onward, graph.n_rows) - found
        missing += source if chain.time is None else 0.0
        size = np.abs(missing).sum() / np.abs(found).sum()
        if size < 1e-15 or size > before / 2:
            break
        change = equations.solve(missing, max(REDUCTION, 1e-16 / size), effort)[0]
        restarted = equations.exact and chain.time is not None
        found, before = change if restarted else found + change, size
    return np.maximum(found, 0.0)


def _by_elimination(chain: System, effort: Effort) -> Floats | None:
    """Return visits that each have a small relative error, however rare, if that is cheap."""
    graph = chain.graph
    entries = int(np.diff(graph.row_start)[graph.post[chain.live]].sum())
    if not chain.live[chain.start] or entries > max(FEW_ENTRIES, NARROW * graph.n_states):
        return None
    factors = Elimination.of(chain, effort, OPERATIONS_PER_ENTRY * max(entries, FEW_ENTRIES))
    if factors is None:
        return None
    found = factors.visits()
    if chain.time is None:
        onward = np.bincount(graph.post, found * at(chain.factor, graph.first), graph.n_rows)
        found = np.where(chain.live, found, onward @ graph.rows)
    return found if np.isfinite(found).all() else None


@kernel
def _spread(graph: Graph, share: Floats, factor: Floats, order: Index, mass: Floats) -> None:
    """Push mass forward, against ``order``. Nodes keep what passed through them."""
    first, end, post, row_start, target, chance = graph
    n = len(first)
    row_mass = mass[n:]
    for node in order[::-1]:
        here = mass[node]
        if here < TINY:
            continue
        if node >= n:
            row = np.uint32(node - n)
            for entry in range(row_start[row], row_start[np.uint32(row + 1)]):
                mass[target[entry]] += here * chance[entry]
        else:
            for c in range(first[node], end[node]):
                if share[c] > 0:
                    discount = factor[c] if len(factor) > 1 else factor[0]
                    row_mass[post[c]] += here * share[c] * discount

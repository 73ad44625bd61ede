"""The occupation measure of a chain: its visits, discounted, until a goal, or per unit of time.

They solve the balance equations, which are the transpose of the evaluation equations. Without
cycles one forward pass does that. Otherwise it takes state elimination, where that is cheap, or
`policy_evaluation` with iterative refinement until the flows balance to rounding. No error bound is
claimed.
"""

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.average_cost import component_systems
from mdp_maint.solvers.dynamic.end_components import EndComponents, reachable
from mdp_maint.solvers.dynamic.graph import Graph, Index, as_floats, components
from mdp_maint.solvers.dynamic.policy_evaluation import LinearSolverState, PolicyEquations
from mdp_maint.solvers.dynamic.state_elimination import StateElimination
from mdp_maint.solvers.dynamic.system import System, select

MAX_VISIT_REFINEMENTS = 6
"""Two or three reach rounding, unless the linear solver falls short of its aim."""
RESIDUAL_REDUCTION = 1e-7
"""Asked of each solve: about half the digits of a float, which a Krylov method can reach."""
FEW_ENTRIES = 50_000
"""Transitions. State elimination is tried on a chain this small, as it soon ends or gives up."""
FEW_ENTRIES_PER_STATE = 3
"""It is also tried on a chain as sparse as a birth-death process, which has little fill."""
OPERATIONS_PER_ENTRY = 200
"""After this much work, state elimination has cost as much as an iterative solve."""
NEGLIGIBLE_MASS = 1e-300
"""Less mass is not passed on: it cannot matter, and denormal numbers are slow."""


def acyclic_occupation(system: System, weights: Floats) -> Floats:
    """Return the visits under a policy that takes each choice with the probability given."""
    graph = system.graph
    mass = np.zeros(graph.n_states + graph.n_rows)
    mass[system.start] = 1.0
    _spread(graph, weights, system.factor, system.structure.cached(components).order, mass)
    return np.where(system.non_goal, mass[: graph.n_states], 0.0)


def state_occupation(chain: System, budget: SolverBudget) -> Floats:
    """Return the visits from the start state. Where there are none, the entry is exactly 0."""
    n, reached = chain.graph.n_states, reachable(chain.graph, chain.start)
    if chain.discounted:
        return np.where(chain.non_goal, _transient_visits(chain, reached, budget), 0.0)
    label = chain.structure.cached(components).labels(chain.graph, closed=True)[:n]
    label[~reached] = -1
    recurs = label >= 0
    if chain.time is None:
        transient = _transient_visits(chain, reached & ~recurs, budget)
        return np.where(recurs, np.inf, np.where(chain.non_goal, transient, 0.0))
    label[recurs] = np.unique(label[recurs], return_inverse=True)[1]
    ends = EndComponents(label, chain.graph.choices().where(recurs))
    absorption, frequency = as_floats(np.ones(1)), as_floats(recurs)
    if ends.size > 1:
        entries = _transient_visits(chain, reached & ~recurs, budget)[recurs]
        absorption = as_floats(np.bincount(label[recurs], entries))
    for _, states, _, part in component_systems(chain, ends):
        frequency[states] = _balance_flows(part, np.ones(len(states)), budget)
    time = np.bincount(label[recurs], (frequency * chain.weight)[recurs])
    frequency[recurs] *= (absorption / time)[label[recurs]]
    return frequency


def _transient_visits(chain: System, moving: Bools, budget: SolverBudget) -> Floats:
    """Return the visits if the chain stops on leaving the states that are ``moving``."""
    start = as_floats(np.arange(chain.graph.n_states) == chain.start)
    found = _balance_flows(chain.stopped_outside(moving), start, budget)
    return np.where(reachable(chain.graph, chain.start), found, 0.0)


def _balance_flows(chain: System, source: Floats, budget: SolverBudget) -> Floats:
    """Solve the transposed equations, refining until the flows balance to rounding."""
    graph = chain.graph
    if (eliminated := _by_elimination(chain, budget)) is not None:
        return eliminated
    equations = PolicyEquations(chain, LinearSolverState.of(chain), transposed=True)
    rows = graph.rows.T
    onward = np.where(chain.non_goal, select(chain.factor, graph.first), 0.0)
    found, before = equations.solve(source, RESIDUAL_REDUCTION, budget)[0], np.inf
    for _ in range(MAX_VISIT_REFINEMENTS):
        if equations.exact and not before < np.inf:
            break
        missing = rows @ np.bincount(graph.post, found * onward, graph.n_rows) - found
        missing += source if chain.time is None else 0.0
        size = np.abs(missing).sum() / np.abs(found).sum()
        if size < 1e-15 or size > before / 2:
            break
        change = equations.solve(missing, max(RESIDUAL_REDUCTION, 1e-16 / size), budget)[0]
        restarted = equations.exact and chain.time is not None
        found, before = change if restarted else found + change, size
    return np.maximum(found, 0.0)


def _by_elimination(chain: System, budget: SolverBudget) -> Floats | None:
    """Return visits that each have a small relative error, however rare, if that is cheap."""
    graph = chain.graph
    entries = int(np.diff(graph.row_start)[graph.post[chain.non_goal]].sum())
    is_cheap = entries <= max(FEW_ENTRIES, FEW_ENTRIES_PER_STATE * graph.n_states)
    if not (is_cheap and chain.non_goal[chain.start]):
        return None
    factors = StateElimination.of(chain, budget, OPERATIONS_PER_ENTRY * max(entries, FEW_ENTRIES))
    if factors is None:
        return None
    found = factors.visits()
    if chain.time is None:
        onward = np.bincount(graph.post, found * select(chain.factor, graph.first), graph.n_rows)
        found = np.where(chain.non_goal, found, onward @ graph.rows)
    return found if np.isfinite(found).all() else None


@kernel
def _spread(graph: Graph, share: Floats, factor: Floats, order: Index, mass: Floats) -> None:
    """Push mass forward, against ``order``. Nodes keep what passed through them."""
    first, end, post, row_start, target, probability = graph
    n = len(first)
    row_mass = mass[n:]
    for node in order[::-1]:
        here = mass[node]
        if here < NEGLIGIBLE_MASS:
            continue
        if node >= n:
            row = np.uint32(node - n)
            for entry in range(row_start[row], row_start[np.uint32(row + 1)]):
                mass[target[entry]] += here * probability[entry]
        else:
            for c in range(first[node], end[node]):
                if share[c] > 0:
                    discount = factor[c] if len(factor) > 1 else factor[0]
                    row_mass[post[c]] += here * share[c] * discount

"""Renewal sweeps: Newton's method on the values of a cutset (a feedback vertex set).

A maintenance process has almost no cycles once a few renewal nodes, such as "as new", are cut out.
With the values of those nodes and the gain fixed, one backward induction optimises everything else
and carries a derivative along. Newton's method then makes the values that come back agree with
those that were put in. Each step is a policy iteration on whole renewal cycles, so few are needed.

When the policy or the values have settled, a backup gives the bounds of `bellman`. It stops if they
are within the tolerance, and otherwise goes on or gives up. Nothing else here is trusted.
"""

from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.backward_induction import TIE_TOLERANCE
from mdp_maint.solvers.dynamic.bellman import NO_CHANGE, Iterate
from mdp_maint.solvers.dynamic.graph import Graph, Index, as_index, components

METHOD = "renewal sweeps"
MAX_CUT = 8
"""Each node of the cutset costs one more sweep in every Newton step."""
MAX_NEWTON_STEPS = 30
"""Four to eight are usual. After this many, policy iteration takes over."""
SAMPLE_SIZE = 4096
"""Random transitions by which hubs are found, at a cost that does not grow with the graph."""
MIN_HITS = 8
"""A node that the sample meets less often may have been met by accident."""
MAX_UNSETTLED_SWEEPS = 10
"""Sweeps in which a remaining cycle did not converge. After more, policy iteration is cheaper."""
CYCLE_TOLERANCE = 1e-13
"""The relative change, near rounding, at which a remaining cycle's values have converged."""
MAX_CYCLE_SHARE = 1 / 8
"""Of the nodes. The remaining cycles are swept many times, so they must be small."""


class Cutset(NamedTuple):
    """Nodes whose removal leaves only small cycles, and the topological order that it allows."""

    cut: Index
    order: Index
    """Of the nodes: each after those that it leads to, but the cut ones last."""
    cycles: Index
    """Those that are left, as in `Components`."""
    n_states: int
    in_cycles: Index
    """The nodes of those cycles."""

    @property
    def states(self) -> Index:
        """The states alone, in that order."""
        return np.asarray(self.order[self.order < self.n_states])

    @property
    def is_nearly_acyclic(self) -> bool:
        """Whether the cycles that are left are small even together."""
        return len(self.in_cycles) <= MAX_CYCLE_SHARE * len(self.order)


def _hubs(graph: Graph) -> Index:
    """Return the nodes to which a good share of all states lead, judged from a sample."""
    n, rng = graph.n_states, np.random.default_rng(0)
    states = rng.integers(n, size=SAMPLE_SIZE)
    states = states[graph.first[states] < graph.end[states]]
    if not len(states):
        return np.zeros(0, np.uint32)
    rows = graph.post[rng.integers(graph.first[states], graph.end[states])]
    choices = float(np.mean(graph.end[states] - graph.first[states]))
    used, uses = np.unique(rows, return_counts=True)
    shared = uses >= max(len(rows) / (2 * MAX_CUT * choices), MIN_HITS)
    rows = rows[~np.isin(rows, used[shared])]
    begin, stop = graph.row_start[rows], graph.row_start[rows + 1]
    met, meetings = np.unique(graph.target[rng.integers(begin, stop)], return_counts=True)
    length = float(np.mean(stop - begin)) if len(rows) else 1.0
    common = meetings >= max(len(states) / (2 * MAX_CUT * choices * length), MIN_HITS)
    common &= graph.first[met] < graph.end[met]
    nodes = np.append(used[shared] + n, met[common])
    counts = np.append(uses[shared], meetings[common] * length)
    return as_index(nodes[np.argsort(-counts, kind="stable")[:MAX_CUT]])


def find_cutset(graph: Graph) -> Cutset | None:
    """Return the hubs as a cutset, or ``None`` if a large cycle is left without them."""
    n, cut = graph.n_states, _hubs(graph)
    if not len(cut) and len(graph.target) <= 2 * graph.n_rows:
        # A ring has no hub, but any one of its states will do.
        order, cycles = components(graph)
        large = cycles[cycles[:, 1] - cycles[:, 0] > MAX_CYCLE_SHARE * len(order)]
        for start, stop, _ in large[:1]:
            cut = order[start:stop][order[start:stop] < n][-1:]
    largest = int(MAX_CYCLE_SHARE * (n + graph.n_rows))
    order, cycles = found = components(graph, cut, largest)
    if not len(order) or (cycles[:, 1] - cycles[:, 0] > largest).any():
        return None
    own_rows = [graph.post[graph.first[s] : graph.end[s]] + n for s in cut[cut < n]]
    last = [*(np.setdiff1d(rows, cut) for rows in own_rows), cut]
    return Cutset(cut, np.concatenate([order, *last]), cycles, n, found.members()[0])


@np.errstate(all="ignore")
def renewal_sweeps(iterate: Iterate, cutset: Cutset, budget: SolverBudget) -> bool:
    """Move ``iterate`` towards the optimum, and return whether its bounds have met."""
    system, cut, value = iterate.system, cutset.cut, iterate.nodes
    free_gain = not system.has_goal
    # The unknowns are the values of the cut nodes, except that a free gain replaces the first.
    fixed, seeds = np.zeros(len(cut)), np.eye(len(cut))
    seeds[:1, :1] = 0.0 if free_gain else 1.0
    slopes = np.zeros((max(len(cut), 1), len(value)))
    # At first the cycles may cost a fraction of a sweep; the longer they stay unsettled, the more.
    rounds, unsettled = len(cutset.order) // max(8 * len(cutset.in_cycles), 1) + 4, 0

    def sweep(graph: Graph, unknown: int) -> tuple[int, bool]:
        value[cut], slopes[unknown, cut] = fixed, seeds[unknown : unknown + 1].ravel()
        terms = system.cost, system.factor, system.weight, iterate.gain
        gain_slope = 1.0 if free_gain and unknown == 0 else 0.0
        plan = cutset.order, cutset.cycles, rounds << max(unsettled - 4, 0)
        return _sweep(graph, *terms, gain_slope, *plan, value, slopes[unknown], iterate.choice)

    if not free_gain:
        fixed = value[cut]
    for _ in range(MAX_NEWTON_STEPS):
        if budget.exhausted() or unsettled > MAX_UNSETTLED_SWEEPS:
            break
        budget.record_method(METHOD)
        budget.count_iteration(METHOD)
        changed, settled = sweep(system.graph, 0)
        unsettled += 0 if settled else 1
        for unknown in range(1, len(cut)):
            sweep(system.graph.under(iterate.choice), unknown)
        jacobian = (seeds - slopes[: len(cut), cut]).T
        try:
            step = np.linalg.solve(jacobian, value[cut] - fixed)
        except np.linalg.LinAlgError:
            break
        if not np.isfinite(step).all():
            break
        fixed = fixed + step * seeds.diagonal()
        iterate.gain += float(step[0]) if free_gain else 0.0
        value[cutset.in_cycles] += step @ slopes[: len(cut), cutset.in_cycles]
        size = max(abs(iterate.gain), np.abs(fixed).max(initial=0.0))
        if settled and (not changed or np.abs(step).max(initial=0.0) <= budget.tolerance * size):
            moved = value[cutset.in_cycles]
            for length, slope in zip(step, slopes, strict=False):
                iterate.values[:] += length * slope[: cutset.n_states]
            value[cutset.in_cycles] = moved
            iterate.backup(NO_CHANGE)
            if iterate.gap <= budget.tolerance:
                iterate.move(0.0)
                return True
            if not changed:
                break
    if not (np.isfinite(iterate.values).all() and np.isfinite(iterate.gain)):
        value[:], iterate.gain = 0.0, 0.0
    return False


@kernel
def _sweep(
    graph: Graph,
    cost: Floats,
    factor: Floats,
    weight: Floats,
    gain: float,
    gain_slope: float,
    order: Index,
    cycles: Index,
    rounds: int,
    value: Floats,
    slope: Floats,
    choice: Index,
) -> tuple[int, bool]:
    """Give each node in turn its best value, and its derivative if the gain's is ``gain_slope``.

    Returns how many choices changed, and whether the values in every cycle settled.
    """
    first, end, post, row_start, target, probability = graph
    n, discounts, weighs = len(first), len(factor) > 1, len(weight) > 1
    discount, time = factor[0], weight[0]
    row_value, row_slope = value[n:], slope[n:]
    changed, settled, begin = 0, True, 0
    for part in range(2 * len(cycles) + 1):
        cyclic = part % 2 == 1
        stop = np.int64(cycles[part // 2, part % 2]) if part < 2 * len(cycles) else len(order)
        moving = False
        for _ in range(rounds):
            moving = False
            for node in order[begin:stop]:
                total = rise = 0.0
                if node >= n:
                    row = np.uint32(node - n)
                    for entry in range(row_start[row], row_start[np.uint32(row + 1)]):
                        total += probability[entry] * value[target[entry]]
                        rise += probability[entry] * slope[target[entry]]
                elif first[node] < end[node]:
                    to_beat, chosen = np.inf, np.uint64(first[node])
                    for c in range(first[node], end[node]):
                        discount = factor[c] if discounts else discount
                        time = weight[c] if weighs else time
                        q = cost[c] - gain * time + discount * row_value[post[c]]
                        if q < to_beat:
                            total, to_beat, chosen = q, q - TIE_TOLERANCE * abs(q), np.uint64(c)
                    discount = factor[chosen] if discounts else discount
                    time = weight[chosen] if weighs else time
                    rise = discount * row_slope[post[chosen]] - gain_slope * time
                    changed += chosen != choice[node]
                    choice[node] = chosen
                if cyclic:
                    moving |= abs(total - value[node]) > CYCLE_TOLERANCE * abs(total)
                    moving |= abs(rise - slope[node]) > CYCLE_TOLERANCE * abs(rise)
                value[node], slope[node] = total, rise
            if not moving:
                break
        settled, begin = settled and not moving, int(stop)
    return changed, settled

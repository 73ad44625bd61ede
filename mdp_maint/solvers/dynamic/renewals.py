"""Solves a process that has almost no cycles once a few nodes, such as "as new", are cut out.

With the values of those nodes and the gain fixed, one sweep in topological order optimises
everything else and carries a derivative along. Newton's method then makes the values that come
back agree with those that were put in. Each step is a policy iteration on whole lives, so few
are needed. Nothing here is trusted: the bounds come from a step of Bellman's operator afterwards.
"""

from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.dynamic.bellman import HOLD, Point
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.graph import Graph, Index, as_index, components
from mdp_maint.solvers.dynamic.induction import TIE

METHOD = "renewal sweeps"
MAX_CUT = 8
MAX_SWEEPS = 30
SAMPLE = 4096
SETTLED = 1e-13
SMALL = 1 / 8
"""As a share of the nodes."""


class Renewals(NamedTuple):
    cut: Index
    order: Index
    """Of the nodes: each after those that it leads to, but the cut ones last."""
    cycles: Index
    """Those that are left, as in `Components`."""
    n_states: int

    in_cycles: Index

    @property
    def states(self) -> Index:
        return np.asarray(self.order[self.order < self.n_states])

    @property
    def sweeps_well(self) -> bool:
        """Whether the cycles that are left are small even together."""
        return len(self.in_cycles) <= SMALL * len(self.order)


def hubs(graph: Graph) -> Index:
    """Return the nodes to which a good share of all states lead, judged from a sample."""
    n, rng = graph.n_states, np.random.default_rng(0)
    states = rng.integers(n, size=SAMPLE)
    states = states[graph.first[states] < graph.end[states]]
    if not len(states):
        return np.zeros(0, np.uint32)
    rows = graph.post[rng.integers(graph.first[states], graph.end[states])]
    choices = float(np.mean(graph.end[states] - graph.first[states]))
    used, uses = np.unique(rows, return_counts=True)
    shared = uses >= max(len(rows) / (2 * MAX_CUT * choices), 8)
    rows = rows[~np.isin(rows, used[shared])]
    begin, stop = graph.row_start[rows], graph.row_start[rows + 1]
    met, meetings = np.unique(graph.target[rng.integers(begin, stop)], return_counts=True)
    length = float(np.mean(stop - begin)) if len(rows) else 1.0
    common = meetings >= max(len(states) / (2 * MAX_CUT * choices * length), 8)
    common &= graph.first[met] < graph.end[met]
    nodes = np.append(used[shared] + n, met[common])
    counts = np.append(uses[shared], meetings[common] * length)
    return as_index(nodes[np.argsort(-counts, kind="stable")[:MAX_CUT]])


def renewals(graph: Graph) -> Renewals | None:
    """Return the order that cutting the hubs allows, if each cycle that is left is small."""
    n, cut = graph.n_states, hubs(graph)
    if not len(cut) and len(graph.target) <= 2 * graph.n_rows:
        # A ring has no hub, but any one of its states will do.
        order, cycles = components(graph)
        for start, stop, _ in cycles[cycles[:, 1] - cycles[:, 0] > SMALL * len(order)][:1]:
            cut = order[start:stop][order[start:stop] < n][-1:]
    largest = int(SMALL * (n + graph.n_rows))
    order, cycles = found = components(graph, cut, largest)
    if not len(order) or (cycles[:, 1] - cycles[:, 0] > largest).any():
        return None
    own_rows = [graph.post[graph.first[s] : graph.end[s]] + n for s in cut[cut < n]]
    last = [*(np.setdiff1d(rows, cut) for rows in own_rows), cut]
    return Renewals(cut, np.concatenate([order, *last]), cycles, n, found.members()[0])


@np.errstate(all="ignore")
def sweep_renewals(point: Point, found: Renewals, effort: Effort) -> bool:
    """Move ``point`` towards the optimum, and return whether its bounds have met."""
    system, cut, value = point.system, found.cut, point.nodes
    free_gain = not system.has_goal
    # The unknowns are the values of the cut nodes, except that a free gain replaces the first.
    fixed, seeds = np.zeros(len(cut)), np.eye(len(cut))
    seeds[:1, :1] = not free_gain
    slopes = np.zeros((max(len(cut), 1), len(value)))
    # At first the cycles may cost a fraction of a sweep; the longer they stay unsettled, the more.
    rounds, unsettled = len(found.order) // max(8 * len(found.in_cycles), 1) + 4, 0

    def sweep(graph: Graph, unknown: int) -> tuple[int, bool]:
        value[cut], slopes[unknown, cut] = fixed, seeds[unknown : unknown + 1].ravel()
        terms = system.cost, system.factor, system.weight, point.gain
        pace = float(free_gain and unknown == 0)
        plan = found.order, found.cycles, rounds << max(unsettled - 4, 0)
        return _sweep(graph, *terms, pace, *plan, value, slopes[unknown], point.choice)

    if not free_gain:
        fixed = value[cut]
    for _ in range(MAX_SWEEPS):
        if effort.spent() or unsettled > 10:
            break
        effort.using(METHOD)
        effort.count(METHOD)
        changed, settled = sweep(system.graph, 0)
        unsettled += not settled
        for unknown in range(1, len(cut)):
            sweep(system.graph.holding(point.choice), unknown)
        jacobian = (seeds - slopes[: len(cut), cut]).T
        try:
            step = np.linalg.solve(jacobian, value[cut] - fixed)
        except np.linalg.LinAlgError:
            break
        if not np.isfinite(step).all():
            break
        fixed = fixed + step * seeds.diagonal()
        point.gain += float(step[0]) if free_gain else 0.0
        value[found.in_cycles] += step @ slopes[: len(cut), found.in_cycles]
        size = max(abs(point.gain), np.abs(fixed).max(initial=0.0))
        if settled and (not changed or np.abs(step).max(initial=0.0) <= effort.tolerance * size):
            moved = value[found.in_cycles]
            for length, slope in zip(step, slopes, strict=False):
                point.values[:] += length * slope[: found.n_states]
            value[found.in_cycles] = moved
            point.step(HOLD)
            if point.gap <= effort.tolerance:
                point.move(0.0)
                return True
            if not changed:
                break
    if not (np.isfinite(point.values).all() and np.isfinite(point.gain)):
        value[:], point.gain = 0.0, 0.0
    return False


@kernel
def _sweep(
    graph: Graph,
    cost: Floats,
    factor: Floats,
    weight: Floats,
    gain: float,
    pace: float,
    order: Index,
    cycles: Index,
    rounds: int,
    value: Floats,
    slope: Floats,
    choice: Index,
) -> tuple[int, bool]:
    """Give each node in turn its best value, and the slope of that as the gain moves at ``pace``.

    Returns how many choices changed, and whether the values in every cycle settled.
    """
    first, end, post, row_start, target, chance = graph
    n, discounts, weighs = len(first), len(factor) > 1, len(weight) > 1
    discount, time = factor[0], weight[0]
    row_value, row_slope = value[n:], slope[n:]
    changed, settled, begin = 0, True, 0
    for stretch in range(2 * len(cycles) + 1):
        cyclic = stretch % 2 == 1
        stop = (
            np.int64(cycles[stretch // 2, stretch % 2]) if stretch < 2 * len(cycles) else len(order)
        )
        moving = False
        for _ in range(rounds):
            moving = False
            for node in order[begin:stop]:
                total = rise = 0.0
                if node >= n:
                    row = np.uint32(node - n)
                    for entry in range(row_start[row], row_start[np.uint32(row + 1)]):
                        total += chance[entry] * value[target[entry]]
                        rise += chance[entry] * slope[target[entry]]
                elif first[node] < end[node]:
                    to_beat, chosen = np.inf, np.uint64(first[node])
                    for c in range(first[node], end[node]):
                        discount = factor[c] if discounts else discount
                        time = weight[c] if weighs else time
                        q = cost[c] - gain * time + discount * row_value[post[c]]
                        if q < to_beat:
                            total, to_beat, chosen = q, q - TIE * abs(q), np.uint64(c)
                    discount = factor[chosen] if discounts else discount
                    time = weight[chosen] if weighs else time
                    rise = discount * row_slope[post[chosen]] - pace * time
                    changed += chosen != choice[node]
                    choice[node] = chosen
                if cyclic:
                    moving |= abs(total - value[node]) > SETTLED * abs(total)
                    moving |= abs(rise - slope[node]) > SETTLED * abs(rise)
                value[node], slope[node] = total, rise
            if not moving:
                break
        settled, begin = settled and not moving, int(stop)
    return changed, settled

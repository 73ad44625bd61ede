"""GTH state elimination, which never subtracts (Grassmann, Taksar and Heyman, 1985).

It is Gaussian elimination on a chain's equations, in which each pivot is the sum of the
probabilities of leaving a state, and not 1 less that of staying. So every entry of the factors has
a small relative error, however rare a transition is (O'Cinneide, 1993), and so has every expected
number of visits. A discount counts as a probability of leaving. It is a direct method, which gives
up only if the work, the memory or the time runs out.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Sparse
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.accumulators import Accumulators, assign, difference
from mdp_maint.solvers.dynamic.graph import Index, as_floats, as_index, components
from mdp_maint.solvers.dynamic.linear_solvers import DENSE_ROW, MAX_ENTRIES, CsrArrays
from mdp_maint.solvers.dynamic.system import System, select

OPERATIONS_PER_CALL = 1e8
"""Between two looks at the clock, and at the work still to come."""
MAX_VISITS_PER_RETURN = 1e3
"""Relative values lose digits if they are measured from a state that is much rarer than others."""
MAX_REORDERINGS = 4
"""Each factorises again, with the most visited state found so far placed last."""
POWER_STEPS = 30
"""To guess the most visited state. A poor guess costs time, not accuracy."""
MAX_VALUE = 1e300
"""Larger values count as overflow: the accumulators' first limb ends near here."""


@dataclass(frozen=True, eq=False)
class StateElimination:
    """The LU factors of a chain that is discounted, proper or unichain."""

    chain: System
    order: Index
    """The states that are not goals. Under the average criterion the last one recurs."""
    lower: CsrArrays
    upper: CsrArrays
    """The probabilities of the next state among the later ones in ``order``."""
    pivot: Floats
    leaving: Floats
    """The probability of reaching a goal before any later state."""

    @classmethod
    def of(cls, chain: System, budget: SolverBudget, max_operations: float) -> Self | None:
        """Factorise a chain; ``None`` if that takes too much work, memory or time."""
        moves, exits = moves_and_exits(chain)
        order = _ordered(chain, moves)
        if chain.time is None:
            return cls._in_order(chain, moves, exits, order, budget, max_operations)
        last = frequent_state(chain, moves)
        for _ in range(MAX_REORDERINGS):
            order = as_index(np.append(order[order != last], last))
            found = cls._in_order(chain, moves, exits, order, budget, max_operations)
            if found is None or (visits := found.visits()).max() <= MAX_VISITS_PER_RETURN:
                break
            last = int(np.nan_to_num(visits).argmax())
        return found

    @classmethod
    def _in_order(
        cls,
        chain: System,
        moves: Sparse,
        exits: Floats,
        order: Index,
        budget: SolverBudget,
        max_operations: float,
    ) -> Self | None:
        n, moves = len(order), moves[order][:, order]
        given = CsrArrays.of(moves)
        # Pages that are never written take no memory.
        room = int(min(n * n // 2, MAX_ENTRIES, max_operations + moves.nnz)) + n
        lower, upper = (CsrArrays.empty(n, room) for _ in range(2))
        pivot, leaving, done, operations = np.zeros(n), exits[order], 0, 0.0
        while done < n:
            before = done
            done, spent = _eliminate(given, lower, upper, pivot, leaving, done, max_operations)
            operations += spent
            ahead = spent * (n - done) / max(done - before, 1)  # rows seldom get cheaper
            hopeless = done == before or operations + ahead > max_operations
            if done < n and (hopeless or budget.out_of_time()):
                return None
        if chain.time is not None:
            pivot[-1], leaving[-1] = 1.0, 1.0
        return cls(chain, order, lower, upper, pivot, leaving)

    def solve(self, rhs: Floats) -> tuple[Accumulators, float] | None:
        """Return the values and the gain that these costs give, or ``None`` if they overflow."""
        gain, reduced = 0.0, _forwards(self.lower, self.pivot, rhs[self.order])
        if self.chain.time is not None:
            time = as_floats(np.broadcast_to(self.chain.time, len(rhs))[self.order])
            time = _forwards(self.lower, self.pivot, time)
            with np.errstate(all="ignore"):
                gain = float(reduced[-1] / time[-1])
                reduced -= gain * time
            reduced[-1] *= 0.0
        values = Accumulators.zeros(len(rhs))
        finite = _backwards(self.upper, self.leaving, self.order, reduced, values)
        return (values, gain) if finite else None

    def visits(self) -> Floats:
        """Return the visits from the start; under the average criterion, between two returns."""
        source = self.order == (self.chain.start if self.chain.time is None else self.order[-1])
        visits = np.zeros(self.chain.graph.n_states)
        visits[self.order] = _transposed(self.lower, self.upper, self.pivot, as_floats(source))
        return visits


def moves_and_exits(chain: System) -> tuple[Sparse, Floats]:
    """Return the discounted probabilities of moving to other states, and that of stopping."""
    graph, non_goal = chain.graph, chain.non_goal
    rows = graph.choice_rows.tocoo()
    factor = select(chain.factor, graph.first) / np.bincount(rows.row, rows.data)
    probability = rows.data * factor[rows.row]
    stops = np.bincount(rows.row, np.where(non_goal[rows.col], 0.0, probability))
    kept = non_goal[rows.row] & non_goal[rows.col] & (rows.row != rows.col)
    moves = sparse.csr_array((probability[kept], (rows.row[kept], rows.col[kept])), rows.shape)
    return moves, as_floats(stops + select(chain.stopping, graph.first))


def frequent_state(chain: System, moves: Sparse) -> int:
    """Guess the most visited state, by the power method. It recurs, if any state does."""
    n, closed = chain.graph.n_states, chain.structure.cached(components).labels(chain.graph, True)
    eligible = closed[:n] >= 0 if chain.time is not None else chain.non_goal
    mass, staying = as_floats(eligible), 1 - moves.sum(axis=1) / 2
    arrivals = moves.T
    for _ in range(POWER_STEPS):
        mass = staying * mass + (arrivals @ mass) / 2
    return int(np.where(eligible, mass, -1).argmax())


def _ordered(chain: System, moves: Sparse) -> Index:
    """Order for little fill: by component, upstream first; in each a narrow band, then the hubs."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    graph, n = chain.graph, chain.graph.n_states
    found = chain.structure.cached(components)
    rank = np.zeros(n + graph.n_rows, int)
    rank[found.order] = np.arange(len(found.order))
    members, cycle = found.members()
    rank[members] = found.cycles[cycle, 0]
    pattern = (moves + moves.T).tocsr()
    ordinary: Ints = np.flatnonzero(np.diff(pattern.indptr) <= DENSE_ROW * np.sqrt(n))
    place = np.full(n, n)
    if len(ordinary):
        banded = reverse_cuthill_mckee(pattern[ordinary][:, ordinary], symmetric_mode=True)
        place[ordinary[banded]] = np.arange(len(ordinary))
    order = np.lexsort((place, -rank[:n]))
    return as_index(order[chain.non_goal[order]])


@kernel
def _eliminate(
    given: CsrArrays,
    lower: CsrArrays,
    upper: CsrArrays,
    pivot: Floats,
    leaving: Floats,
    begin: int,
    max_operations: float,
) -> tuple[int, float]:
    """Add rows to the factors for a while. Return the next row, and the operations spent."""
    (starts, columns, entries), n = given, len(pivot)
    (low_start, low_column, low_entry), (up_start, up_column, up_entry) = lower, upper
    row, later, spent = np.zeros(n), np.empty(n, np.uint32), 0.0
    for i in range(begin, n):
        below, above = np.int64(low_start[i]), np.int64(up_start[i])
        full = max(below, above) + n > len(up_entry)
        if full or spent > min(max_operations, OPERATIONS_PER_CALL):
            return i, spent
        earliest, count = i, 0
        for entry in range(starts[i], starts[i + 1]):
            j = columns[entry]
            row[j], earliest = entries[entry], min(earliest, int(j))
            if j > i and entries[entry] > 0:
                later[count], count = j, count + 1
        spent += i - earliest
        for k in range(earliest, i):
            weight = row[k]
            if weight > 0:
                low_column[below], low_entry[below], below, row[k] = k, weight, below + 1, 0.0
                leaving[i] += weight * leaving[k]
                spent += up_start[k + 1] - up_start[k]
                for entry in range(up_start[k], up_start[k + 1]):
                    j, term = up_column[entry], weight * up_entry[entry]
                    if row[j] == 0 and j > i and term > 0:
                        later[count], count = j, count + 1
                    row[j] += term
        row[i], pivot[i] = 0.0, leaving[i]
        for j in later[:count]:
            pivot[i] += row[j]
        for j in later[:count]:
            up_column[above], up_entry[above], above, row[j] = j, row[j] / pivot[i], above + 1, 0.0
        leaving[i] = leaving[i] / pivot[i] if pivot[i] else 0.0
        low_start[i + 1], up_start[i + 1] = below, above
    return n, spent


@kernel
def _forwards(lower: CsrArrays, pivot: Floats, x: Floats) -> Floats:
    starts, columns, entries = lower
    for i in range(len(x)):
        total = x[i]
        for entry in range(starts[i], starts[i + 1]):
            total += entries[entry] * x[columns[entry]]
        x[i] = total / pivot[i]
    return x


@kernel
def _backwards(
    upper: CsrArrays, leaving: Floats, order: Index, reduced: Floats, values: Accumulators
) -> bool:
    """Find each value as an increment on the likeliest next state's. Say if all are finite."""
    (starts, columns, entries), goal = upper, values.limbs.shape[1] - 1
    for i in range(len(order) - 1, -1, -1):
        origin, likeliest = goal, leaving[i]
        for entry in range(starts[i], starts[i + 1]):
            if entries[entry] > likeliest:
                origin, likeliest = int(order[columns[entry]]), entries[entry]
        increment = reduced[i] + leaving[i] * difference(values, goal, origin)
        for entry in range(starts[i], starts[i + 1]):
            state = int(order[columns[entry]])
            increment += entries[entry] * difference(values, state, origin)
        if not abs(increment) < MAX_VALUE:
            return False
        assign(values, int(order[i]), origin, increment)
    return True


@kernel
def _transposed(lower: CsrArrays, upper: CsrArrays, pivot: Floats, x: Floats) -> Floats:
    (low_start, low_column, low_entry), (up_start, up_column, up_entry) = lower, upper
    for i in range(len(x)):
        for entry in range(up_start[i], up_start[i + 1]):
            x[up_column[entry]] += x[i] * up_entry[entry]
    for i in range(len(x) - 1, -1, -1):
        x[i] = x[i] / pivot[i] if x[i] else 0.0
        for entry in range(low_start[i], low_start[i + 1]):
            x[low_column[entry]] += x[i] * low_entry[entry]
    return x

"""Reads the array layouts in which users already hold a process."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Sparse
from mdp_maint.core.building.checking import checked
from mdp_maint.core.building.naming import described_states, distinct_names, state_named
from mdp_maint.core.building.rows import distinct_rows, row_of_entries, row_sums
from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.records import first_faulty

if TYPE_CHECKING:
    from mdp_maint.core.process import DecisionProcess

GENERATOR_NOISE = 1e-6
"""The share by which a generator's diagonal may differ from the sum of its row's rates."""


@dataclass(frozen=True, eq=False)
class Options:
    """The keywords that the layouts share; see `DecisionProcess.from_arrays`."""

    states: Any
    actions: Any
    start: Any
    durations: Any
    secondary_costs: Mapping[str, Any] | None
    maximise: bool
    rates: bool

    def __post_init__(self) -> None:
        if not isinstance(self.secondary_costs or {}, Mapping):
            raise InputError("secondary_costs", "this is no mapping", "give each cost by its name")

    def draft_durations(self, durations: Floats) -> Floats:
        """Return the durations of a draft. Beside rates they only mark what takes no time."""
        if not self.rates:
            return durations
        if (np.nan_to_num(durations) != 0).any():
            remedy = "give 0 for an action that takes no time and NaN for the rest, or none at all"
            raise InputError("durations", "rates set the durations", remedy)
        return np.where(durations == 0, 0.0, 1.0)

    def forbids(self, costs: Floats) -> Bools:
        """Say which costs forbid their action, by being infinitely bad."""
        forbidden: Bools = costs == (-np.inf if self.maximise else np.inf)
        return forbidden


def from_arrays(
    cls: type[DecisionProcess],
    transitions: Any,
    costs: Any,
    allowed: Any,
    by_state: bool,
    options: Options,
) -> DecisionProcess:
    """See `DecisionProcess.from_arrays`."""
    matrices = _per_action("transitions", transitions, by_state)
    shape = (matrices[0].shape[0], len(matrices))
    if options.rates:
        matrices = [
            _without_diagonal(matrix, np.arange(shape[0]), f"transitions[{action}]")
            for action, matrix in enumerate(matrices)
        ]

    def table(place: str, given: Any) -> Floats:
        if _holds_matrices(given):
            return _expected(place, _per_action(place, given, by_state), matrices)
        return _table(place, given, shape)

    main = table("costs", costs)
    offered = ~options.forbids(main)
    if allowed is not None:
        flags = _table("allowed", allowed, shape)
        if not np.isin(flags, (0, 1)).all():
            raise InputError("allowed", "it holds more than true and false", "give a mask")
        offered &= flags == 1
    everywhere, numbers = bool(offered.all()), np.arange(shape[0], dtype=np.int32)
    wanted = [slice(None) if everywhere else column for column in offered.T]
    blocks = [(matrix, numbers[states]) for matrix, states in zip(matrices, wanted, strict=True)]
    rows, places = distinct_rows(blocks)
    post, counts = np.empty(shape, np.int32), np.zeros(shape[0] + 1, np.int32)
    for action, place in enumerate(places):
        post[:, action][wanted[action]] = place
        counts[1:] += offered[:, action]

    def listed(by_action: Any) -> Any:
        return by_action.flatten() if everywhere else by_action[offered]

    durations = options.durations
    if durations is not None:
        durations = options.draft_durations(listed(_table("durations", durations, shape)))
    draft = cls(
        first_choice=np.cumsum(counts),
        action=listed(np.tile(np.arange(shape[1], dtype=np.int32), (shape[0], 1))),
        cost=listed(main),
        post=listed(post),
        transitions=rows,
        action_names=distinct_names("actions", options.actions, shape[1]),
        duration=durations,
        secondary_costs={
            str(name): listed(table(f"secondary_costs.{name}", given))
            for name, given in (options.secondary_costs or {}).items()
        },
    )
    return checked(_described(draft, options))


def from_pairs(
    cls: type[DecisionProcess],
    transitions: Any,
    costs: Any,
    state_indices: Any,
    action_indices: Any,
    options: Options,
) -> DecisionProcess:
    """See `DecisionProcess.from_pairs`."""
    matrix = _matrix("transitions", transitions)
    n_pairs, n_states = matrix.shape
    state = _indices("state_indices", state_indices, n_pairs, n_states)
    names = None if options.actions is None else list(options.actions)
    action = _indices("action_indices", action_indices, n_pairs, len(names or ()) or 10**7)
    main = _vector("costs", costs, n_pairs)
    order = np.lexsort((action, state))
    faults = Faults()
    twice = (np.diff(state[order]) == 0) & (np.diff(action[order]) == 0)
    for i in first_faulty(twice):
        pair = f"state {state[order[i]]} with action {action[order[i]]}"
        faults.add(f"pairs {order[i]} and {order[i + 1]}", f"{pair} is given twice", "keep one")
    faults.raise_any()
    order = order[~options.forbids(main)[order]]
    if options.rates:
        matrix = _without_diagonal(matrix, state, "transitions")
    rows, (post,) = distinct_rows([(matrix, order)])
    durations = options.durations
    if durations is not None:
        durations = options.draft_durations(_vector("durations", durations, n_pairs)[order])
    draft = cls(
        first_choice=np.searchsorted(state[order], np.arange(n_states + 1)),
        action=action[order].astype(np.int32),
        cost=main[order],
        post=post,
        transitions=rows,
        action_names=distinct_names("actions", names, len(names or ()) or action.max() + 1),
        duration=durations,
        secondary_costs={
            str(name): _vector(f"secondary_costs.{name}", given, n_pairs)[order]
            for name, given in (options.secondary_costs or {}).items()
        },
    )
    return checked(_described(draft, options))


def _described(draft: DecisionProcess, options: Options) -> DecisionProcess:
    states = described_states(options.states, draft.n_states)
    draft = replace(draft, states=states, maximise=bool(options.maximise), continuous=options.rates)
    if options.start is None:
        return draft
    return replace(draft, start=state_named(draft, options.start, "start"))


def _numbers(place: str, given: Any) -> Floats:
    try:
        array = given.toarray() if sparse.issparse(given) else np.asarray(given)
        if array.dtype.kind in "biufO":
            return np.asarray(array, dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError(place, "this is not an array of real numbers", "give rows of equal length")


def _matrix(place: str, given: Any) -> Sparse:
    array = given if sparse.issparse(given) else _numbers(place, given)
    if array.ndim != 2 or 0 in array.shape or array.dtype.kind == "c":
        raise InputError(place, f"its shape is {array.shape}", "give a matrix of real numbers")
    return sparse.csr_array(array, dtype=float)


def _holds_matrices(given: Any) -> bool:
    """Whether this is a stack of matrices rather than one table."""
    if isinstance(given, list | tuple) or getattr(given, "dtype", None) == np.dtype(object):
        first = next(iter(given), None) if getattr(given, "ndim", 1) else None
        return sparse.issparse(first) or (first is not None and np.asarray(first, object).ndim == 2)
    return getattr(given, "ndim", 0) == 3


def _per_action(place: str, given: Any, by_state: bool) -> list[Sparse]:
    if not _holds_matrices(given) or not len(given):
        remedy = "give a list with a states by states matrix for each action, or use from_pairs"
        raise InputError(place, "this is not a matrix per action", remedy)
    if by_state and any(map(sparse.issparse, given)):
        raise InputError(place, "by_state is for a dense array", "use from_pairs")
    if by_state:
        given = np.moveaxis(_numbers(place, given), 1, 0)
    matrices = [_matrix(f"{place}[{action}]", matrix) for action, matrix in enumerate(given)]
    size = matrices[0].shape[1]
    for action, matrix in enumerate(matrices):
        if matrix.shape != (size, size):
            remedy = f"give {size} by {size}"
            if len(matrices) == size or by_state:
                layout = "actions by states" if by_state else "states by actions"
                remedy += f"; for an array of {layout} by states, pass by_state={not by_state}"
            raise InputError(f"{place}[{action}]", f"its shape is {matrix.shape}", remedy)
    return matrices


def _table(place: str, given: Any, shape: tuple[int, int]) -> Floats:
    """Return a value for each state and action, from that, one per state, or one for all."""
    array = _numbers(place, given)
    if array.shape not in (shape, shape[:1], ()):
        remedy = f"give {shape[0]} states by {shape[1]} actions"
        hint = "; it seems to be transposed" if array.shape == shape[::-1] else ""
        raise InputError(place, f"its shape is {array.shape}{hint}", remedy)
    return np.broadcast_to(array[:, None] if array.ndim == 1 else array, shape)


def _vector(place: str, given: Any, count: int) -> Floats:
    array = _numbers(place, given)
    if array.shape not in ((count,), ()):
        raise InputError(place, f"its shape is {array.shape}", f"give one per pair: {count:,}")
    return np.broadcast_to(array, count)


def _indices(place: str, given: Any, count: int, limit: int) -> Ints:
    array = _vector(place, given, count)
    for i in np.flatnonzero(~((array >= 0) & (array < limit) & (array == np.floor(array))))[:1]:
        remedy = f"give a whole number from 0 to {limit - 1:,}"
        raise InputError(f"{place}[{i}]", f"found {array[i]:g}", remedy)
    return array.astype(np.int64)


def _expected(place: str, costs: list[Sparse], matrices: list[Sparse]) -> Floats:
    """Return costs by state and action, from costs by transition. Impossible ones are ignored."""
    if len(costs) != len(matrices) or costs[0].shape != matrices[0].shape:
        problem = f"it holds {len(costs)} matrices of shape {costs[0].shape}"
        raise InputError(place, problem, f"give {len(matrices)} of shape {matrices[0].shape}")
    columns = []
    for cost, matrix in zip(costs, matrices, strict=True):
        possible = matrix.data != 0
        row, column = row_of_entries(matrix)[possible], matrix.indices[possible]
        terms = matrix.data[possible] * (cost[row, column] if len(row) else 0.0)
        columns.append(np.bincount(row, terms, matrix.shape[0]))
    return np.column_stack(columns)


def _without_diagonal(matrix: Sparse, state: Ints, place: str) -> Sparse:
    """Return rates without the negative diagonal of a generator, after checking it."""
    row = row_of_entries(matrix)
    diagonal = (matrix.indices == state[row]) & (matrix.data < 0)
    rates = matrix.copy()
    rates.data[diagonal] = 0.0
    leaving, given = row_sums(rates), -np.bincount(row[diagonal], matrix.data[diagonal], len(state))
    for i in np.flatnonzero((given > 0) & ~np.isclose(given, leaving, GENERATOR_NOISE, 0))[:1]:
        problem = f"the diagonal is {-given[i]:g}, but the other rates sum to {leaving[i]:g}"
        raise InputError(f"{place}, row {i}", problem, "make the row sum to 0, or leave it out")
    return rates

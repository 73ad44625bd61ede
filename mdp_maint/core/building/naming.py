"""Names of states and actions, and finding states by them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled
from mdp_maint.core.errors import InputError, suggest

if TYPE_CHECKING:
    from mdp_maint.core.process import DecisionProcess

POLICY_COLUMNS = ("step", "action", "probability")


def distinct_names(place: str, given: Any, count: int) -> tuple[str, ...]:
    """Check that there are ``count`` different names. Without any, the positions serve."""
    if given is None:
        return tuple(map(str, range(count)))
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(place, f"found {given!r}", "give a list of names")
    names = tuple(map(str, given))
    if len(names) != count:
        raise InputError(place, f"there are {len(names):,} names", f"give {count:,}")
    if len(set(names)) < count:
        repeated = Counter(names).most_common(1)[0][0]
        raise InputError(place, f"{repeated!r} is given more than once", "make the names differ")
    return names


def described_states(given: Any, count: int) -> dict[str, Ints | Floats | Labelled]:
    """Return the columns of a process from a name per state, or from named columns."""
    if given is None:
        return {}
    if not hasattr(given, "items") or getattr(given, "ndim", 2) == 1:
        return {"state": Labelled(np.arange(count), distinct_names("states", given, count))}
    columns: dict[str, Ints | Floats | Labelled] = {}
    key = np.zeros(count, np.int64)
    for name, cells in given.items():
        place, column = f"states.{name}", np.array(cells)
        if name in POLICY_COLUMNS:
            raise InputError(place, "the policy table has a column of this name", "rename it")
        if column.shape != (count,):
            raise InputError(place, f"its shape is {column.shape}", f"give {count:,} values")
        numeric = column.dtype.kind in "iuf"
        labels, codes = np.unique(column if numeric else column.astype(str), return_inverse=True)
        columns[str(name)] = column if numeric else Labelled(codes, tuple(labels.tolist()))
        key = np.unique(key * len(labels) + codes, return_inverse=True)[1]
    if columns and key.max() < count - 1:
        twins = np.flatnonzero(key == np.bincount(key).argmax())
        problem = f"states {twins[0]} and {twins[1]} are described alike"
        raise InputError("states", problem, "add a column that tells them apart")
    return columns


def names_of(process: DecisionProcess, states: Ints) -> list[str]:
    """Name each of the states by its one column, or as in "age 3, condition fair"."""
    columns = process.state_columns(states)
    if len(columns) == 1:
        return [str(cell) for cell in next(iter(columns.values())).tolist()]
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [", ".join(f"{k} {cell}" for k, cell in zip(columns, row, strict=True)) for row in rows]


def unused_name(name: str, taken: Collection[str]) -> str:
    """Append underscores to a name until it is free."""
    while name in taken:
        name += "_"
    return name


def states_with(process: DecisionProcess, added: Iterable[str]) -> dict[str, Labelled]:
    """Return the names of the states, followed by those of added ones. Numbered states stay so."""
    if not process.states:
        return {}
    names = dict.fromkeys(names_of(process, np.arange(process.n_states)))
    if len(names) < process.n_states:
        return {}
    for name in added:
        names[unused_name(name, names)] = None
    return {"state": Labelled(np.arange(len(names)), tuple(names))}


def states_named(process: DecisionProcess, wanted: Any, place: str) -> Bools:
    """Return the states meant by a name, a position, values by column, a list of them or a mask.

    Where the names are themselves numbers, a number is a name and never a position.
    """
    column = process.states.get("state") if len(process.states) == 1 else None
    names = column.labels if isinstance(column, Labelled) else ()
    many = isinstance(wanted, Iterable) and not isinstance(wanted, str | Mapping)
    one_tuple = hasattr(wanted, "_asdict") or (isinstance(wanted, tuple) and str(wanted) in names)
    items = list(wanted) if many and not one_tuple else [wanted]
    found = np.zeros(process.n_states, bool)
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != len(found):
            raise InputError(place, f"the mask has {len(items):,} entries", f"give {len(found):,}")
        return np.array(items)
    by_name = {}
    if isinstance(column, Labelled):
        by_name = dict(zip(column[:].tolist(), range(len(found)), strict=True))
    by_position = not any(name.lstrip("-").isdecimal() for name in names)
    for item in items:
        if str(item) in by_name:
            found[by_name[str(item)]] = True
        elif isinstance(item, Mapping):
            found |= _matching(process, item, place)
        elif hasattr(item, "_asdict"):
            found |= _matching(process, item._asdict(), place)
        elif by_position and isinstance(item, int | np.integer) and 0 <= item < len(found):
            found[item] = True
        else:
            positions = f"give a position from 0 to {len(found) - 1}"
            remedy = suggest(item, names[:2000]) if names else positions
            raise InputError(place, f"there is no state {item!r}", remedy)
    return found


def state_named(process: DecisionProcess, wanted: Any, place: str) -> int:
    """Return the one state that is meant, as `states_named` finds it."""
    states = np.flatnonzero(states_named(process, wanted, place))
    if len(states) != 1:
        raise InputError(place, f"{wanted!r} names {len(states):,} states", "name exactly one")
    return int(states[0])


def _matching(process: DecisionProcess, cells: Mapping[str, Any], place: str) -> Bools:
    columns = process.state_columns(np.arange(process.n_states))
    found = np.ones(process.n_states, bool)
    for name, cell in cells.items():
        if name not in columns:
            raise InputError(place, f"states have no column {name!r}", suggest(name, columns))
        found &= columns[name] == (str(cell) if columns[name].dtype == object else cell)
    if not found.any():
        raise InputError(place, f"no state has {dict(cells)}", "correct the values")
    return found

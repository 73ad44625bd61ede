"""Tables that are already in memory: rows, columns, frames, and the package's own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Labelled
from mdp_maint.core.errors import InputError
from mdp_maint.core.records import Records
from mdp_maint.core.table import Table
from mdp_maint.files.tables.grid import Cells, Grid, shown


def inline_grid(source: Any, place: str) -> Grid:
    named = _named_columns(source, place)
    columns = [_cells(values, f"{place}, column {name!r}") for name, values in named]
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"{n} {len(c)}" for (n, _), c in zip(named, columns, strict=True))
        raise InputError(place, f"the columns differ in length ({lengths})", "make them equal")
    cells = np.empty((1 + max(map(len, columns), default=0), len(columns)), object)
    for position, column in enumerate(columns):
        cells[0, position], cells[1:, position] = named[position][0], column
    return Grid(place, cells, inline=True)


def _named_columns(source: Any, place: str) -> list[tuple[Any, Any]]:
    if isinstance(source, Records):
        return [(name, source[name]) for name in source.columns if name in source.present]
    if isinstance(source, Table):
        return list(source.columns.items())
    if isinstance(source, Mapping):
        return list(source.items())
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        if any(name is not None and name not in source.columns for name in source.index.names):
            source = source.reset_index(allow_duplicates=True)
        return [(name, _series(series)) for name, series in source.items()]
    if isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        names = dict.fromkeys(name for row in source for name in row)
        return [(name, [row.get(name) for row in source]) for name in names]
    remedy = "give the path of a CSV or XLSX file, or a list of rows such as [{name = 1}]"
    raise InputError(place, f"found {shown(source)}, not a table", remedy)


def _series(series: Any) -> Any:
    if isinstance(series.dtype, np.dtype) and series.dtype != object:
        return series.to_numpy()
    return series.astype(object).where(series.notna(), "").to_numpy()


def _cells(values: Any, place: str) -> Cells:
    if isinstance(values, Labelled):
        values = values[:]
    elif hasattr(values, "iloc") and values.ndim == 1:
        values = _series(values)
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biufMU":
        timed = values.dtype.kind == "M"
        cells: Cells = (values.astype("datetime64[us]") if timed else values).astype(object)
        cells[values != values] = ""
        return cells
    if not isinstance(values, list | tuple | range) and getattr(values, "ndim", 0) != 1:
        remedy = "give a list of values for each column, or name a file with the key 'path'"
        raise InputError(place, f"found {shown(values)}, not a list", remedy)
    return np.fromiter(map(_plain, values), object, len(values))


def _plain(cell: Any) -> Any:
    if type(cell) is str:
        return cell
    if isinstance(cell, np.generic):
        cell = (cell.astype("datetime64[us]") if isinstance(cell, np.datetime64) else cell).item()
    if isinstance(cell, list | dict | set | tuple | np.ndarray):
        return str(cell)
    return "" if cell is None or (isinstance(cell, float) and cell != cell) else cell

"""The raw cells of a file or sheet, or of a table in memory: rows, columns or a frame."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Bools, Ints, Labelled
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.records import Records
from mdp_maint.core.table import Table

Cells: TypeAlias = NDArray[np.object_]
MAX_CELLS = 100_000_000
"""Their pointers alone take 800 MB."""


@dataclass(frozen=True, eq=False)
class CellGrid:
    """A rectangle of raw cells, with where they came from."""

    source: str
    cells: Cells
    """By row and column. A blank is ""."""
    lengths: Ints | None = None
    """How many cells each row was given with."""
    separator: str = ""
    """Of a text file."""
    code_page: str = ""
    """Of a text file whose encoding had to be inferred."""
    inline: bool = False
    """If so, the first row is the header and the rows are numbered from the second."""

    def row_number(self, row: Any) -> Any:
        """Return the number by which the user knows a row, or an array of rows."""
        return row if self.inline else row + 1

    def place(self, row: int) -> str:
        """Name a row in a message."""
        number = self.row_number(row)
        return f"{self.source}, row {number}" if number else self.source


def grid_of(rows: Iterable[Sequence[Any]], source: str, separator: str = "") -> CellGrid:
    """Return the grid of the given rows, with short ones filled out with blanks."""
    # One flat list, since a million small ones would keep the garbage collector busy.
    flat: list[Any] = []
    counts = []
    for row in rows:
        flat += row
        counts.append(len(row))
    lengths, width = np.array(counts, int), max(counts, default=0)
    check_size(len(counts), width, source)
    cells = np.full((len(counts), width), "", object)
    cells[np.arange(width) < lengths[:, None]] = np.fromiter(flat, object, len(flat))
    return CellGrid(source, cells, lengths, separator)


def check_size(rows: int, columns: int, source: str) -> None:
    """Refuse a grid of more than `MAX_CELLS` before it is laid out."""
    if rows * columns > MAX_CELLS:
        problem = f"{rows:,} rows by {columns:,} columns is more than {MAX_CELLS:,} cells"
        raise InputError(source, problem, "remove stray cells and columns that are not needed")


def is_blank(cells: Cells) -> Bools:
    """Return which cells of a column hold nothing but spaces."""
    listed = cells.tolist()
    blanks = {cell for cell in set(listed) if isinstance(cell, str) and not text_of(cell)}
    return np.fromiter(map(blanks.__contains__, listed), bool, len(listed))


def text_of(cell: Any) -> str:
    """Return a cell as a spreadsheet shows it, without the spaces round it."""
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff").strip()
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else str(cell)
    if isinstance(cell, datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell).lower() if isinstance(cell, bool) else str(cell)


def quoted(cell: Any) -> str:
    """Quote a cell in a message."""
    text = text_of(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def inline_grid(source: Any, place: str) -> CellGrid:
    """Return the grid of a table in memory, with the columns' names as its first row."""
    named = _named_columns(source, place)
    columns = [_cells(values, f"{place}, column {name!r}") for name, values in named]
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"{n} {len(c)}" for (n, _), c in zip(named, columns, strict=True))
        raise InputError(place, f"the columns differ in length ({lengths})", "make them equal")
    cells = np.empty((1 + max(map(len, columns), default=0), len(columns)), object)
    for position, column in enumerate(columns):
        cells[0, position], cells[1:, position] = named[position][0], column
    return CellGrid(place, cells, inline=True)


def _named_columns(source: Any, place: str) -> list[tuple[Any, Any]]:
    if isinstance(source, Records):
        return [(name, source[name]) for name in source.columns if name in source.present]
    if isinstance(source, Policy | Plan):
        source = source.to_table()
    if isinstance(source, Table):
        return list(source.columns.items())
    if isinstance(source, Mapping):
        return list(source.items())
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        if any(name is not None and name not in source.columns for name in source.index.names):
            source = source.reset_index(allow_duplicates=True)
        return [(name, _series(series)) for name, series in source.items()]
    if isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        return list(Table.from_rows("", source).columns.items())
    remedy = "give the path of a CSV or XLSX file, or a list of rows such as [{name = 1}]"
    raise InputError(place, f"found {quoted(source)}, not a table", remedy)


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
        raise InputError(place, f"found {quoted(values)}, not a list", remedy)
    return np.fromiter(map(_plain, values), object, len(values))


def _plain(cell: Any) -> Any:
    if type(cell) is str:
        return cell
    if isinstance(cell, np.generic):
        cell = (cell.astype("datetime64[us]") if isinstance(cell, np.datetime64) else cell).item()
    if isinstance(cell, list | dict | set | tuple | np.ndarray):
        return str(cell)
    return "" if cell is None or (isinstance(cell, float) and cell != cell) else cell

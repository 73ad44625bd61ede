"""The cells of a file, sheet or inline table, before anything is made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Bools, Ints
from mdp_maint.core.errors import InputError

Cells: TypeAlias = NDArray[np.object_]
MAX_CELLS = 100_000_000


@dataclass(frozen=True, eq=False)
class Grid:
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
        return row if self.inline else row + 1

    def place(self, row: int) -> str:
        number = self.row_number(row)
        return f"{self.source}, row {number}" if number else self.source


def grid_of(rows: Iterable[Sequence[Any]], source: str, separator: str = "") -> Grid:
    """Fill out short rows with blanks."""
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
    return Grid(source, cells, lengths, separator)


def check_size(rows: int, columns: int, source: str) -> None:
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


def shown(cell: Any) -> str:
    """Quote a cell in a message."""
    text = text_of(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")

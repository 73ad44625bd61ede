"""The cells of a file, sheet or inline table, before anything is made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.errors import InputError

Cells: TypeAlias = NDArray[np.object_]
MOST_CELLS = 200_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    source: str
    cells: Cells
    """By row and column. A blank is ""."""
    separator: str = ""
    """Of a text file."""
    inline: bool = False
    """If so, the first row is the header and the rows are numbered from the second."""
    warnings: tuple[str, ...] = ()


def rectangle(rows: Iterable[Sequence[Any]], source: str) -> Cells:
    """Return the rows as an array, with short ones filled out by blanks."""
    flat: list[Any] = []
    lengths = []
    for row in rows:
        flat += row
        lengths.append(len(row))
    width = max(lengths, default=0)
    if width * len(lengths) > MOST_CELLS:
        problem = f"{len(lengths):,} rows of up to {width:,} cells are too many to read"
        raise InputError(source, problem, "remove the columns that are not needed")
    cells = np.full((len(lengths), width), "", object)
    cells[np.arange(width) < np.array(lengths, int)[:, None]] = np.fromiter(flat, object, len(flat))
    return cells


def text_of(cell: Any) -> str:
    """Return a cell as a spreadsheet shows it, without the spaces round it."""
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff")
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else str(cell)
    return str(cell).lower() if isinstance(cell, bool) else str(cell)


def shown(cell: Any) -> str:
    """Quote a cell in a message."""
    text = text_of(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")

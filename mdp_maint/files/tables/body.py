"""The rows below the header: which of them are records, and the cells of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.core.errors import MAX_FAULTS, Faults
from mdp_maint.core.records import Column
from mdp_maint.files.tables.grid import CellGrid, Cells, is_blank, quoted, text_of
from mdp_maint.files.tables.headers import TableHeader

MAX_FOOTER_ROWS = 20
"""Notes below a table are few, so no more rows than this are searched for them."""
_TOTAL = re.compile(r"(grand )?(totals?|sum)\W*", re.I)
_UNIT = re.compile(
    r"|[-%$\u20ac\u00a3]|\(\D*\)|\[\D*\]|h|km|(hour|hr|day|week|month|quarter|year|period|cycle)s?",
    re.I,
)


@dataclass(frozen=True, eq=False)
class ColumnCells:
    """A column that was asked for, with the cell that the table has for each record."""

    column: Column
    header: str
    cells: Cells
    under: Cells | None = None
    """In a wide table, the header above each cell."""


def records_in(
    grid: CellGrid, header: TableHeader, columns: Sequence[Column], faults: Faults
) -> tuple[Ints, list[ColumnCells]]:
    """Return the grid's row for each record, and the columns that are present."""
    rows = _without_footer(grid, header, _filled_rows(grid, header), columns, faults)
    _check_lengths(grid, header, rows, columns, faults)
    named = {column.name: column for column in columns}
    table = []
    for layout in header.layouts:
        block = grid.cells[np.ix_(rows, np.array(layout.positions))]
        filled = ~is_blank(block.ravel()).reshape(block.shape)
        if not layout.key:
            filled[:, 0] |= ~filled.any(axis=1)  # a row with no value is still a record
        down, along = np.nonzero(filled)
        rows = rows[down]
        headers = [header.cells[i] or header.cells[layout.positions[0]] for i in layout.positions]
        under = np.array(headers, object)[along]
        table.append(ColumnCells(named[layout.column], headers[0], block[filled], under))
        if layout.key:
            labels = np.array(layout.labels, object)[along]
            table.append(ColumnCells(named[layout.key], headers[0], labels, under))
    for name, (position,) in header.positions.items():
        table.append(ColumnCells(named[name], header.cells[position], grid.cells[rows, position]))
    return rows, table


def _filled_rows(grid: CellGrid, header: TableHeader) -> Ints:
    """Leave out empty rows, repeats of the header, and a row of units such as "(months)"."""
    rows = np.arange(header.row + 1, len(grid.cells))
    if not header.used:
        return rows
    empty = repeats = rows
    for position in header.used:
        empty = empty[is_blank(grid.cells[empty, position])]
        repeats = repeats[grid.cells[repeats, position] == grid.cells[header.row, position]]
    if grid.inline or len(header.used) == 1:
        return np.setdiff1d(rows, empty, assume_unique=True)
    first = [text_of(cell) for cell in grid.cells[rows[:1]][:, header.used].ravel()]
    units = rows[:1] if all(_UNIT.fullmatch(cell) for cell in first) else rows[:0]
    return rows[~np.isin(rows, np.concatenate([empty, repeats, units]))]


def _without_footer(
    grid: CellGrid, header: TableHeader, rows: Ints, columns: Sequence[Column], faults: Faults
) -> Ints:
    """Leave out a row of totals, and notes that stand apart below the table."""
    if grid.inline or len(header.used) < 2:
        return rows
    end = len(rows)
    for i in range(len(rows) - 1, max(len(rows) - MAX_FOOTER_ROWS, 0), -1):
        texts = [text for text in map(text_of, grid.cells[rows[i]]) if text]
        if len(texts) > 1 or not re.search(r"[^\W\d]\S* ", texts[0]):
            break
        if rows[i] > rows[i - 1] + 1 or texts[0].startswith("#"):
            end = i
    name = next(filter(None, map(text_of, grid.cells[rows[end - 1]]))) if end > 1 else ""
    if _TOTAL.fullmatch(name):
        if _differs_in_shape(grid, header, rows[end - 1], rows[end - 2], columns):
            end -= 1
        else:
            place = grid.place(rows[end - 1])
            faults.warn(f"{place}: {name!r} was read as a name. If it is a total, remove the row.")
    if end < len(rows):
        first = next(cell for cell in grid.cells[rows[end]] if text_of(cell))
        faults.warn(f"{grid.place(rows[end])}: the table was taken to end before {quoted(first)}.")
    return rows[:end]


def _differs_in_shape(
    grid: CellGrid, header: TableHeader, row: int, above: int, columns: Sequence[Column]
) -> bool:
    """Whether a row looks like a total, and not like a record that is named "total"."""
    texts = [text_of(cell) for cell in grid.cells[row]]
    first = next(i for i, text in enumerate(texts) if text)
    names = {header.positions.get(c.name, [-1])[0] for c in columns if c.type == "text"}
    gaps = any(not texts[i] and text_of(grid.cells[above, i]) for i in header.used)
    return first not in names or gaps or row > above + 1 or bool(header.layouts)


def _check_lengths(
    grid: CellGrid, header: TableHeader, rows: Ints, columns: Sequence[Column], faults: Faults
) -> None:
    """Refuse rows longer than the header: a cell is split in two, as 0,5 is among commas."""
    last = len(header.cells) - 1
    if grid.lengths is None or any(last in layout.positions for layout in header.layouts):
        return
    width = grid.lengths[header.row]
    numeric = [i for c in columns if c.type != "text" for i in header.positions.get(c.name, ())]
    before_unused = [i for i in numeric if i + 1 not in header.used and grid.separator == ","]
    long = rows[grid.lengths[rows] > width]
    wrong = (grid.cells[long, width:] != "").any(axis=1)
    for i in before_unused if len(long) else ():
        pairs = grid.cells[long, i : i + 2].tolist()
        wrong |= [all(cell.isdecimal() for cell in pair) for pair in pairs]
    for row in long[wrong][:MAX_FAULTS]:
        faults.add(
            grid.place(row),
            f"the row has {grid.lengths[row]} cells and the header has {width}",
            f"put quotes round any number or text that holds {grid.separator!r}, or add a header",
        )

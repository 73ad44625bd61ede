"""From a source to checked records: find the cells, the header, the rows, then the values."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.records import Column, Records, TableSource
from mdp_maint.files.tables.body import records_in
from mdp_maint.files.tables.cells import CellReader
from mdp_maint.files.tables.grid import CellGrid, inline_grid
from mdp_maint.files.tables.headers import (
    TableHeader,
    check_header,
    check_misnamed,
    check_unused,
    find_header,
)
from mdp_maint.files.tables.sources import TableOptions, check_names, file_grid, options_of


def records_of(
    source: TableSource, columns: Sequence[Column], place: str, folder: Path | None
) -> Records:
    """See `mdp_maint.files.tables.read_table`."""
    if isinstance(source, Records) and _already_read(source, columns):
        return source
    faults, path = Faults(), None
    if (options := options_of(source, place)) is None:
        options, grid = TableOptions(path=Path()), inline_grid(source, place)
    else:
        check_names(options, columns, place)
        path = (folder or Path()) / options.path
        grid = file_grid(path, options, columns, faults)
    header = find_header(grid, columns, options.columns)
    if any(header.cells):
        check_header(grid, header, options.columns, faults)
    elif not grid.inline:
        raise InputError(grid.source, "it is empty", "save the table in it, under a row of headers")
    absent = [c for c in columns if c.name not in header.present | options.columns.keys()]
    strict = folder is not None and isinstance(source, list)
    check_unused(grid, header, [column.name for column in absent], faults, strict=strict)
    check_misnamed(grid, header, absent, faults)
    faults.raise_any()

    rows, table = records_in(grid, header, columns, faults)
    faults.raise_any()
    reader = CellReader(grid, rows, table, options, faults)
    read = {filled.column.name: reader.values(filled) for filled in table}
    faults.raise_any()
    _warn_of_code_page(grid, read, faults)
    return Records(
        source=grid.source,
        columns={c.name: read[c.name] if c.name in read else _blank(c, len(rows)) for c in columns},
        row_numbers=grid.row_number(rows),
        present=header.present,
        warnings=tuple(faults.warnings),
        path=path and path.resolve(),
        wide=bool(header.layouts),
        missing=options.missing,
    )


def header_of(source: TableSource, columns: Sequence[Column], *, place: str) -> TableHeader:
    """Return which of the columns a table has, without reading or checking its values."""
    if (options := options_of(source, place)) is None:
        return find_header(inline_grid(source, place), columns, {})
    grid = file_grid(options.path, options, columns, Faults(), whole=False)
    return find_header(grid, columns, options.columns)


def _already_read(records: Records, columns: Sequence[Column]) -> bool:
    held = [(name, values.dtype == object) for name, values in records.columns.items()]
    return held == [(column.name, column.type == "text") for column in columns]


def _blank(column: Column, count: int) -> Any:
    return np.full(count, "", object) if column.type == "text" else np.full(count, np.nan)


def _warn_of_code_page(grid: CellGrid, read: dict[str, Any], faults: Faults) -> None:
    """Warn of an inferred encoding, if some text that was read depends on it."""
    texts = (text for values in read.values() if values.dtype == object for text in values)
    if grid.code_page and (word := next((text for text in texts if not text.isascii()), "")):
        faults.warn(
            f"{grid.source} is not UTF-8 and was read as {grid.code_page}. If {word[:40]!r} looks "
            "wrong, give the option encoding."
        )

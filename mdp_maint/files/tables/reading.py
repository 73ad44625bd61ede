"""From a source to checked records: find the cells, the header, the rows, then the values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from mdp_maint.core.errors import Faults, InputError, suggest
from mdp_maint.core.records import Column, Records, TableSource
from mdp_maint.core.validation import faults_in
from mdp_maint.files.tables import delimited, workbook
from mdp_maint.files.tables.cells import CellReader, Filled
from mdp_maint.files.tables.grid import Grid
from mdp_maint.files.tables.headers import check_header, find_header
from mdp_maint.files.tables.inline import inline_grid
from mdp_maint.files.tables.options import Options
from mdp_maint.files.text import read_bytes


def read_table(
    source: TableSource, columns: Sequence[Column], *, place: str, folder: Path | None = None
) -> Records:
    """Read and check a table. ``place`` names an inline one; paths start from ``folder``."""
    options = _options(source, place)
    if options is None:
        options, renames = Options(path=Path()), {}
        grid = inline_grid(source, place)
    else:
        renames = {name: str(header) for name, header in options.columns.items()}
        for name in renames.keys() - {column.name for column in columns}:
            remedy = suggest(name, [column.name for column in columns])
            raise InputError(f"{place}.columns", f"{name!r} is not a column of this table", remedy)
        grid = _file_grid(options, folder, columns, renames)
    faults = Faults()
    header = find_header(grid, columns, renames)
    if grid.cells.size:
        check_header(grid, header, renames, faults)
    elif not grid.inline:
        faults.add(grid.source, "the file is empty", "save the table in it")
    faults.raise_any()
    body = grid.cells[header.row + 1 :]
    kept = np.flatnonzero((body != "").any(axis=1))
    row_numbers = kept + (1 if grid.inline else header.row + 2)
    table = [
        Filled(column, header.cells[found[0]], body[kept, found[0]])
        for column in columns
        if (found := header.positions.get(column.name))
    ]
    reader = CellReader(grid, table, row_numbers, options, faults)
    values: dict[str, Any] = {
        c.name: np.full(len(kept), "", object) if c.type == "text" else np.full(len(kept), np.nan)
        for c in columns
    }
    values |= {filled.column.name: reader.values(filled) for filled in table}
    faults.raise_any()
    warnings = (*grid.warnings, *faults.warnings)
    return Records(grid.source, values, row_numbers, frozenset(header.positions), warnings)


def _options(source: TableSource, place: str) -> Options | None:
    if isinstance(source, str | PathLike):
        return Options(path=Path(source))
    if not (isinstance(source, Mapping) and isinstance(source.get("path"), str | PathLike)):
        return None
    try:
        return Options.model_validate(source)
    except ValidationError as error:
        faults = faults_in(error, Options)
        raise InputError.of(replace(f, place=f"{place}.{f.place}") for f in faults) from None


def _file_grid(
    options: Options, folder: Path | None, columns: Sequence[Column], renames: Mapping[str, str]
) -> Grid:
    path = options.path if folder is None else folder / options.path
    data, name = read_bytes(path), str(options.path)
    if data.startswith(workbook.SIGNATURES):
        sheets = workbook.sheets_of(data, name, options.sheet)
        return max(sheets.values(), key=lambda grid: find_header(grid, columns, renames).merit)
    text, warnings = delimited.text_of_file(data, name, options.encoding)
    samples = delimited.samples(text, name)
    best = max(samples, key=lambda grid: find_header(grid, columns, renames).merit)
    return replace(delimited.split(text, name, best.separator), warnings=warnings)

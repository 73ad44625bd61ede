"""From whatever names or holds a table to its grid of cells."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from mdp_maint.core.errors import Faults, InputError, suggest
from mdp_maint.core.records import Column, TableSource
from mdp_maint.core.validation import faults_in
from mdp_maint.core.wording import listed
from mdp_maint.files.tables import delimited, workbook
from mdp_maint.files.tables.grid import Grid
from mdp_maint.files.tables.headers import find_header
from mdp_maint.files.tables.options import Options
from mdp_maint.files.text import decode, read_bytes


def options_of(source: TableSource, place: str) -> Options | None:
    """Return how to read the source's file, or None for a table that is in memory."""
    if isinstance(source, str | PathLike):
        return Options(path=Path(source))
    if not (isinstance(source, Mapping) and isinstance(source.get("path"), str | PathLike)):
        return None
    try:
        return Options.model_validate(source)
    except ValidationError as error:
        faults = faults_in(error, Options)
        raise InputError.of(replace(f, place=f"{place}.{f.place}") for f in faults) from None


def check_names(options: Options, columns: Sequence[Column], place: str) -> None:
    faults, known = Faults(), [column.name for column in columns]
    for option, names in (("columns", options.columns), ("missing", options.missing)):
        for name in (name for name in names if name not in known):
            problem = f"{name!r} is not a column of this kind of table"
            faults.add(f"{place}.{option}", problem, suggest(name, known))
    faults.raise_any()


def file_grid(
    path: Path, options: Options, columns: Sequence[Column], faults: Faults, *, whole: bool = True
) -> Grid:
    """Read a file by what it holds, whatever its ending. Unless ``whole``, the top may do."""
    data, name = read_bytes(path), str(options.path)
    if data.startswith(workbook.SIGNATURES):
        sheets = workbook.sheets_of(data, name, options.sheet)
        return sheets[_chosen_sheet(sheets, options, columns, faults)]
    if options.sheet is not None:
        raise InputError(name, "this is a text file, without sheets", "leave out the option sheet")
    text, code_page = decode(data, name, options.encoding)
    text = delimited.plain_line_ends(text)
    grid, *others = samples = delimited.samples(text, name)
    if others:
        grid = max(samples, key=lambda each: find_header(each, columns, options.columns).merit)
    if whole:
        grid = delimited.split(text, name, grid.separator)
    return replace(grid, code_page=code_page)


def _chosen_sheet(
    sheets: Mapping[str, Grid], options: Options, columns: Sequence[Column], faults: Faults
) -> str:
    headers = {name: find_header(grid, columns, options.columns) for name, grid in sheets.items()}
    best = max(sheets, key=lambda name: (headers[name].merit, bool(sheets[name].cells.size)))
    fit = [name for name, header in headers.items() if header.present and not header.missing]
    names = listed([repr(name) for name in fit])
    if sum(headers[name].merit == headers[best].merit for name in fit) > 1:
        remedy = "choose one with the option sheet, by its name or its position from 1"
        raise InputError(str(options.path), f"the sheets {names} could each be the table", remedy)
    if len(fit) > 1:
        faults.warn(
            f"{options.path}: of the sheets {names}, {best!r} has the most columns that are needed "
            "and was read. The option sheet chooses another."
        )
    return best

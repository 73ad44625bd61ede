"""From a table's file to its grid of cells: the options, the sheet, and the CSV dialect."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictStr, ValidationError

from mdp_maint.core.errors import Faults, InputError, suggest
from mdp_maint.core.records import Column, TableSource
from mdp_maint.core.schema import Section
from mdp_maint.core.validation import faults_in
from mdp_maint.core.wording import listed
from mdp_maint.files.tables import workbook
from mdp_maint.files.tables.grid import CellGrid, grid_of, text_of
from mdp_maint.files.tables.headers import find_header
from mdp_maint.files.text import decode, read_bytes

SEPARATORS = "\t;,|"
SAMPLE_CHARACTERS, SAMPLE_ROWS = 100_000, 200
"""Enough to hold the header, and little enough to split once for each separator."""


def _texts(value: Any) -> list[str]:
    return [text_of(mark) for mark in (value if isinstance(value, list | tuple) else [value])]


Name = Annotated[str, BeforeValidator(text_of)]
Marks = Annotated[tuple[str, ...], BeforeValidator(_texts)]


class TableOptions(Section):
    """A table given as ``{path = "log.xlsx", sheet = 2}``."""

    path: Path
    """The file: CSV, TSV or a workbook."""
    sheet: Name | None = None
    """The sheet's name, or its position from 1."""
    columns: dict[str, Name] = Field(default_factory=dict)
    """The file's header for each column that it names differently. "" leaves a column unread."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year."""
    encoding: StrictStr | None = None
    """The text encoding, such as ``cp1250``."""
    missing: dict[str, Marks] = Field(default_factory=dict)
    """By column, what the file has in place of a missing value: `{ condition = 0 }`."""


def options_of(source: TableSource, place: str) -> TableOptions | None:
    """Return how to read the source's file, or None for a table that is in memory."""
    if isinstance(source, str | PathLike):
        return TableOptions(path=Path(source))
    if not (isinstance(source, Mapping) and isinstance(source.get("path"), str | PathLike)):
        return None
    try:
        return TableOptions.model_validate(source)
    except ValidationError as error:
        faults = faults_in(error, TableOptions)
        raise InputError.of(replace(f, place=f"{place}.{f.place}") for f in faults) from None


def check_names(options: TableOptions, columns: Sequence[Column], place: str) -> None:
    """Refuse options that name a column which this kind of table does not have."""
    faults, known = Faults(), [column.name for column in columns]
    for option, names in (("columns", options.columns), ("missing", options.missing)):
        for name in (name for name in names if name not in known):
            problem = f"{name!r} is not a column of this kind of table"
            faults.add(f"{place}.{option}", problem, suggest(name, known))
    faults.raise_any()


def file_grid(
    path: Path,
    options: TableOptions,
    columns: Sequence[Column],
    faults: Faults,
    *,
    whole: bool = True,
) -> CellGrid:
    """Read a file by what it holds, whatever its ending. Unless ``whole``, the top may do."""
    data, name = read_bytes(path), str(options.path)
    if data.startswith(workbook.SIGNATURES):
        sheets = workbook.sheets_of(data, name, options.sheet)
        return sheets[_chosen_sheet(sheets, options, columns, faults)]
    if options.sheet is not None:
        raise InputError(name, "this is a text file, without sheets", "leave out the option sheet")
    text, code_page = decode(data, name, options.encoding)
    text = _plain_line_ends(text)
    grid, *others = samples = _samples(text, name)
    if others:
        grid = max(samples, key=lambda each: find_header(each, columns, options.columns).score)
    if whole:
        grid = _split(text, name, grid.separator)
    return replace(grid, code_page=code_page)


def _chosen_sheet(
    sheets: Mapping[str, CellGrid], options: TableOptions, columns: Sequence[Column], faults: Faults
) -> str:
    headers = {name: find_header(grid, columns, options.columns) for name, grid in sheets.items()}
    best = max(sheets, key=lambda name: (headers[name].score, bool(sheets[name].cells.size)))
    fit = [name for name, header in headers.items() if header.present and not header.missing]
    names = listed([repr(name) for name in fit])
    if sum(headers[name].score == headers[best].score for name in fit) > 1:
        remedy = "choose one with the option sheet, by its name or its position from 1"
        raise InputError(str(options.path), f"the sheets {names} could each be the table", remedy)
    if len(fit) > 1:
        faults.warn(
            f"{options.path}: of the sheets {names}, {best!r} has the most columns that are needed "
            "and was read. The option sheet chooses another."
        )
    return best


def _plain_line_ends(text: str) -> str:
    if "\r" not in text:
        return text
    if "\n" not in text:
        return text.replace("\r", "\n")
    return re.sub(r"\r+\n?", "\n", text.replace("\r\n", "\n") if "\r\r" not in text else text)


def _samples(text: str, source: str) -> list[CellGrid]:
    """Return the first rows as each separator splits them. The header then tells which is right."""
    head = text[:SAMPLE_CHARACTERS]
    stated = re.match(r'"?sep=([^"\n])"?\n', head)
    found = [mark for mark in (stated[1] if stated else SEPARATORS) if mark in head]
    return [
        grid_of(islice(_reader(head, mark, strict=False), SAMPLE_ROWS), source, mark)
        for mark in sorted(found, key=head.count, reverse=True) or [","]
    ]


def _split(text: str, source: str, separator: str) -> CellGrid:
    """Split the whole text, by strict quoting if it keeps to that."""
    try:
        return grid_of(_reader(text, separator, strict=True), source, separator)
    except csv.Error:
        return grid_of(_loosely_quoted(text, source, separator), source, separator)


def _reader(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text)
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict)


def _loosely_quoted(text: str, source: str, separator: str) -> Iterator[list[str]]:
    """Forgive stray quotation marks, unless one swallows the rows that follow it."""
    done = 0
    try:
        for row in _reader(text, separator, strict=False):
            if any(separator in cell.partition("\n")[2] for cell in row):
                break
            done += 1
            yield row
        else:
            return
    except csv.Error:
        pass
    problem = 'a cell runs on into the next rows, as when a quotation mark (") is not closed'
    raise InputError(f"{source}, row {done + 1}", problem, "close or remove it")

"""Text files: CSV with any usual separator."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from mdp_maint.core.errors import InputError
from mdp_maint.files.tables.grid import Grid, grid_of

SEPARATORS = "\t;,|"
SAMPLE_CHARACTERS = 100_000
SAMPLE_ROWS = 200


def plain_line_ends(text: str) -> str:
    if "\r" not in text:
        return text
    if "\n" not in text:
        return text.replace("\r", "\n")
    return re.sub(r"\r+\n?", "\n", text.replace("\r\n", "\n") if "\r\r" not in text else text)


def samples(text: str, source: str) -> list[Grid]:
    """Return the first rows as each separator splits them. The header then tells which is right."""
    head = text[:SAMPLE_CHARACTERS]
    stated = re.match(r'"?sep=([^"\n])"?\n', head)
    found = [mark for mark in (stated[1] if stated else SEPARATORS) if mark in head]
    return [
        grid_of(islice(_reader(head, mark, strict=False), SAMPLE_ROWS), source, mark)
        for mark in sorted(found, key=head.count, reverse=True) or [","]
    ]


def split(text: str, source: str, separator: str) -> Grid:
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

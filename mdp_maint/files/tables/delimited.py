"""Text files: CSV with any usual separator."""

import csv
import io
import re
from collections.abc import Iterator

from mdp_maint.core.errors import InputError
from mdp_maint.files.tables.grid import Grid, rectangle
from mdp_maint.files.text import decode

SEPARATORS = "\t;,|"
SAMPLE = 100_000


def text_of_file(data: bytes, source: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """Return the text with plain line ends, and a warning if the encoding was inferred."""
    text, inferred = decode(data, source, encoding)
    if "\r" in text:
        text = re.sub(r"\r+\n?", "\n", text) if "\n" in text else text.replace("\r", "\n")
    if not inferred:
        return text, ()
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    warning = (
        f"{source} is not UTF-8 and was read as {inferred}. If {word[0] if word else ''!r} looks "
        "wrong, give the option encoding."
    )
    return text, (warning,)


def samples(text: str, source: str) -> list[Grid]:
    """Return the first rows as each separator splits them. The header then tells which is right."""
    head = text[:SAMPLE]
    stated = re.match(r'"?sep=(.)"?\n', head)
    found = [mark for mark in (stated[1] if stated else SEPARATORS) if mark in head]
    return [
        Grid(source, rectangle(list(_reader(head, mark))[:200], source), mark)
        for mark in sorted(found, key=head.count, reverse=True) or [","]
    ]


def split(text: str, source: str, separator: str) -> Grid:
    return Grid(source, rectangle(_rows(text, source, separator), source), separator)


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _rows(text: str, source: str, separator: str) -> Iterator[list[str]]:
    count = 0
    try:
        for row in _reader(text, separator):
            count += 1
            yield row
    except csv.Error:
        problem = 'a cell runs on and on, as when a quotation mark (") is not closed'
        raise InputError(f"{source}, row {count + 1}", problem, "close or remove it") from None

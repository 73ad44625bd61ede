"""Writing files, which appear whole or not at all, and making names safe to stand in them."""

import os
import re
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mdp_maint.core.errors import InputError
from mdp_maint.core.table import Table
from mdp_maint.core.wording import listed
from mdp_maint.files.tables.saving import write_delimited, write_workbook

TABLE_ENDINGS = (".csv", ".tsv", ".xlsx")
MAX_IDENTIFIER_LENGTH = 200
"""The LP format allows 255 characters, and a suffix may be added."""


def check_writable(path: str | Path, endings: Sequence[str] = ()) -> None:
    """Refuse a destination before the work is done. With no ``endings``, any will do."""
    path = Path(path)
    if endings and path.suffix.lower() not in endings:
        problem = f"the ending {path.suffix!r} is not known" if path.suffix else "it has no ending"
        raise InputError(str(path), problem, f"end the name with {listed(endings, 'or')}")
    with _as_input_error(path):
        target = Path(os.path.realpath(path))
        if target.is_symlink():
            raise InputError(str(path), "this link leads back to itself", "choose another name")
        if target.exists() and not target.is_file():
            raise InputError(str(path), "this is a folder or a device", "name a file")
        if not target.parent.is_dir():
            raise InputError(str(path), f"there is no folder {path.parent}", "create it first")
        if not all(os.access(each, os.W_OK) for each in (target.parent, target) if each.exists()):
            raise InputError(str(path), "writing here is not permitted", "choose another place")


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text."""
    with whole_file(path) as file:
        file.write(text.encode(errors="replace"))


def write_tables(path: str | Path, tables: Sequence[Table]) -> None:
    """Write XLSX with a sheet for each table, or CSV or TSV with the first, by the ending."""
    check_writable(path, TABLE_ENDINGS)
    ending = Path(path).suffix.lower()
    with whole_file(path) as file:
        if ending == ".xlsx":
            write_workbook(file, tables, str(path))
        else:
            write_delimited(file, tables[0], "\t" if ending == ".tsv" else ",")


@contextmanager
def whole_file(path: str | Path) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of ``path`` only if the block ends well."""
    check_writable(path)
    target = Path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with _as_input_error(Path(path)):
            with draft.open("xb") as file:
                yield file
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        problem = f"the file cannot be written ({error.strerror or error})"
        remedy = "close any program that has it open, or choose another place"
        raise InputError(str(path), problem, remedy) from None


class Identifiers:
    """Hands out distinct words of letters, digits and underscores."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, name: str) -> str:
        """Return the identifier nearest to a name that has not been handed out yet."""
        word = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")[:MAX_IDENTIFIER_LENGTH] or "_"
        while word in self._taken:
            word = f"{word}_{len(self._taken)}"
        self._taken.add(word)
        return word


def identifiers(names: Iterable[str]) -> list[str]:
    """Return a distinct identifier for each name, in order."""
    return list(map(Identifiers(), names))

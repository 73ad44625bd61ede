"""How to read a table's file, for the cases that the file itself cannot settle."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictStr

from mdp_maint.core.schema import Section
from mdp_maint.files.tables.grid import text_of


def _texts(value: Any) -> list[str]:
    return [text_of(mark) for mark in (value if isinstance(value, list | tuple) else [value])]


Name = Annotated[str, BeforeValidator(text_of)]
Marks = Annotated[tuple[str, ...], BeforeValidator(_texts)]


class Options(Section):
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

"""How to read a table's file, for the cases that the file itself cannot settle."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, StrictInt, StrictStr

from mdp_maint.core.schema import Section


class Options(Section):
    """A table given as ``{path = "log.xlsx", sheet = 2}``."""

    path: Path
    """The file: CSV, TSV or a workbook."""
    sheet: StrictStr | Annotated[StrictInt, Field(ge=1)] | None = None
    """The sheet's name, or its position from 1."""
    columns: dict[str, StrictStr | StrictInt] = Field(default_factory=dict)
    """The file's header for each column that it names differently. "" leaves a column unread."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year."""
    encoding: StrictStr | None = None
    """The text encoding, such as ``cp1250``."""
    missing: list[StrictStr | float] = Field(default_factory=list)
    """What the file has in place of a missing number or date, such as -99."""

"""The options that say how to read a table named on the command line."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

Columns = Annotated[
    list[str] | None,
    Option("--columns", metavar="NAME=HEADER", help="The file's header for a column. Repeatable."),
]
Missing = Annotated[
    list[str] | None,
    Option("--missing", metavar="NAME=MARK", help="What stands for no value, as in condition=0."),
]
Decimal = Annotated[str | None, Option("--decimal", metavar=".|,", help="The decimal mark.")]
Dates = Annotated[
    str | None, Option("--dates", metavar="dmy|mdy|ymd", help="The order of day, month and year.")
]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="The text encoding, such as cp1250.")
]


def table_from(
    path: str | Path,
    columns: list[str] | None = None,
    missing: list[str] | None = None,
    **options: str | None,
) -> dict[str, Any]:
    """Return the source of a table, with the options that were given."""
    from mdp_maint.cli.inputs import assignment

    marks: dict[str, list[str]] = {}
    for name, mark in (assignment(text, "--missing", "condition=0") for text in missing or ()):
        marks.setdefault(name, []).append(mark)
    headers = dict(assignment(text, "--columns", "unit=Serial") for text in columns or ())
    given = {"columns": headers, "missing": marks, **options}
    return {"path": str(path)} | {name: value for name, value in given.items() if value}

"""A document on one screen: the sentences, the tables, then the proof."""

import io
from typing import IO

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table as Grid
from rich.text import Text

from mdp_maint.core.document import Document
from mdp_maint.core.table import Table
from mdp_maint.core.wording import printable
from mdp_maint.report.cells import numeric_columns, table_caption, text_rows

ROWS_ON_SCREEN = 22
"""What the tables share, so that the headline does not scroll out of sight."""
MIN_ROWS = 6
"""A table that is cut shorter says too little."""


def show(document: Document, file: IO[str] | None = None, *, whole: bool = False) -> None:
    """Print the document, with long tables cut short unless ``whole``."""
    console = Console(file=file, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, 100)
    console.width = min(console.width, 140)

    def say(text: str, style: str = "") -> None:
        if text:
            console.print(Text(printable(text), style=style), soft_wrap=not console.is_terminal)

    say(document.title, "dim")
    say(document.headline, "bold")
    for note in document.notes:
        say(note)
    tables = [table for table in document.tables if table.terminal and len(table)]
    for table in tables:
        max_rows = len(table) if whole else _rows_shown(table, tables)
        console.print()
        say(table.title, "bold")
        console.print(_grid(table, max_rows))
        say(table_caption(table, max_rows), "dim")
    if document.proof:
        console.print()
        say(document.proof)


def text(document: Document) -> str:
    """Return what the terminal shows, warnings included."""
    file = io.StringIO()
    show(document, file)
    warnings = "".join(f"warning: {printable(warning)}\n" for warning in document.warnings)
    return (file.getvalue() + warnings).rstrip()


def _rows_shown(table: Table, tables: list[Table]) -> int:
    """Share the screen's rows: short tables are shown whole and long ones split what is left."""
    rows = ROWS_ON_SCREEN - 4 * (len(tables) - 1)
    while rows > MIN_ROWS and sum(min(len(t), rows) + 4 for t in tables) - 4 > ROWS_ON_SCREEN:
        rows -= 1
    rows = max(rows, MIN_ROWS)
    return len(table) if len(table) == rows + 1 else rows


def _grid(table: Table, max_rows: int) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    rows = text_rows(table, max_rows)
    numeric = numeric_columns(table, max_rows)
    for i, name in enumerate(table.columns):
        # A number must never be cut or folded, so its column is at least as wide as it is.
        widest = max(len(row[i]) for row in rows) if numeric[i] else None
        justify: JustifyMethod = "right" if numeric[i] else "left"
        grid.add_column(Text(printable(name)), justify=justify, overflow="fold", min_width=widest)
    for row in rows:
        grid.add_row(*map(Text, row))
    return grid

"""How a table's cells read, in every medium."""

import math
import re
from typing import Any

from mdp_maint.core.table import Table
from mdp_maint.core.wording import number, printable


def cell_text(value: Any, specification: str = "") -> str:
    """Show one value: nothing for a missing one, "yes" or "no", and never a negative zero."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float) and specification and math.isfinite(value):
        return re.sub(r"^-(?=[0.]+%?$)", "", format(value, specification))
    return number(value) if isinstance(value, float) else printable(str(value))


def text_rows(table: Table, max_rows: int) -> list[list[str]]:
    """Return the first rows as text, each column in its own format."""
    rows = table.rows(max_rows)
    formats = {
        name: table.formats.get(name) or _aligned_format([row[name] for row in rows])
        for name in table.columns
    }
    return [[cell_text(value, formats[name]) for name, value in row.items()] for row in rows]


def _aligned_format(cells: list[Any]) -> str:
    """Return a format that lines up the decimal points, if the numbers are of similar size."""
    sizes = [abs(cell) for cell in cells if isinstance(cell, float) and 0 < abs(cell) < math.inf]
    if not sizes or not max(1e-4, max(sizes) / 100) <= min(sizes) <= 1e13:
        return ""
    needed = max(len(number(size).partition(".")[2]) for size in sizes)
    return f",.{min(needed, max(0, 5 - math.floor(math.log10(max(sizes)))))}f"


def numeric_columns(table: Table, max_rows: int) -> list[bool]:
    """Say which columns hold numbers, and so are set flush right."""
    rows = table.rows(max_rows)
    return [
        any(isinstance(row[name], int | float) and not isinstance(row[name], bool) for row in rows)
        for name in table.columns
    ]


def table_caption(table: Table, max_rows: int) -> str:
    """Return what stands under a table: how many rows are left out, and its note."""
    omitted = f"{len(table) - max_rows:,} more rows are not shown." if len(table) > max_rows else ""
    return f"{omitted} {table.note}".strip()

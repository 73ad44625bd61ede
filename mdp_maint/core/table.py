"""A table of output, as plain data."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from pandas import DataFrame

Frame: TypeAlias = "DataFrame"
"""pandas is imported only when a frame is asked for."""


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Named columns of numbers or text. ``None`` and NaN are empty cells."""

    title: str
    columns: Mapping[str, Any]
    """Each a list or an array, all of one length."""
    formats: Mapping[str, str] = field(default_factory=dict)
    """Format specifications for display, such as ``".1%"``. Files keep every digit."""
    note: str = ""
    terminal: bool = True
    """False for a table that only the report has room for."""

    @classmethod
    def from_rows(cls, title: str, rows: Iterable[Mapping[str, Any]], **options: Any) -> "Table":
        """Build a table from mappings. A column that a row lacks is empty there."""
        listed = list(rows)
        names = dict.fromkeys(name for row in listed for name in row)
        return cls(title, {name: [row.get(name) for row in listed] for name in names}, **options)

    def with_columns(self, columns: Mapping[str, Any]) -> "Table":
        """Return a copy with these columns added, or in the place of those of the same name."""
        return replace(self, columns={**self.columns, **columns})

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def rows(self, most: int | None = None) -> list[dict[str, Any]]:
        """Return the first ``most`` rows, or all, holding Python values."""
        cut = (column[:most] for column in self.columns.values())
        cells = [column.tolist() if isinstance(column, np.ndarray) else column for column in cut]
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*cells, strict=True)]

    def to_frame(self) -> Frame:
        """Return the table as a pandas frame."""
        import pandas as pd

        return pd.DataFrame(dict(self.columns))

    def __repr__(self) -> str:
        return f"Table({self.title!r}, {len(self):,} rows of {', '.join(self.columns)})"

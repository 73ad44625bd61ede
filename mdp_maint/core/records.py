"""A table of input: the columns that are asked for, and the checked records that come back."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Bools, Ints
from mdp_maint.core.errors import MAX_FAULTS, Faults, suggest
from mdp_maint.core.spelling import plain

TableSource: TypeAlias = Any
"""A path; a mapping with ``path`` and reading options; a list of row mappings; a mapping of
columns; a pandas frame; a `Table`; a result's policy; or `Records`."""

BLANKS = frozenset(
    {"", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "-", "--", "\u2013", "\u2014"}
)
"""What people write, in any letter case, where they have no value."""
DAYS_IN_YEAR = 365.25


@dataclass(frozen=True)
class Column:
    """One column that a table may have.

    Numbers, integers, probabilities, flags (0 or 1), dates (days since 1970) and years (a calendar
    year, or a date as a year with a fraction) are read into float arrays, with NaN for a blank.
    Text is read into an object array, with "" for a blank.
    """

    name: str
    type: Literal["number", "integer", "probability", "flag", "date", "year", "text"]
    description: str = ""
    required: bool = True
    """If false, the column may be absent and its cells may be blank."""
    aliases: tuple[str, ...] = ()
    at_least: float = -math.inf
    at_most: float = math.inf
    infinite: bool = False
    """Whether "inf" and "never" are accepted, as infinity."""
    across: bool = False
    """Whether a row may hold several values, under blank or numbered headers. Each is a record."""
    headed_by: tuple[str, ...] = ()
    """In a wide table this column's values fill many columns, whose headers are the values of one
    of the columns named here: years, ages or names. Each filled cell is a record."""
    words: tuple[str, ...] = ()
    """What its cells usually say, in lower case. It gives away the column under another header."""


@dataclass(frozen=True, eq=False, repr=False)
class Records:
    """A table whose cells have been checked. Every column asked for is there, blank if absent."""

    source: str
    """The file (and sheet), or the key of an inline table."""
    columns: Mapping[str, NDArray[Any]]
    row_numbers: Ints
    """As the user sees them, in the file or in the inline list."""
    present: frozenset[str] = field(default_factory=frozenset)
    """The columns that the table really had."""
    warnings: tuple[str, ...] = ()
    path: Path | None = None
    """The file that was read, resolved."""
    wide: bool = False
    """Whether a row of the table could give several records."""
    missing: Mapping[str, Any] = field(default_factory=dict)
    """The reading option of that name."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def place(self, *rows: int) -> str:
        """Name rows, given by position, for a fault."""
        numbers = ", ".join(str(self.row_numbers[row]) for row in rows[:6])
        more = ", ..." if len(rows) > 6 else ""
        return f"{self.source}, row{'s' if len(rows) > 1 else ''} {numbers}{more}"

    def to_rows(self) -> list[dict[str, Any]]:
        """Return the records as an inline table, without the blank cells."""
        cells = {name: column.tolist() for name, column in self.columns.items()}
        rows = (zip(cells, row, strict=True) for row in zip(*cells.values(), strict=True))
        return [{name: cell for name, cell in row if cell == cell and cell != ""} for row in rows]

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the contents, equal for equal tables wherever they came from."""
        digest = hashlib.sha256()
        for name, column in self.columns.items():
            text = column.dtype == object
            digest.update(name.encode())
            digest.update("\0".join(column).encode() if text else np.ascontiguousarray(column).data)
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Records) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<{len(self):,} rows from {self.source}>"


def first_faulty(wrong: Bools) -> Ints:
    """Return the positions that are marked wrong, as far as they are worth a fault each."""
    return np.flatnonzero(wrong)[:MAX_FAULTS]


def repeated_rows(key: Ints, most: int | None = MAX_FAULTS) -> list[Ints]:
    """Return the rows of each key that occurs more than once, for the ``most`` lowest such keys."""
    keys, uses = np.unique(key, return_counts=True)
    return [np.flatnonzero(key == repeated) for repeated in keys[uses > 1][:most]]


def label_codes(records: Records, column: str, labels: Sequence[str], faults: Faults) -> Ints:
    """Return each cell's index in ``labels``, or -1 with a fault. An exact match comes first."""
    known = {plain(label): code for code, label in enumerate(labels)}
    exact = {label: code for code, label in enumerate(labels)}
    cells = records[column].tolist()
    code_of = {cell: exact.get(cell, known.get(plain(cell), -1)) for cell in set(cells)}
    codes = np.array([code_of[cell] for cell in cells], dtype=np.int64)
    for row in first_faulty(codes < 0):
        remedy = suggest(cells[row], labels[:2000])
        faults.add(records.place(row), f"{cells[row]!r} is not a known {column!r}", remedy)
    return codes

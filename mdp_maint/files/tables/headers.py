"""Finding the header row, and which of its cells is which column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mdp_maint.core.errors import Faults, suggest
from mdp_maint.core.records import Column
from mdp_maint.core.wording import listed
from mdp_maint.files.tables.grid import Grid, shown, text_of

MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class Header:
    row: int
    cells: tuple[str, ...]
    positions: Mapping[str, list[int]]
    """For each column that was found, the cells that name it equally well."""
    missing: tuple[Column, ...]

    @property
    def merit(self) -> tuple[int, int]:
        return -len(self.missing), len(self.positions)


def folded(name: Any) -> str:
    """Drop what people vary in a header: letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text_of(name).casefold())


def find_header(grid: Grid, columns: Sequence[Column], renames: Mapping[str, str]) -> Header:
    """Return the first of the top rows that names the most columns."""
    top = grid.cells[: 1 if grid.inline else MOST_TITLE_ROWS].tolist() or [[]]
    headers = [_header(row, cells, columns, renames) for row, cells in enumerate(top)]
    best = max(headers, key=lambda header: header.merit)
    if best.positions:
        return best
    return max(headers, key=lambda header: sum(map(bool, header.cells)))


def _header(
    row: int, raw: list[Any], columns: Sequence[Column], renames: Mapping[str, str]
) -> Header:
    cells = tuple(map(text_of, raw))
    spellings = [cells, [*map(folded, cells)], [folded(_without_unit(cell)) for cell in cells]]
    positions: dict[str, list[int]] = {}
    taken: set[int] = set()

    def claim(column: str, names: Sequence[str]) -> None:
        for level, spelt in enumerate(spellings):
            wanted = {folded(name) if level else name for name in names} - {""}
            found = [i for i, cell in enumerate(spelt) if cell in wanted and i not in taken]
            if found and column not in positions:
                positions[column] = found
                taken.update(found)

    for name, header in renames.items():
        claim(name, [header])
    own = [column for column in columns if column.name not in renames]
    for column in own:
        claim(column.name, [column.name])
    for column in own:
        claim(column.name, column.aliases)
    needed = (c for c in columns if c.required or renames.get(c.name))
    return Header(row, cells, positions, tuple(c for c in needed if c.name not in positions))


def _without_unit(cell: str) -> str:
    return re.sub(r"[(\[][^()\[\]]*[)\]]$", "", cell)


def check_header(grid: Grid, header: Header, renames: Mapping[str, str], faults: Faults) -> None:
    place = grid.source if grid.inline else f"{grid.source}, row {header.row + 1}"
    used = {i for found in header.positions.values() for i in found}
    spare = [cell for i, cell in enumerate(header.cells) if cell and i not in used]
    have = listed([shown(cell) for cell in header.cells if cell], most=15) or "none"
    for column in header.missing:
        name = renames.get(column.name) or column.name
        near = suggest(name, spare)
        remedy = f"{near} If so, rename it" if near.endswith("?") else "add it"
        faults.add(
            place,
            f"there is no column {name!r} (the headers are {have})",
            f"{remedy}, or give its header with the option columns ({column.name}=HEADER)",
        )
    for name, found in header.positions.items():
        if len(found) > 1:
            rivals = listed([f"{shown(header.cells[i])} (column {i + 1})" for i in found])
            remedy = f"rename all but one, or choose with the option columns ({name}=HEADER)"
            faults.add(place, f"{rivals} could each be {name!r}", remedy)

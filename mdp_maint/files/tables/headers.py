"""Finding the header, of one row or two, and saying what is wrong with it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import accumulate

from mdp_maint.core.errors import Faults, suggest
from mdp_maint.core.records import Column
from mdp_maint.core.wording import listed
from mdp_maint.files.tables.grid import CellGrid, quoted, text_of
from mdp_maint.files.tables.matching import (
    WideLayout,
    across_rows,
    as_matrix,
    by_time,
    folded,
    match,
    stem,
)

MAX_TITLE_ROWS = 50
"""The header is looked for in this many rows, which is more than any title takes."""


@dataclass(frozen=True)
class TableHeader:
    """One reading of a table's header, and the columns that it names."""

    row: int
    """The last row of the header."""
    cells: Sequence[str]
    positions: Mapping[str, list[int]]
    """For each column that is found whole, the cells that name it equally well."""
    needed: Sequence[Column]
    """The columns that the table must have."""
    layouts: Sequence[WideLayout] = ()
    """The ways in which the table is wide. More than one is a fault."""

    @property
    def present(self) -> frozenset[str]:
        """The names of the columns that are found, whole or wide."""
        wide = {name for each in self.layouts[:1] for name in (each.column, each.key) if name}
        return frozenset(self.positions.keys() | wide)

    @property
    def missing(self) -> list[Column]:
        """The columns that are needed and not found."""
        return [column for column in self.needed if column.name not in self.present]

    @property
    def used(self) -> list[int]:
        """The positions of the cells that name a column, in order."""
        places = [*self.positions.values(), *(layout.positions for layout in self.layouts)]
        return sorted({i for found in places for i in found})

    @property
    def unused(self) -> dict[int, str]:
        """By position, the cells that are not blank and name no column."""
        used = set(self.used)
        return {i: cell for i, cell in enumerate(self.cells) if cell and i not in used}

    @property
    def score(self) -> tuple[int, int]:
        """What ranks readings: first the fewest columns missing, then the most found."""
        return -len(self.missing), len(self.present)


def find_header(
    grid: CellGrid, columns: Sequence[Column], renames: Mapping[str, str]
) -> TableHeader:
    """Return the first of the top rows, or pairs of rows, that names the most columns."""
    top = grid.cells[: 1 if grid.inline else MAX_TITLE_ROWS].tolist() or [[]]
    rows = [[text_of(cell) for cell in row] for row in top]
    headers = list(_candidates(grid, rows, columns, renames))
    best = max(headers, key=lambda header: header.score)
    return best if best.present else max(headers, key=lambda header: len(header.unused))


def _candidates(
    grid: CellGrid, rows: list[list[str]], columns: Sequence[Column], renames: Mapping[str, str]
) -> Iterator[TableHeader]:
    needed = [column for column in columns if column.required or renames.get(column.name)]
    wide = next((column for column in columns if column.across or column.headed_by), None)

    def header(row: int, readings: list[list[str]], groups: list[str]) -> TableHeader:
        long = TableHeader(row, readings[-1], match(readings, columns, renames), needed)
        if wide is None or not long.positions or renames.get(wide.name) == "":
            return long
        layouts = _wide_layouts(grid, long, groups, wide, columns, renames.get(wide.name))
        spread = (wide.name, *wide.headed_by) if layouts else ()
        whole = {name: found for name, found in long.positions.items() if name not in spread}
        return replace(long, positions=whole, layouts=layouts)

    for row, cells in enumerate(rows):
        above = rows[row - 1] if row else [""] * len(cells)
        groups = list(accumulate(above, _spanning))
        yield header(row, [cells], groups)
        if any(above) and sum(map(bool, cells)) > 1:
            joined = [f"{g} {c}" if g and c else "" for g, c in zip(groups, cells, strict=True)]
            lowest = [cell or upper for cell, upper in zip(cells, above, strict=True)]
            yield header(row, [joined, lowest], groups)


def _spanning(left: str, cell: str) -> str:
    """Return the heading above a cell: one stands over the blank cells to its right too."""
    return cell or left


def _wide_layouts(
    grid: CellGrid,
    header: TableHeader,
    groups: list[str],
    column: Column,
    columns: Sequence[Column],
    rename: str | None,
) -> list[WideLayout]:
    """Return the ways in which ``column`` may be spread over several cells of a header."""
    positions = header.positions
    if column.across:
        return across_rows(column, header.cells, positions, rename)
    keys = [key for key in columns if key.name in column.headed_by]
    whole, keyed = column.name in positions, any(key.name in positions for key in keys)
    if whole and keyed:
        return []
    if keys[0].type != "text":
        return by_time(column, keys, header.unused, groups, rename)
    names = [positions[c.name][0] for c in columns if c.type == "text" and c.name in positions]
    if whole or keyed or not names:
        return []
    row_names = grid.cells[header.row + 1 : header.row + 200, names[0]]
    return as_matrix(column, keys[0], header.unused, row_names, names[0])


def check_header(
    grid: CellGrid, header: TableHeader, renames: Mapping[str, str], faults: Faults
) -> None:
    """Add a fault for each column that is missing, or that several cells could name."""
    place = grid.place(header.row)
    have = listed([quoted(cell) for cell in header.cells if cell], most=15) or "none"
    for column in header.missing:
        name = renames.get(column.name) or column.name
        near = suggest(name, header.unused.values())
        remedy = f"{near} If so, rename it" if near.endswith("?") else "add it"
        if not grid.inline:
            remedy += f", or give its header with the option columns ({column.name}=HEADER)"
        faults.add(place, f"there is no column {name!r} (the headers are {have})", remedy)
    rivals = {
        name: [f"{quoted(header.cells[i])} (column {i + 1})" for i in found]
        for name, found in header.positions.items()
    }
    for layout in header.layouts:
        rivals.setdefault(layout.column, []).append(f"the columns of {quoted(layout.name)}")
    for name, each in rivals.items():
        if len(each) > 1:
            remedy = f"rename all but one, or choose with the option columns ({name}=HEADER)"
            faults.add(place, f"{listed(each)} could each be {name!r}", remedy)
    for layout in header.layouts[:1]:
        if len(set(layout.labels)) < len(layout.labels):
            twice = next(label for label in layout.labels if layout.labels.count(label) > 1)
            faults.add(place, f"several columns are headed {twice!r}", "keep one of them")


def check_misnamed(
    grid: CellGrid, header: TableHeader, absent: Sequence[Column], faults: Faults
) -> None:
    """Add a fault for an unread column that holds the words of an absent one.

    Without its column of events, say, a log would be read as if every row were a failure.
    """
    used = set(header.used)
    for column in (column for column in absent if column.words):
        for i in (i for i in range(min(len(header.cells), 200)) if i not in used):
            texts = [text_of(cell).lower() for cell in grid.cells[header.row + 1 :][:1000, i]]
            if 2 * sum(text in column.words for text in texts) > sum(map(bool, texts)):
                name = header.cells[i]
                faults.add(
                    grid.place(header.row),
                    f"column {i + 1} ({name!r}) is not read, but it looks like {column.name!r}",
                    f"if it is, rename it or give the option columns ({column.name}={name}); if "
                    f"not, remove it or give {column.name}= with no header",
                )


def check_unused(
    grid: CellGrid, header: TableHeader, absent: Sequence[str], faults: Faults, *, strict: bool
) -> None:
    """Warn of an extra column that may be misspelt. If ``strict``, refuse every extra one."""
    names = {folded(name): name for name in absent}
    for cell in list(header.unused.values())[:200]:
        near = get_close_matches(stem(cell), names, n=1, cutoff=0.8)
        if strict:
            remedy = suggest(cell, [*absent, *sorted(header.present)])
            faults.add(grid.source, f"unknown key {cell!r}", remedy)
        elif near:
            faults.warn(
                f"{grid.source}: column {cell!r} is not read. If it is {names[near[0]]!r}, "
                "rename it."
            )

"""Turning the cells of a column into checked values.

Each distinct cell is read once, and a column of plain numbers is read in one step.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import Faults
from mdp_maint.core.records import Column
from mdp_maint.core.wording import number
from mdp_maint.files.tables.dates import date_from, days_of, orders_allowed
from mdp_maint.files.tables.grid import Cells, Grid, shown, text_of
from mdp_maint.files.tables.numbers import BLANKS, UnreadableError, marks_shown, number_from
from mdp_maint.files.tables.options import Options
from mdp_maint.files.tables.saving import FORMULA_LIKE

MOST_FAULTS = 200
FLAGS = dict.fromkeys(("1", "true", "yes", "y", "x"), 1.0) | dict.fromkeys(
    ("0", "false", "no", "n"), 0.0
)


@dataclass(frozen=True, eq=False)
class Filled:
    """A column that was asked for, with the cells that the table has for it."""

    column: Column
    header: str
    cells: Cells


@dataclass(eq=False)
class CellReader:
    """Reads the columns of one table, which share a decimal mark and an order of dates."""

    grid: Grid
    table: Sequence[Filled]
    row_numbers: Ints
    options: Options
    faults: Faults

    def values(self, filled: Filled) -> Floats | Cells:
        if filled.column.type == "text":
            texts = self._each(filled, self._text, object)[0]
            self._check_blanks(filled, texts == "")
            return texts
        values, unreadable = self._plain(filled), np.zeros(len(filled.cells), bool)
        if values is None:
            values, unreadable = self._each(filled, lambda c: self._value(c, filled), float)
        values[np.isin(values, [x for x in self.options.missing if not isinstance(x, str)])] = (
            np.nan
        )
        self._check_blanks(filled, np.isnan(values) & ~unreadable)
        self._check_range(filled, values)
        return values

    def _plain(self, filled: Filled) -> Floats | None:
        """Read at once a column that holds only numbers as a program writes them."""
        if filled.column.type not in ("number", "integer", "probability") or self.options.missing:
            return None
        cells = filled.cells.tolist()
        kinds = set(map(type, cells))
        if kinds == {str}:
            joined = "".join(cells)
            if re.search(r"[^-+.0-9eE]", joined) or ("." in joined and not self._points_only):
                return None
        elif not kinds <= {int, float} or "%" in filled.header:
            return None
        try:
            values = np.fromiter((float(c) if c != "" else math.nan for c in cells), float)
        except (ValueError, OverflowError):
            return None
        return None if "%" in filled.header else values

    def _each(self, filled: Filled, read: Callable[[Any], Any], dtype: type) -> tuple[Any, Bools]:
        cells = filled.cells.tolist()
        if not self.grid.separator:
            # True equals 1 as a key, but is not a number.
            cells = [text_of(cell) if type(cell) is bool else cell for cell in cells]
        known, errors = {}, {}
        for cell in dict.fromkeys(cells):
            try:
                known[cell] = read(cell)
            except UnreadableError as error:
                known[cell], errors[cell] = math.nan, error.args
        unreadable = np.zeros(len(cells), bool)
        if errors:
            unreadable = np.fromiter(map(errors.__contains__, cells), bool, len(cells))
            for why in list(dict.fromkeys(errors.values()))[:MOST_FAULTS]:
                rows = [i for i in np.flatnonzero(unreadable).tolist() if errors[cells[i]] == why]
                self._blame(filled, rows[: 1 if "option" in why[1] else None], *why)
        return np.fromiter(map(known.__getitem__, cells), dtype, len(cells)), unreadable

    def _text(self, cell: Any) -> str:
        text = text_of(cell)
        guarded = self.grid.separator and text.startswith("'") and FORMULA_LIKE.match(text)
        return text[1:] if guarded else text

    def _value(self, cell: Any, filled: Filled) -> float:
        text, kind = text_of(cell), filled.column.type
        if text.casefold() in BLANKS or text in self.options.missing:
            return math.nan
        if kind == "date":
            return days_of(cell) if isinstance(cell, date) else date_from(text, self._orders)
        if kind == "flag":
            if (word := re.sub(r"[.,]0+$", "", text.casefold())) not in FLAGS:
                raise UnreadableError("is neither yes nor no", "write yes or no, or 1 or 0")
            return FLAGS[word]
        if not isinstance(cell, str):
            return number_from(text, ".", only=True)
        if kind == "probability" and "%" in filled.header and not text.endswith("%"):
            text += "%"
        return number_from(text, self._mark, only=self.options.decimal is not None)

    def _texts(self, *types: str) -> set[str]:
        chosen = (filled.cells.tolist() for filled in self.table if filled.column.type in types)
        return {cell.strip() for cells in chosen for cell in set(cells) if isinstance(cell, str)}

    @cached_property
    def _points_only(self) -> bool:
        if self.options.decimal or self.grid.separator == ";":
            return self.options.decimal == "."
        numeric = (f.cells for f in self.table if f.column.type != "text")
        return not any(type(c) is str and "," in c for cells in numeric for c in cells.tolist())

    @cached_property
    def _mark(self) -> str | None:
        if self.options.decimal or self._points_only:
            return self.options.decimal or "."
        marks = marks_shown(self._texts("number", "integer", "probability"))
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def _orders(self) -> set[str]:
        return {self.options.dates} if self.options.dates else orders_allowed(self._texts("date"))

    def _check_blanks(self, filled: Filled, blank: Bools) -> None:
        for row in np.flatnonzero(blank)[:MOST_FAULTS] if filled.column.required else ():
            self.faults.add(self._place(row), f"{filled.header!r} is blank", "fill it in")

    def _check_range(self, filled: Filled, values: Floats) -> None:
        column = filled.column
        low, high, remedy = column.at_least, column.at_most, "correct it"
        if column.type == "probability":
            low, high, remedy = max(low, 0), min(high, 1), "write 0.25 or 25% for one in four"
        finite = np.isfinite(values)
        checks = [
            (
                np.isinf(values) & ~(column.infinite & (values > 0)),
                "is not finite",
                "give a number",
            ),
            (finite & (values < low), f"is below {number(low)}", "correct it"),
            (finite & (values > high), f"is above {number(high)}", remedy),
        ]
        if column.type == "integer":
            checks.append((finite & (values != np.round(values)), "is not whole", "correct it"))
        for wrong, problem, remedy in checks:
            self._blame(filled, np.flatnonzero(wrong).tolist(), problem, remedy)

    def _blame(self, filled: Filled, rows: list[int], problem: str, remedy: str) -> None:
        for row in rows[:MOST_FAULTS]:
            found = f"{shown(filled.cells[row])} in column {filled.header!r}"
            self.faults.add(self._place(row), f"{found} {problem}", remedy)

    def _place(self, row: int) -> str:
        return f"{self.grid.source}, row {self.row_numbers[row]}"

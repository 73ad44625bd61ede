"""Turning the cells of a column into checked values.

Each distinct cell is read once, and a column of plain numbers is read in one step.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import Faults
from mdp_maint.core.records import BLANKS, DAYS_IN_YEAR, first_faulty
from mdp_maint.core.wording import number
from mdp_maint.files.tables.body import ColumnCells
from mdp_maint.files.tables.grid import CellGrid, Cells, quoted, text_of
from mdp_maint.files.tables.parsing import (
    EPOCH,
    UnreadableError,
    date_from,
    days_of,
    decimal_marks,
    number_from,
    orders_allowed,
)
from mdp_maint.files.tables.saving import FORMULA_LIKE
from mdp_maint.files.tables.sources import TableOptions

NUMERIC = ("number", "integer", "probability")
YES, NO = ("1", "true", "yes", "y", "x"), ("0", "false", "no", "n")
_SHEET_ERROR = re.compile(r"#(DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|SPILL!)")


@dataclass(eq=False)
class CellReader:
    """Reads the columns of one table, which share a decimal mark and an order of dates."""

    grid: CellGrid
    rows: Ints
    table: Sequence[ColumnCells]
    options: TableOptions
    faults: Faults

    def values(self, filled: ColumnCells) -> Floats | Cells:
        """Return a column's texts, or its numbers with NaN for a blank, and add any faults."""
        missing = self.options.missing.get(filled.column.name, ())
        if filled.column.type == "text":
            texts: Cells = self._each(filled, self._text, missing, "")[0]
            self._check_blanks(filled, texts == "")
            return texts
        values, unreadable = self._plain(filled), np.zeros(len(filled.cells), bool)
        if values is None:
            values, unreadable = self._each(
                filled, lambda cell: self._value(cell, filled), missing, math.nan
            )
        # The mark 0 also stands for 0.0 and 0,00.
        marks = [float(mark) for mark in missing if re.fullmatch(r"-?\d+(\.\d+)?", mark)]
        values[np.isin(values, marks)] = math.nan
        self._check_blanks(filled, np.isnan(values) & ~unreadable)
        if filled.column.type == "probability" and "%" in filled.header:
            values = self._from_per_cent(filled, values)
        self._check_range(filled, values)
        return values

    def _plain(self, filled: ColumnCells) -> Floats | None:
        """Read at once a column that holds only numbers as a program writes them."""
        if filled.column.type not in NUMERIC:
            return None
        cells = filled.cells.tolist()
        kinds = set(map(type, cells))
        if not kinds <= {str, int, float}:
            return None
        text = "".join(cells if kinds == {str} else (c for c in cells if type(c) is str))
        if re.search(r"[^-+.0-9eE]", text) or ("." in text and not self._points_only):
            return None
        try:
            return np.fromiter((float(c) if c != "" else math.nan for c in cells), float)
        except (ValueError, OverflowError):
            return None

    def _each(
        self, filled: ColumnCells, read: Callable[[Any], Any], missing: Sequence[str], blank: Any
    ) -> tuple[Any, Bools]:
        cells = filled.cells.tolist()
        if not self.grid.separator:
            # As a key True equals 1, but it is not a number.
            cells = [text_of(cell) if type(cell) is bool else cell for cell in cells]
        known, errors = dict.fromkeys(cells, blank), {}
        for cell in known:
            try:
                if not missing or text_of(cell) not in missing:
                    known[cell] = read(cell)
            except UnreadableError as error:
                errors[cell] = error.args
        unreadable = np.zeros(len(cells), bool)
        if errors:
            unreadable = np.fromiter(map(errors.__contains__, cells), bool, len(cells))
            by_cause = defaultdict(list)
            for i in first_faulty(unreadable).tolist():
                by_cause[errors[cells[i]]].append(i)
            for (problem, remedy), records in by_cause.items():
                # One option, or saving again, settles all the cells that need it.
                once = "say which" in remedy or "save it" in remedy
                self._add_faults(filled, records[: 1 if once else None], problem, remedy)
        dtype = object if blank == "" else float
        return np.fromiter(map(known.__getitem__, cells), dtype, len(cells)), unreadable

    def _text(self, cell: Any) -> str:
        text = text_of(cell)
        if text.startswith("#") and _SHEET_ERROR.fullmatch(text):
            raise UnreadableError("is a spreadsheet error", "correct the formula")
        guarded = self.grid.separator and text.startswith("'") and FORMULA_LIKE.match(text)
        return text[1:] if guarded else text

    def _value(self, cell: Any, filled: ColumnCells) -> float:
        text, kind = self._text(cell), filled.column.type
        if text.casefold() in BLANKS:
            return math.nan
        if text.startswith("="):
            remedy = "open the file in a spreadsheet and save it, or give the value"
            raise UnreadableError("is a formula without a result", remedy)
        if kind == "flag":
            if (word := re.sub(r"[.,]0+$", "", text.casefold())) not in YES + NO:
                raise UnreadableError("is neither yes nor no", "write yes or no, or 1 or 0")
            return float(word in YES)
        if kind == "year" and re.fullmatch(r"[12]\d{3}([.,]\d+)?", text):
            return float(text.replace(",", "."))
        if kind in ("date", "year"):
            days = days_of(cell) if isinstance(cell, date) else date_from(text, self._orders)
            return days if kind == "date" else EPOCH.year + days / DAYS_IN_YEAR
        if not isinstance(cell, str):
            return number_from(text, ".", only=True)
        if kind == "probability" and re.fullmatch(r"1[.,]000", text):
            return 1.0
        return number_from(text, self._mark, only=self.options.decimal is not None)

    def _from_per_cent(self, filled: ColumnCells, values: Floats) -> Floats:
        """Scale the numbers that have no per cent sign of their own, under a header with one."""
        unsigned = np.array([not text_of(cell).endswith("%") for cell in filled.cells], bool)
        given = values[unsigned & (values > 0)]
        if len(given) and given.max() <= 1:
            self.faults.add(
                self.grid.source,
                f"column {filled.header!r} says per cent, but no number in it is above 1",
                "if they are shares, take the sign out of the header; if not, put it in each cell",
            )
        return np.where(unsigned, values / 100, values)

    def _texts(self, *types: str) -> set[str]:
        chosen = (filled.cells.tolist() for filled in self.table if filled.column.type in types)
        return {cell.strip() for cells in chosen for cell in set(cells) if isinstance(cell, str)}

    @cached_property
    def _points_only(self) -> bool:
        """Whether a point is surely the decimal mark. Semicolons or a comma cast doubt on it."""
        if self.options.decimal or self.grid.separator == ";":
            return self.options.decimal == "."
        numeric = (f.cells.tolist() for f in self.table if f.column.type in NUMERIC)
        return not any(type(cell) is str and "," in cell for cells in numeric for cell in cells)

    @cached_property
    def _mark(self) -> str | None:
        if self.options.decimal or self._points_only:
            return self.options.decimal or "."
        marks = decimal_marks(self._texts(*NUMERIC))
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def _orders(self) -> set[str]:
        if self.options.dates:
            return {self.options.dates}
        return orders_allowed(self._texts("date", "year"))

    def _check_blanks(self, filled: ColumnCells, blank: Bools) -> None:
        for i in first_faulty(blank) if filled.column.required else ():
            cell = filled.cells[i]
            found = f"has {quoted(cell)}, not a value" if text_of(cell) else "is blank"
            if not _SHEET_ERROR.fullmatch(text_of(cell)):
                place = self.grid.place(self.rows[i])
                self.faults.add(place, f"column {filled.header!r} {found}", "fill it in")

    def _check_range(self, filled: ColumnCells, values: Floats) -> None:
        column, finite = filled.column, np.isfinite(values)
        low, high, too_high = column.at_least, column.at_most, "correct it"
        if column.type == "probability":
            low, high, too_high = max(low, 0), min(high, 1), "write 0.25 or 25% for one in four"
        allowed = column.infinite & (values > 0)
        fraction = finite & (column.type == "integer") & (values != np.round(values))
        for wrong, problem, remedy in (
            (np.isinf(values) & ~allowed, "is not finite", "give a number"),
            (finite & (values < low), f"is below {number(low)}", "correct it"),
            (finite & (values > high), f"is above {number(high)}", too_high),
            (fraction, "is not a whole number", "correct it"),
        ):
            self._add_faults(filled, first_faulty(wrong).tolist(), problem, remedy)

    def _add_faults(
        self, filled: ColumnCells, records: list[int], problem: str, remedy: str
    ) -> None:
        for i in records:
            header = filled.header if filled.under is None else filled.under[i]
            found = f"{quoted(filled.cells[i])} in column {header!r}"
            self.faults.add(self.grid.place(self.rows[i]), f"{found} {problem}", remedy)

"""Workbooks: XLSX, and also XLS, XLSB and ODS."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from mdp_maint.core.errors import InputError, suggest
from mdp_maint.files.tables.grid import Grid, rectangle

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheets_of(data: bytes, source: str, sheet: str | int | None) -> dict[str, Grid]:
    """Return the sheet that is named, or else all that are visible and hold something."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _explained(source):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    grids = {}
    for name in names if sheet is None else [_named(sheet, names, book.sheet_names, source)]:
        place = f"{source}, sheet {name!r}" if len(book.sheet_names) > 1 else source
        with _explained(source):
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        if rows or sheet is not None:
            grids[name] = Grid(place, rectangle(rows, place))
    return grids


def _named(sheet: str | int, visible: list[str], names: list[str], source: str) -> str:
    by_name = {name.strip().casefold(): name for name in names}
    by_position = {str(position): name for position, name in enumerate(visible, 1)}
    known = by_name | by_position if isinstance(sheet, int) else by_position | by_name
    if (wanted := str(sheet).strip().casefold()) not in known:
        problem = f"there is no sheet {sheet!r} among its {len(visible)}"
        raise InputError(source, problem, suggest(sheet, names))
    return known[wanted]


@contextmanager
def _explained(source: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The parser is written in Rust, and its panics are not an `Exception`.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        remedy = "save it again as XLSX without a password, or as CSV"
        raise InputError(source, f"this workbook cannot be read ({error})", remedy) from None

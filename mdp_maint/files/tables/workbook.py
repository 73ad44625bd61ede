"""Workbooks: XLSX, and also XLS, XLSB and ODS."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from mdp_maint.core.errors import InputError, suggest
from mdp_maint.files.tables.grid import CellGrid, check_size, grid_of

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""The first bytes of a ZIP archive (XLSX, XLSB, ODS) and of a compound file (XLS)."""
MAX_BYTES = 2_000_000_000
"""Unpacked. A small archive could otherwise fill the memory."""
_NO_RESULT = re.compile(rb't="e"|(?:</f>|<f [^<>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>')


def sheets_of(data: bytes, source: str, sheet: str | None) -> dict[str, CellGrid]:
    """Return the sheet that is named, or else all that are visible."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    grids = {}
    with _as_input_error(source):
        suspect = _has_cells_without_result(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        for name in names if sheet is None else [_named(sheet, names, book.sheet_names, source)]:
            place = f"{source}, sheet {name!r}" if len(book.sheet_names) > 1 else source
            content = book.get_sheet_by_name(name)
            grids[name] = grid = grid_of(content.to_python(skip_empty_area=False), place)
            if suspect:
                _show_cells_without_result(data, name, grid)
            for (top, left), (bottom, _) in content.merged_cell_ranges or ():
                merged = grid.cells[top : bottom + 1, left : left + 1]
                merged[1:] = merged[:1]
    if not grids:
        raise InputError(source, "the workbook has no visible sheet", "give the option sheet")
    return grids


def _named(sheet: str, visible: list[str], names: list[str], source: str) -> str:
    known = {str(position): name for position, name in enumerate(visible, 1)}
    known |= {name.strip().casefold(): name for name in names}
    if sheet.casefold() not in known:
        problem = f"there is no sheet {sheet!r} among its {len(visible)}"
        raise InputError(source, problem, suggest(sheet, names))
    return known[sheet.casefold()]


def _has_cells_without_result(data: bytes, source: str) -> bool:
    """Look through an XLSX file's XML, and refuse a sheet too large to hold."""
    if not data.startswith(SIGNATURES[0]):
        return False
    found = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(source, "the workbook unpacks to over 2 GB", "save the table as CSV")
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                xml = archive.read(name)
                _check_extent(xml, source)
                found |= (b't="e"' in xml or b"<f" in xml) and bool(_NO_RESULT.search(xml))
    return found


def _check_extent(xml: bytes, source: str) -> None:
    """Refuse a sheet with a far stray cell, since the parser lays out the whole rectangle."""
    far = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^<>/]*>', xml))
    last_row = re.match(rb'<row r="(\d+)"', xml[xml.rfind(b"<row ", 0, xml.rfind(b"</c>")) :])
    if far and last_row:
        widths = (sum((c - 64) * 26**i for i, c in enumerate(reversed(name))) for name in far)
        check_size(int(last_row[1]), max(widths), source)


def _show_cells_without_result(data: bytes, name: str, grid: CellGrid) -> None:
    """Put back errors (#DIV/0!) and formulas never calculated, which the parser gives as blanks."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        results, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=calculated)[name]
            for calculated in (True, False)
        )
        for rows in zip(results.iter_rows(), formulas.iter_rows(), strict=True):
            for result, cell in zip(*rows, strict=True):
                empty = result.value is None and result.data_type == "n"
                if result.data_type == "e" or (cell.data_type == "f" and empty):
                    text = result.value or str(cell.value)
                    grid.cells[cell.row - 1 : cell.row, cell.column - 1 : cell.column] = text


@contextmanager
def _as_input_error(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        # The parser is written in Rust, and its panics are not an `Exception`.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        remedy = "save it again as XLSX without a password, or as CSV"
        raise InputError(source, f"this workbook cannot be read ({error})", remedy) from None

"""Tables as CSV and XLSX, with every digit kept and no text that a spreadsheet would run.

The workbook's XML is written directly: that is many times faster than building cell objects, and
keeps the 17th digit, which spreadsheet libraries round away.
"""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, BinaryIO

import numpy as np

from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import report_progress
from mdp_maint.core.table import Table
from mdp_maint.core.wording import printable

MAX_SHEET_ROWS, MAX_SHEET_COLUMNS = 1_048_576, 16_384
"""Excel's own limits."""
FORMULA_LIKE = re.compile(r"'*\s*[=+\-@]")
"""In CSV such text gets one more leading apostrophe, which the reader takes off again."""

ROWS_AT_ONCE = 50_000
"""Between two reports of progress. It also bounds the Python objects held at one time."""
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# Style 1 is the bold header. Style 2 keeps formula-like text as text even after it is edited.
_STYLES = (
    f"<styleSheet {_MAIN}><fonts><font><sz val='11'/><name val='Calibri'/></font>"
    "<font><b/><sz val='11'/><name val='Calibri'/></font></fonts>"
    "<fills><fill><patternFill patternType='none'/></fill>"
    "<fill><patternFill patternType='gray125'/></fill></fills><borders><border/></borders>"
    "<cellStyleXfs><xf/></cellStyleXfs>"
    "<cellXfs><xf/><xf fontId='1' applyFont='1' quotePrefix='1'/><xf quotePrefix='1'/></cellXfs>"
    "<cellStyles><cellStyle name='Normal' xfId='0' builtinId='0'/></cellStyles></styleSheet>"
)


def write_delimited(file: BinaryIO, table: Table, separator: str) -> None:
    """Write UTF-8, with the mark that Excel needs if there is anything beyond ASCII."""
    parts = [_lines([[_field(name) for name in table.columns]], separator)]
    for columns in _chunks(table):
        parts.append(_lines(zip(*map(_fields, columns), strict=True), separator))
    if not all(part.isascii() for part in parts):
        file.write("\ufeff".encode())
    for part in parts:
        file.write(part.encode(errors="replace"))


def _lines(rows: Any, separator: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _chunks(table: Table) -> Iterator[list[Any]]:
    for start in range(0, len(table), ROWS_AT_ONCE):
        report_progress("Writing", start / len(table))
        yield [column[start : start + ROWS_AT_ONCE] for column in table.columns.values()]


def _values(column: Any) -> list[Any]:
    if isinstance(column, np.ndarray) and column.dtype != object:
        return list(column.tolist())
    return [cell.item() if isinstance(cell, np.generic) else cell for cell in column]


def _fields(column: Any) -> list[Any]:
    values = _values(column)
    if isinstance(column, np.ndarray) and column.dtype.kind in "iu":
        return values
    texts = {cell: _field(cell) for cell in {cell for cell in values if type(cell) is str}}
    return [texts[cell] if type(cell) is str else _field(cell) for cell in values]


def _field(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(cell).removesuffix(".0")
    if cell is None or isinstance(cell, int):
        return "" if cell is None else str(cell).lower()
    text = printable(str(cell))
    return f"'{text}" if FORMULA_LIKE.match(text) else text


def write_workbook(file: BinaryIO, tables: Sequence[Table], place: str) -> None:
    """Write XLSX with a sheet for each table. ``place`` names the file if one is too large."""
    for table in tables:
        if len(table) >= MAX_SHEET_ROWS or len(table.columns) > MAX_SHEET_COLUMNS:
            problem = (
                f"the table has {len(table):,} rows of {len(table.columns):,} columns, and a sheet "
                f"holds {MAX_SHEET_ROWS - 1:,} of {MAX_SHEET_COLUMNS:,}"
            )
            raise InputError(place, problem, "write a .csv file instead")
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, xml in _package(_sheet_names(tables)).items():
            archive.writestr(name, _XML + xml)
        for number, table in enumerate(tables, 1):
            with archive.open(f"xl/worksheets/sheet{number}.xml", "w") as sheet:
                for xml in _sheet(table):
                    sheet.write(xml.encode())


def _sheet_names(tables: Sequence[Table]) -> list[str]:
    """Return distinct names of at most 31 characters, without the signs that Excel forbids."""
    names: dict[str, str] = {}
    for table in tables:
        stem = re.sub(r"[\[\]:*?/\\\s]+", " ", printable(table.title))[:31].strip("' ") or "Table"
        name, copy = stem, 1
        while name.casefold() in names:
            copy += 1
            name = f"{stem[:26]} {copy}"
        names[name.casefold()] = name
    return list(names.values())


def _package(names: list[str]) -> dict[str, str]:
    sheets = {f"worksheets/sheet{n}.xml": "worksheet" for n in range(1, len(names) + 1)}
    parts = sheets | {"styles.xml": "styles"}
    types = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_TYPE}.{kind}+xml"/>'
        for part, kind in (parts | {"workbook.xml": "sheet.main"}).items()
    )
    listing = "".join(
        f'<sheet name="{escape(name)}" sheetId="{n}" r:id="rId{n}"/>'
        for n, name in enumerate(names, 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><sheets>{listing}</sheets>'
        "</workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/styles.xml": _STYLES,
    }


def _relationships(parts: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_LINKS}/{kind}" Target="{part}"/>'
        for n, (part, kind) in enumerate(parts.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _sheet(table: Table) -> Iterator[str]:
    widths = "".join(
        f'<col min="{n}" max="{n}" width="{min(max(len(name) + 3, 12), 50)}" customWidth="1"/>'
        for n, name in enumerate(table.columns, 1)
    )
    yield (
        f'{_XML}<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews>{widths and f'<cols>{widths}</cols>'}<sheetData>"
        f"<row>{''.join(_text_cell(name, 1) for name in table.columns)}</row>"
    )
    for columns in _chunks(table):
        cells = (map(_cell, _values(column)) for column in columns)
        yield "".join(f"<row>{''.join(row)}</row>" for row in zip(*cells, strict=True))
    yield "</sheetData></worksheet>"


def _cell(value: Any) -> str:
    if value is None or value != value or value == "":
        return "<c/>"
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, int | float) and math.isfinite(value):
        return f"<c><v>{value!r}</v></c>"
    return _text_cell(str(value), 2 if FORMULA_LIKE.match(str(value)) else 0)


def _text_cell(text: str, style: int) -> str:
    # In this format _x0041_ stands for "A", so a literal one needs its underscore escaped.
    content = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escape(printable(text), quote=False))
    return f'<c t="inlineStr" s="{style}"><is><t xml:space="preserve">{content}</t></is></c>'

"""Saved tables, as their bytes or as openpyxl reads them."""

import math

import numpy as np
import openpyxl

from mdp_maint.core.table import Table
from mdp_maint.files.tables import saving
from mdp_maint.files.writing import write_tables

TABLE = Table(
    "Plan",
    {
        "unit": ["=A1", "B", "C"],
        "cost": np.array([0.1 + 0.2, 2, math.nan]),
        "due": [True, False, None],
    },
)


def test_text_files_keep_every_row_and_digit(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "ROWS_AT_ONCE", 2)
    expected = b"unit,cost,due\n'=A1,0.30000000000000004,true\nB,2,false\nC,,\n"
    for name, separator in (("t.csv", b","), ("t.tsv", b"\t")):
        write_tables(tmp_path / name, [TABLE])
        assert (tmp_path / name).read_bytes() == expected.replace(b",", separator)


def test_text_beyond_ascii_gets_the_byte_order_mark_that_excel_needs(tmp_path):
    write_tables(tmp_path / "t.csv", [Table("", {"unit": ["Müller"]})])
    assert (tmp_path / "t.csv").read_bytes() == "unit\nMüller\n".encode("utf-8-sig")


def test_a_workbook_has_typed_cells_and_a_distinct_sheet_for_each_table(tmp_path):
    write_tables(tmp_path / "t.xlsx", [TABLE, Table("PLAN", {"x": [1]}), Table("Plan", {"x": [2]})])
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert book.sheetnames == ["Plan", "PLAN 2", "Plan 3"]
    rows = [("unit", "cost", "due"), ("=A1", 0.1 + 0.2, True), ("B", 2, False), ("C", None, None)]
    assert list(book["Plan"].values) == rows
    assert (book["Plan"]["A2"].data_type, book["Plan"]["A2"].quotePrefix) == ("s", True)

"""One table, saved in the ways that people save it."""

import contextlib
import datetime
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from mdp_maint.core.errors import InputError
from mdp_maint.core.records import Column
from mdp_maint.estimation.failures.columns import COLUMNS as LOG
from mdp_maint.estimation.inspections.schema import COLUMNS as SHEET
from mdp_maint.files.tables import read_table
from mdp_maint.units.wear import TRANSITIONS

COLUMNS = (
    Column("unit", "text", aliases=("asset",)),
    Column("age", "number", at_least=0),
    Column("share", "probability", required=False),
)
PLAIN = "unit,age,share\nMüller,1200.5,0.25\nB 2,3,\n"
ROWS = [{"unit": "Müller", "age": 1200.5, "share": 0.25}, {"unit": "B 2", "age": 3}]


@pytest.fixture
def read(tmp_path):
    def call(content, columns=COLUMNS, /, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table({"path": path, **options}, columns, place="table")

    return call


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    return (tmp_path / "t.xlsx").read_bytes()


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")),
        *(PLAIN.replace(",", mark) for mark in ("\t", "|", " , ")),
        "unit;age;share\nMüller;1.200,5;0,25\nB 2;3;\n",
        "sep=;\nunit;age;share\nMüller;1 200,5;25 %\nB 2;3;n/a\n",
        'Share (%),AGE [h], Asset ,note\n25,"1,200.5",Müller,"a, b"\nNaN,3,B 2,\n',
        "Pumps, all sites\nprinted 2021\n\n" + PLAIN + "\nSource: the site log\n",
        PLAIN + "\nTotal,1203.5,\n",
        "unit,age,share\n,(hours),\nMüller,1200.5,.25\nunit,age,share\nB 2,3e0,-",
        "unit,age,share\n-,hours,%\nMüller,1200.5,0.25\nB 2,3\n",
    ],
)
def test_the_same_rows_come_back(read, content):
    assert read(content).to_rows() == ROWS


@pytest.mark.parametrize(
    "source",
    [ROWS, pd.DataFrame(ROWS), pd.DataFrame(ROWS).set_index("unit"),
     pd.DataFrame(ROWS).convert_dtypes(),
     {"unit": ("Müller", "B 2"), "age": np.array([1200.5, 3]), "share": [0.25, None]}],
)  # fmt: skip
def test_and_from_memory(source):
    assert read_table(source, COLUMNS, place="table").to_rows() == ROWS


def test_a_workbook_is_searched_for_the_sheet(read, tmp_path):
    rows = [["Pumps"], [], ["Unit", "Age", "Share"], ["Müller", 1200.5, 0.25], ["B 2", 3]]
    found = read(workbook(tmp_path, notes=[["hello"]], data=rows))
    assert (found.to_rows(), found.row_numbers.tolist()) == (ROWS, [4, 5])
    both = workbook(tmp_path, old=rows[:4], new=rows)
    with pytest.raises(InputError, match=r"'old' and 'new' could each.*option sheet"):
        read(both)
    assert read(both, sheet="NEW").to_rows() == read(both, sheet=2).to_rows() == ROWS


def test_a_formula_that_was_never_calculated_is_not_a_blank(read, tmp_path):
    with pytest.raises(InputError, match="row 2: '=1/4' in column 'share' is a formula"):
        read(workbook(tmp_path, data=[["unit", "age", "share"], ["a", 1, "=1/4"]]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("unit;age\na;1.200\n", r"row 2: '1.200' .* could be 1.200 or 1200.*option decimal"),
        ("unit,age\na,1,5\n", "row 2: the row has 3 cells"),
        (
            "unit,age\na,-1\n,2\nc,3 h\n",
            r"(?s)3 faults.*row 3.*blank.*row 4.*not a number.*below 0",
        ),
        ("unit,age,share\na,1,25\n", "is above 1. Write 0.25 or 25%"),
        ("unit,age,share %\na,1,0.25\n", "says per cent, but no number in it is above 1"),
        ("unit,agee\na,1\n", "no column 'age'.*Did you mean 'agee'"),
        ("unit,AGE,Age\na,1,2\n", "could each be 'age'"),
        ('unit,age\n"a,1\nb,2\n', "row 2: a cell runs on"),
        ("unit,age\n#REF!,1\n", "spreadsheet error"),
        ("unit,age\néééé,1\n".encode() + b"\xe9,2\n", "line 3: the file is UTF-8 but for"),
        ("", "it is empty"),
        (b"PK\x03\x04 broken", "cannot be read"),
    ],
)
def test_a_fault_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_options_settle_what_the_file_cannot(read):
    content = "nom;heures\nŁódź;1.200\nb;-99\n".encode("cp1250")
    columns = COLUMNS[0], Column("age", "number", required=False)
    options = {"columns": {"unit": "nom", "age": "heures"}, "missing": {"age": -99}}
    found = read(content, columns, decimal=",", encoding="cp1250", **options)
    assert found.to_rows() == [{"unit": "Łódź", "age": 1200}, {"unit": "b"}]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (PLAIN.encode("cp1252"), "was read as cp1252"),
        (PLAIN.replace("share", "shares"), "column 'shares' is not read"),
        (PLAIN + "\nTotal,1203.5,\n", "taken to end before 'Total'"),
        (PLAIN + "Total,1203.5,\n", "row 4: 'Total' was read as a name"),
    ],
)
def test_what_is_assumed_is_said(read, content, warning):
    assert warning in read(content).warnings[0]


def test_events_under_another_header_are_not_passed_over(read):
    content = "unit,age,what\n1,5,repair\n1,9,end\n"
    with pytest.raises(InputError, match=r"looks like 'event'.*\(event=what\)"):
        read(content, LOG)
    assert read(content, LOG, columns={"event": "what"})["event"].tolist() == ["repair", "end"]
    assert "event" not in read(content, LOG, columns={"event": ""}).present


DATED = (COLUMNS[0], Column("date", "date"))


@pytest.mark.parametrize(
    "text",
    ["2021-03-31", "2021/3/31", "31.03.2021", "3/31/2021", "31 March 2021", "Mar 31st 2021",
     "31-Mar-21", "20210331", "2021-03-31T00:00:00Z", "3/31/2021 12:00 AM"],
)  # fmt: skip
def test_spellings_of_a_date(read, text):
    days = (datetime.date(2021, 3, 31) - datetime.date(1970, 1, 1)).days
    assert read(f"unit,date\na,{text}\n", DATED)["date"].tolist() == [days]


def test_day_and_month_are_settled_by_the_column_or_the_option_and_never_guessed(read):
    doubtful = "unit,date\na,01/02/1970\n"
    with pytest.raises(InputError, match="option dates"):
        read(doubtful, DATED)
    assert read(doubtful, DATED, dates="mdy")["date"][0] == 1
    assert read(doubtful + "b,13/02/1970\n", DATED)["date"][0] == 31
    with pytest.raises(InputError, match=r"^\S+ row 2: '44000'.*day number"):
        read("unit,date\na,44000\nb,44001\n", DATED)


@pytest.mark.parametrize(
    "header", ["unit,failure times,,,end", "unit,Failure 1,Failure 2,Failure 3,end"]
)
def test_values_that_run_across_a_row(read, header):
    found = read(f"{header}\na,1,4,,9\nb,,,,7\n", LOG)
    assert found["age"].tolist() == approx([1, 4, math.nan], nan_ok=True)
    assert (found["end"].tolist(), found.row_numbers.tolist()) == ([9, 9, 7], [2, 2, 3])


def test_columns_by_year_under_two_rows_of_headers(read):
    found = read(",Traffic,,Rating,\nid,2019,2020,2019,2020\na,500,600,good,poor\n", SHEET)
    assert [(row["date"], row["condition"]) for row in found.to_rows()] == [
        (2019, "good"),
        (2020, "poor"),
    ]


def test_transitions_as_a_matrix(read):
    found = read("from,good,bad\ngood,90%,10%\n", TRANSITIONS)
    assert [(row["to"], row["probability"]) for row in found.to_rows()] == [
        ("good", 0.9),
        ("bad", 0.1),
    ]


KINDS = st.sampled_from([COLUMNS, DATED, LOG, SHEET, TRANSITIONS])
WORDS = [
    "unit",
    "age",
    "date",
    "event",
    "from",
    "to",
    "probability",
    "condition",
    "end",
    "2019",
    "2020",
    "Failure 1",
    "Total",
    "good",
    "repair",
    "",
    "",
    "",
    "1",
    "0,5",
    "1.200",
    "-3",
    "1e999",
    "50%",
    "01/02/03",
    "2021-02-30",
    "9999-12-31 24:00",
    '"',
    "=1",
    "#REF!",
    "٣",
    "²",
    "(h)",
    "a note",
]
HEADERS = st.sampled_from([[], ["unit", "age", "date"], ["unit", "2019", "2020"], ["from", "good"]])


@settings(max_examples=500)
@given(KINDS, HEADERS, st.lists(st.lists(st.sampled_from(WORDS), max_size=5), max_size=5),
       st.sampled_from(",;\t"), st.binary(max_size=2))  # fmt: skip
def test_any_file_gives_records_or_an_input_error(
    tmp_path_factory, columns, top, rows, mark, noise
):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes("\n".join(map(mark.join, [top, *rows])).encode() + noise)
    with contextlib.suppress(InputError):
        found = read_table(path, columns, place="table")
        assert {len(found[column.name]) for column in columns} == {len(found)}


CELLS = st.sampled_from(
    [*WORDS, None, True, 2, 10**400, math.inf, [1], datetime.date(2020, 1, 1), b"x"]
)


@settings(max_examples=300)
@given(KINDS, st.lists(st.dictionaries(st.sampled_from([*WORDS[:11], 2021]), CELLS), max_size=3))
def test_so_does_any_table_in_memory(columns, rows):
    with contextlib.suppress(InputError):
        found = read_table(rows, columns, place="table")
        assert {len(found[column.name]) for column in columns} == {len(found)}

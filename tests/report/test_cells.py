import math

import pytest

from mdp_maint.core.status import SolverRun
from mdp_maint.core.table import Table
from mdp_maint.report.cells import cell_text, table_caption, text_rows
from mdp_maint.results.result import Result


def shown(*cells):
    return [row[0] for row in text_rows(Table("", {"x": list(cells)}), 10)]


def test_numbers_of_similar_size_line_up():
    assert shown(48.177246, 55.5, math.nan, math.inf) == ["48.1772", "55.5000", "", "infinite"]


def test_a_small_number_beside_a_large_one_keeps_its_digits():
    assert shown(1234567.8, 1.5e-7) == ["1,234,568", "1.5e-07"]


def test_truth_reads_as_yes_or_no_and_a_rounded_zero_has_no_sign():
    assert shown(True, False) == ["yes", "no"]
    assert [cell_text(share, ".1%") for share in (-1e-9, -0.002)] == ["0.0%", "-0.2%"]


def test_the_caption_counts_the_rows_that_are_left_out():
    table = Table("", {"x": range(30)}, note="Undiscounted.")
    assert table_caption(table, 25) == "5 more rows are not shown. Undiscounted."
    assert table_caption(table, 30) == "Undiscounted."


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        (
            {"status": "feasible", "objective": 10.0, "bounds": (9.0, 10.0)},
            "Best found: cost 10; the optimum is between 9 and 10, a gap of 10.0%",
        ),
        (
            {"status": "limit", "objective": 8.0, "bounds": (8.0, 10.0), "given": True},
            "Stopped at a limit: cost 8; the exact value is between 8 and 10, a gap of 25.0%",
        ),
        (
            {"status": "limit", "bounds": (9.0, math.inf)},
            "Stopped at a limit: no figure; the optimum is at least 9",
        ),
        (
            {"status": "limit", "objective": math.inf},
            "Stopped at a limit: cost infinite; the optimum is unknown",
        ),
        (
            {"status": "optimal", "objective": 2.0, "bounds": (2.0, 2.0), "scope": "on a grid"},
            "Proven optimal on a grid: cost 2; the bounds coincide",
        ),
    ],
)
def test_the_proof_says_what_the_bounds_cover_and_how_wide_they_are(keys, text):
    result = Result(kind="mdp", solver=SolverRun("search", 0.0), **keys)
    assert result.document().proof == f"{text} (search, 0.00 s)."

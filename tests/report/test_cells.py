import math

from mdp_maint.core.table import Table
from mdp_maint.report.cells import cell_text, table_caption, text_rows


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

import math

from mdp_maint.core.table import Table
from mdp_maint.report.cells import text_rows


def shown(*cells):
    return [row[0] for row in text_rows(Table("", {"x": list(cells)}), 10)]


def test_numbers_of_similar_size_line_up():
    assert shown(48.177246, 55.5, math.nan, math.inf) == ["48.1772", "55.5000", "", "infinite"]


def test_a_small_number_beside_a_large_one_keeps_its_digits():
    assert shown(1234567.8, 1.5e-7) == ["1,234,568", "1.5e-07"]

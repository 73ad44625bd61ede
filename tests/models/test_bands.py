import numpy as np
import pytest

from mdp_maint.models.common.bands import runs


@pytest.mark.parametrize(
    ("keys", "along", "expected"),
    [
        ([[]], None, []),
        ([[7, 7, 7]], None, [(0, 2)]),
        ([[1, 1, 2, 2], [5, 6, 6, 6]], None, [(0, 0), (1, 1), (2, 3)]),
        ([[1, 1, 1, 1]], [3, 4, 6, 7], [(0, 1), (2, 3)]),
    ],
)
def test_a_run_ends_at_any_change_or_gap(keys, along, expected):
    assert list(zip(*runs(map(np.array, keys), along), strict=True)) == expected

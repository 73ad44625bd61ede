"""Finds the post-decision states: choices whose rows of probabilities are equal.

Rows are hashed into one table and compared entry by entry on a hit, so a collision costs time
and never merges two rows that differ. The table's cache misses are the main cost, so it is the last
resort: the first row to begin with each column is filed under that column instead.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Sparse
from mdp_maint.core.compiled import kernel

_Rows: TypeAlias = tuple[Ints, Ints, Ints]
"""Compressed rows: edges, columns, and the bits of the values."""
_MIX = 0x2545F4914F6CDD1D
_TAG = -(2**32)


def distinct_rows(blocks: Sequence[tuple[Sparse, Ints]]) -> tuple[Sparse, list[Ints]]:
    """Return each distinct row once, and for each block where its rows went.

    Parameters
    ----------
    blocks
        Matrices of one width, each with the numbers of the rows that are wanted from it.
    """
    most_rows = sum(len(wanted) for _, wanted in blocks)
    most_entries = sum(matrix.nnz for matrix, _ in blocks)
    # Pages that are never written take no memory, so room for the worst case costs nothing.
    edges = np.zeros(most_rows + 1, np.int64)
    columns, values = np.empty(most_entries, np.int32), np.empty(most_entries)
    table = np.zeros(1 << int(1.3 * most_rows + 1).bit_length(), np.int64)
    by_column = np.zeros(blocks[0][0].shape[1], np.int64)
    stored = (edges, columns, values.view(np.int64))
    count, places = 0, []
    for matrix, wanted in blocks:
        given = (
            matrix.indptr.astype(np.int64),
            np.require(matrix.indices, np.int32, ["C", "W"]),
            np.require(matrix.data, np.float64, ["C", "W"]).view(np.int64),
        )
        place = wanted.astype(np.int32)
        count = _intern(given, place, by_column, table, stored, count)
        places.append(place)
    entries = int(edges[count])
    for array in (columns, values):
        array.resize(entries, refcheck=False)
    kept = edges[: count + 1].astype(np.int32 if entries < 2**31 else np.int64)
    return sparse.csr_array((values, columns, kept), (count, blocks[0][0].shape[1])), list(places)


@kernel
def _intern(
    given: _Rows, place: Ints, by_column: Ints, table: Ints, stored: _Rows, count: int
) -> int:
    """Replace each row number in ``place`` by that of the stored row equal to it."""
    indptr, indices, bits = given
    edges, columns, values = stored
    mask, one = len(table) - 1, np.uint64(1)

    def equal(row: int, first: Any, last: Any) -> bool:
        at = np.uint64(edges[row])
        if np.uint64(edges[row + 1]) - at != last - first:
            return False
        for k in range(first, last):
            if columns[at] != indices[k] or values[at] != bits[k]:
                return False
            at += one
        return True

    for i in range(len(place)):
        # Unsigned, so that indexing is compiled without a test for negative positions.
        first, last = np.uint64(indptr[place[i]]), np.uint64(indptr[place[i] + 1])
        column = np.uint32(indices[first] if first < last else 0)
        # An entry of either table is a row's number plus 1, under 32 bits of a hash that spare
        # most of the comparisons that would fail.
        tag = (bits[first] * _MIX + indices[last - one]) * _MIX & _TAG if first < last else 0
        filed = by_column[column]
        if filed == 0:
            found, by_column[column] = count, tag | (count + 1)
        elif filed & _TAG == tag and equal((filed & ~_TAG) - 1, first, last):
            found = (filed & ~_TAG) - 1
        else:
            digest = 0
            for k in range(first, last):
                digest = (digest ^ bits[k]) * _MIX + indices[k]
                digest ^= digest >> 32
            tag, slot = digest & _TAG, (digest * _MIX >> 32) & mask
            while table[slot] and not (
                table[slot] & _TAG == tag and equal((table[slot] & ~_TAG) - 1, first, last)
            ):
                slot = (slot + 1) & mask
            if not table[slot]:
                table[slot] = tag | (count + 1)
            found = (table[slot] & ~_TAG) - 1
        if found == count:
            at = np.uint64(edges[count])
            for k in range(first, last):
                columns[at], values[at] = indices[k], bits[k]
                at += one
            count += 1
            edges[count] = at
        place[i] = found
    return count


def row_sums(rows: Sparse) -> Floats:
    """Return the sum of each row, as a flat array."""
    sums: Floats = rows @ np.ones(rows.shape[1])
    return sums


def row_of_entries(rows: Sparse) -> Ints:
    """Return the row of each stored entry."""
    return np.repeat(np.arange(rows.shape[0], dtype=np.int32), np.diff(rows.indptr))

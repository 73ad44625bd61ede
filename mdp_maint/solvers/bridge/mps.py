"""Free-format MPS, in the part of it on which GLPK, CBC and HiGHS agree.

They differ on an ``OBJSENSE`` section, on the sign of the objective's right-hand side, and on the
default bounds of an integer column. So the file always minimises, a constant is the cost of a
column fixed at 1, and an integer column has both its bounds stated.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mdp_maint.solvers.bridge import Matrix

OBJECTIVE, CONSTANT = "objective", "objective_constant"


@dataclass(frozen=True, eq=False)
class NamedMatrix:
    """A program with a distinct plain word for each row and column."""

    matrix: Matrix
    rows: Sequence[str]
    columns: Sequence[str]


def mps_lines(name: str, program: NamedMatrix, comments: Sequence[str]) -> Iterator[str]:
    matrix = program.matrix
    sides = list(
        zip(program.rows, matrix.row_lower.tolist(), matrix.row_upper.tolist(), strict=True)
    )
    yield from (f"* {line}" for line in textwrap.wrap(" ".join(comments)))
    yield f"NAME {name} FREE"  # or CBC takes a line with short names to be in fixed format
    yield f"ROWS\n N {OBJECTIVE}"
    yield from (f" {_row_type(lower, upper)} {row}" for row, lower, upper in sides)
    yield "COLUMNS"
    yield from _columns(program)
    yield "RHS"
    for row, lower, upper in sides:
        if math.isfinite(side := lower if lower > -math.inf else upper) and side:
            yield f" RHS {row} {side!r}"
    if ranges := [each for each in sides if 0 < each[2] - each[1] < math.inf]:
        yield "RANGES"
        yield from (f" RANGE {row} {upper - lower!r}" for row, lower, upper in ranges)
    yield "BOUNDS"
    yield from _bounds(program)
    yield "ENDATA"


def _row_type(lower: float, upper: float) -> str:
    if lower > -math.inf:
        return "E" if lower == upper else "G"
    return "L" if upper < math.inf else "N"


def _is_integer(matrix: Matrix) -> list[bool]:
    return [False] * len(matrix.cost) if matrix.integer is None else list(matrix.integer)


def _columns(program: NamedMatrix) -> Iterator[str]:
    matrix, entries = program.matrix, program.matrix.rows.tocsc()
    edges, rows, values = entries.indptr.tolist(), entries.indices.tolist(), entries.data.tolist()
    columns = zip(program.columns, (matrix.cost + 0.0).tolist(), _is_integer(matrix), strict=True)
    for number, (column, cost, is_integer) in enumerate(columns):
        if is_integer:
            yield " MARKER 'MARKER' 'INTORG'"
        if cost or edges[number] == edges[number + 1]:
            yield f" {column} {OBJECTIVE} {cost!r}"
        for entry in range(edges[number], edges[number + 1]):
            yield f" {column} {program.rows[rows[entry]]} {values[entry]!r}"
        if is_integer:
            yield " MARKER 'MARKER' 'INTEND'"
    if matrix.offset or not program.columns:
        yield f" {CONSTANT} {OBJECTIVE} {float(matrix.offset)!r}"


def _bounds(program: NamedMatrix) -> Iterator[str]:
    matrix = program.matrix
    whole = _is_integer(matrix)  # GLPK refuses an integer column with a fractional bound
    lowers = np.where(whole, np.ceil(matrix.lower), matrix.lower).tolist()
    uppers = np.where(whole, np.floor(matrix.upper), matrix.upper).tolist()
    for column, lower, upper, is_integer in zip(
        program.columns, lowers, uppers, whole, strict=True
    ):
        if lower == upper:
            yield f" FX BOUND {column} {lower!r}"
        elif lower == -math.inf and upper == math.inf:
            yield f" FR BOUND {column}"
        elif is_integer or lower != 0 or upper < math.inf:
            yield f" MI BOUND {column}" if lower == -math.inf else f" LO BOUND {column} {lower!r}"
            yield f" PL BOUND {column}" if upper == math.inf else f" UP BOUND {column} {upper!r}"
    if matrix.offset or not program.columns:
        yield f" FX BOUND {CONSTANT} 1"

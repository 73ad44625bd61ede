"""Writes a Pyomo model as an LP or MPS file."""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mdp_maint.files.writing import Identifiers, whole_file
from mdp_maint.solvers.bridge.matrix import Matrix
from mdp_maint.solvers.bridge.pyomo_models import CompiledModel, compile_model, paused_collector

PROGRAM_ENDINGS = (".lp", ".mps")
LONGEST_NAME = 80
"""CBC takes 100 characters in an LP file. Pyomo adds five, and telling names apart a few more."""
SMALLEST_ROW = 1e-4
"""Solvers meet a row to about 1e-7, and some drop coefficients below 1e-9."""
SCALED_NOTE = (
    "Inequalities with only tiny coefficients, which a solver would ignore, are multiplied by a "
    "power of ten."
)
DUAL_NOTE = (
    "GLPK and CBC cannot read a maximisation from MPS, so this is the dual program, which "
    "minimises and has the same optimum. The variables of the original are the duals of its rows. "
    "An LP file holds the original."
)
NEGATED_NOTE = (
    "GLPK and CBC cannot read a maximisation from MPS, so this minimises the negated objective: "
    "change the sign of its optimum. An LP file holds the original."
)
OBJECTIVE_ROW, CONSTANT_COLUMN = "objective", "objective_constant"


class ProgramFile(NamedTuple):
    """The size of the program in a file, and how it differs from the one given."""

    variables: int
    constraints: int
    notes: tuple[str, ...] = ()
    objective_sign: int = 1
    """-1 if the optimum of the file is the negative of the program's."""


def write_program(path: str | Path, program: Any) -> ProgramFile:
    """Write the file whole or not at all. This changes the program's name, and may scale rows."""
    word = Identifiers()
    program.name = Identifiers()(program.name)[:LONGEST_NAME]

    def label(part: Any) -> str:
        return word(part.getname(fully_qualified=True)[:LONGEST_NAME])

    compiled = compile_model(program)
    if scaled := _scale_tiny_rows(compiled):
        compiled = compile_model(program)
    if Path(path).suffix.lower() == ".lp":
        written = _write_lp(path, program, label)
    else:
        for reserved in (OBJECTIVE_ROW, CONSTANT_COLUMN):
            word(reserved)
        written = _write_mps(path, program.name, compiled, label)
    return written._replace(notes=(*written.notes, SCALED_NOTE)) if scaled else written


def _scale_tiny_rows(compiled: CompiledModel) -> bool:
    """Multiply up the model's tiny inequalities, such as a limit on rare events; say if any are."""
    matrix, largest = compiled.matrix, compiled.matrix.largest_in_rows()
    tiny = (largest > 0) & (largest < SMALLEST_ROW) & (matrix.row_lower < matrix.row_upper)
    for row in np.flatnonzero(tiny).tolist():
        constraint = compiled.constraints[row]
        factor = 10.0 ** -math.floor(math.log10(largest[row]))
        parts = constraint.to_bounded_expression(evaluate_bounds=True)
        constraint.set_value(tuple(None if part is None else factor * part for part in parts))
    return bool(tiny.any())


def _write_lp(path: str | Path, program: Any, label: Callable[[Any], str]) -> ProgramFile:
    import pyomo.environ  # noqa: F401  (registers the writer)

    with whole_file(path) as file, paused_collector():
        program.write(file.name, format="lp", io_options={"labeler": label})
    return ProgramFile(program.nvariables(), program.nconstraints())


def _write_mps(
    path: str | Path, name: str, compiled: CompiledModel, label: Callable[[Any], str]
) -> ProgramFile:
    rows, columns = (list(map(label, each)) for each in (compiled.constraints, compiled.variables))
    named = NamedMatrix(compiled.matrix, rows, columns)
    written = ProgramFile(len(columns), len(rows))
    if compiled.sign < 0 and (dual := compiled.matrix.dual()) is not None:
        named = NamedMatrix(dual, columns, rows)
        written = ProgramFile(len(rows), len(columns), (DUAL_NOTE,))
    elif compiled.sign < 0:
        written = written._replace(notes=(NEGATED_NOTE,), objective_sign=-1)
    with whole_file(path) as file:
        lines = mps_lines(name, named, written.notes)
        file.writelines(f"{line}\n".encode() for line in lines)
    return written


@dataclass(frozen=True, eq=False)
class NamedMatrix:
    """A program with a distinct plain word for each row and column."""

    matrix: Matrix
    rows: Sequence[str]
    columns: Sequence[str]


def mps_lines(name: str, program: NamedMatrix, comments: Sequence[str]) -> Iterator[str]:
    """Yield free-format MPS, in the part of it on which GLPK, CBC and HiGHS agree.

    They differ on an ``OBJSENSE`` section, on the sign of the objective's right-hand side, and on
    the default bounds of an integer column. So the file always minimises, a constant is the cost of
    a column fixed at 1, and an integer column has both its bounds stated.
    """
    matrix = program.matrix
    lowers, uppers = matrix.row_lower.tolist(), matrix.row_upper.tolist()
    sides = list(zip(program.rows, lowers, uppers, strict=True))
    yield from (f"* {line}" for line in textwrap.wrap(" ".join(comments)))
    yield f"NAME {name} FREE"  # or CBC takes a line with short names to be in fixed format
    yield f"ROWS\n N {OBJECTIVE_ROW}"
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


def _columns(program: NamedMatrix) -> Iterator[str]:
    matrix, entries = program.matrix, program.matrix.rows.tocsc()
    edges, rows, values = entries.indptr.tolist(), entries.indices.tolist(), entries.data.tolist()
    costs = (matrix.cost + 0.0).tolist()
    columns = zip(program.columns, costs, matrix.integer_columns(), strict=True)
    for number, (column, cost, is_integer) in enumerate(columns):
        if is_integer:
            yield " MARKER 'MARKER' 'INTORG'"
        if cost or edges[number] == edges[number + 1]:
            yield f" {column} {OBJECTIVE_ROW} {cost!r}"
        for entry in range(edges[number], edges[number + 1]):
            yield f" {column} {program.rows[rows[entry]]} {values[entry]!r}"
        if is_integer:
            yield " MARKER 'MARKER' 'INTEND'"
    if matrix.offset or not program.columns:
        yield f" {CONSTANT_COLUMN} {OBJECTIVE_ROW} {float(matrix.offset)!r}"


def _bounds(program: NamedMatrix) -> Iterator[str]:
    matrix = program.matrix
    whole = matrix.integer_columns()  # GLPK refuses an integer column with a fractional bound
    lowers = np.where(whole, np.ceil(matrix.lower), matrix.lower).tolist()
    uppers = np.where(whole, np.floor(matrix.upper), matrix.upper).tolist()
    columns = zip(program.columns, lowers, uppers, whole, strict=True)
    for column, lower, upper, is_integer in columns:
        if lower == upper:
            yield f" FX BOUND {column} {lower!r}"
        elif lower == -math.inf and upper == math.inf:
            yield f" FR BOUND {column}"
        elif is_integer or lower != 0 or upper < math.inf:
            yield f" MI BOUND {column}" if lower == -math.inf else f" LO BOUND {column} {lower!r}"
            yield f" PL BOUND {column}" if upper == math.inf else f" UP BOUND {column} {upper!r}"
    if matrix.offset or not program.columns:
        yield f" FX BOUND {CONSTANT_COLUMN} 1"

"""Writes a Pyomo model as an LP or MPS file."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mdp_maint.files.identifiers import Identifiers
from mdp_maint.files.writing import whole_file
from mdp_maint.solvers.bridge import paused_collector
from mdp_maint.solvers.bridge.certificates import largest_in_rows
from mdp_maint.solvers.bridge.mps import CONSTANT, OBJECTIVE, NamedMatrix, mps_lines
from mdp_maint.solvers.bridge.pyomo_models import Compiled, compile_model

PROGRAM_ENDINGS = (".lp", ".mps")
LONGEST_NAME = 80
"""CBC takes 100 characters in an LP file. Pyomo adds five, and telling names apart a few more."""
SMALLEST_ROW = 1e-4
"""Solvers meet a row to about 1e-7, and some drop coefficients below 1e-9."""
SCALED = (
    "Inequalities with only tiny coefficients, which a solver would ignore, are multiplied by a "
    "power of ten."
)
DUAL = (
    "GLPK and CBC cannot read a maximisation from MPS, so this is the dual program, which "
    "minimises and has the same optimum. The variables of the original are the duals of its rows. "
    "An LP file holds the original."
)
NEGATED = (
    "GLPK and CBC cannot read a maximisation from MPS, so this minimises the negated objective: "
    "change the sign of its optimum. An LP file holds the original."
)


class Written(NamedTuple):
    """The size of the program in a file, and how it differs from the one given."""

    variables: int
    constraints: int
    notes: tuple[str, ...] = ()
    objective_sign: int = 1
    """-1 if the optimum of the file is the negative of the program's."""


def write_program(path: str | Path, program: Any) -> Written:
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
        for reserved in (OBJECTIVE, CONSTANT):
            word(reserved)
        written = _write_mps(path, program.name, compiled, label)
    return written._replace(notes=(*written.notes, SCALED)) if scaled else written


def _scale_tiny_rows(compiled: Compiled) -> bool:
    """Multiply up the model's tiny inequalities, such as a limit on rare events; say if any are."""
    matrix, largest = compiled.matrix, largest_in_rows(compiled.matrix)
    tiny = (largest > 0) & (largest < SMALLEST_ROW) & (matrix.row_lower < matrix.row_upper)
    for row in np.flatnonzero(tiny).tolist():
        constraint, factor = (
            compiled.constraints[row],
            10.0 ** -math.floor(math.log10(largest[row])),
        )
        parts = constraint.to_bounded_expression(evaluate_bounds=True)
        constraint.set_value(tuple(None if part is None else factor * part for part in parts))
    return bool(tiny.any())


def _write_lp(path: str | Path, program: Any, label: Callable[[Any], str]) -> Written:
    import pyomo.environ  # noqa: F401  (registers the writer)

    with whole_file(path) as file, paused_collector():
        program.write(file.name, format="lp", io_options={"labeler": label})
    return Written(program.nvariables(), program.nconstraints())


def _write_mps(
    path: str | Path, name: str, compiled: Compiled, label: Callable[[Any], str]
) -> Written:
    rows, columns = (list(map(label, each)) for each in (compiled.constraints, compiled.variables))
    named, written = NamedMatrix(compiled.matrix, rows, columns), Written(len(columns), len(rows))
    if compiled.sign < 0 and (dual := compiled.matrix.dual()) is not None:
        named, written = NamedMatrix(dual, columns, rows), Written(len(rows), len(columns), (DUAL,))
    elif compiled.sign < 0:
        written = written._replace(notes=(NEGATED,), objective_sign=-1)
    with whole_file(path) as file:
        lines = mps_lines(name, named, written.notes)
        file.writelines(f"{line}\n".encode() for line in lines)
    return written

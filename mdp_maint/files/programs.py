"""Writes a Pyomo model as an LP or MPS file."""

from pathlib import Path
from typing import Any

from mdp_maint.files.identifiers import Identifiers
from mdp_maint.files.writing import whole_file
from mdp_maint.solvers.bridge import paused_collector

PROGRAM_ENDINGS = (".lp", ".mps")


def write_program(path: str | Path, program: Any) -> None:
    """Write the file whole or not at all. The program's name becomes a plain word."""
    import pyomo.environ  # noqa: F401  (registers the writers)

    word = Identifiers()
    program.name = word(program.name)
    options = {"labeler": lambda part: word(part.getname(fully_qualified=True))}
    with whole_file(path) as file, paused_collector():
        program.write(file.name, format=Path(path).suffix.lower()[1:], io_options=options)

"""Provides `mdp_maint.core.ports.Files`."""

from pathlib import Path

from mdp_maint.core.building.listing import Listing
from mdp_maint.files.graphml import read_graphml
from mdp_maint.files.model_files import load_part
from mdp_maint.files.tables import read_table
from mdp_maint.files.writing import write_tables, write_text

__all__ = ["load_part", "read_drn", "read_graphml", "read_table", "write_tables", "write_text"]


def read_drn(path: Path, max_states: int) -> Listing:
    # Building a process loads the compiler, which reading a table must not wait for.
    from mdp_maint.files import drn

    return drn.read_drn(path, max_states)

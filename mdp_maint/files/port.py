"""Provides `mdp_maint.core.ports.Files`."""

from mdp_maint.files.model_files import load_part
from mdp_maint.files.tables import read_table
from mdp_maint.files.writing import write_tables, write_text

__all__ = ["load_part", "read_table", "write_tables", "write_text"]

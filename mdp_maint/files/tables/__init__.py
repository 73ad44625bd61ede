"""The one reader of tables, which takes them as people save them."""

from mdp_maint.files.tables.reading import read_table

__all__ = ["read_table"]

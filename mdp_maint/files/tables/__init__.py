"""The one reader of tables, which takes them as people save them."""

from mdp_maint.files.tables.reading import TableOf, header_of, read_table

__all__ = ["TableOf", "header_of", "read_table"]

"""The one reader of tables, which takes them as people save them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from mdp_maint.core.records import Column, Records, TableSource
from mdp_maint.core.schema import current_folder


def read_table(
    source: TableSource, columns: Sequence[Column], *, place: str, folder: Path | None = None
) -> Records:
    """Read and check a table.

    Parameters
    ----------
    source
        A path, a mapping with ``path`` and the other keys of `TableOptions`, or a table in memory.
    columns
        What to look for. Other columns are passed over.
    place
        The key or argument that holds the source, for messages.
    folder
        That of the model file that holds the source. Paths start from it, and rows written in a
        model file may have no other keys than the columns.

    Raises
    ------
    InputError
        With every fault that was found.
    """
    # Every kind imports this package, and a model without tables should not wait for the reader.
    from mdp_maint.files.tables.reading import records_of

    return records_of(source, columns, place, folder)


@dataclass(frozen=True)
class TableOf:
    """Marks a field as a table, inline or by path: ``Annotated[Records, TableOf(COLUMNS)]``."""

    columns: Sequence[Column]

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(self._read)

    def _read(self, source: Any, info: core_schema.ValidationInfo) -> Records:
        place = info.field_name or "table"
        return read_table(source, self.columns, place=place, folder=current_folder())

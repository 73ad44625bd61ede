"""Two services that early stages call and later stages provide.

A model may name a table by its path, and a result can draw itself, yet models and results come
before `mdp_maint.files` and `mdp_maint.report` in the import order. They depend only on the
protocols here; the providers are bound on first use.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol, cast

from mdp_maint.core.building.listing import Listing
from mdp_maint.core.records import Column, Records, TableSource
from mdp_maint.core.table import Table


class Files(Protocol):
    def read_table(
        self,
        source: TableSource,
        columns: Sequence[Column],
        *,
        place: str,
        folder: Path | None = None,
    ) -> Records:
        """Read and check a table. ``place`` names an inline one; paths start from ``folder``."""

    def read_drn(self, path: Path, max_states: int) -> Listing:
        """Read and check a process in Storm's format."""

    def read_graphml(self, path: Path) -> Any:
        """Read a GraphML file into a networkx graph."""

    def write_tables(self, path: str | Path, tables: Sequence[Table]) -> None:
        """Write CSV, TSV or XLSX, whole or not at all."""

    def write_text(self, path: str | Path, text: str) -> None:
        """Write UTF-8 text, whole or not at all."""

    def load_part(self, model: str | Path, kind: str, *, folder: Path | None = None) -> Any:
        """Read a model file that another one names, and that must be of the given kind."""


class Report(Protocol):
    def text(self, findings: Any) -> str: ...

    def page(self, findings: Any) -> str: ...

    def fragment(self, findings: Any) -> str: ...

    def plot(self, findings: Any) -> list[Any]: ...


def files() -> Files:
    return cast(Files, import_module("mdp_maint.files.port"))


def report() -> Report:
    return cast(Report, import_module("mdp_maint.report.port"))

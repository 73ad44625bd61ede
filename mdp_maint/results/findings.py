"""What every command returns: words, figures and tables, with ways to show and store them."""

import json
import math
from base64 import b64encode
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mdp_maint.core.document import Details, Document
from mdp_maint.core.input_files import refuse_overwrite
from mdp_maint.core.schema import FORMAT
from mdp_maint.core.table import Frame, Table
from mdp_maint.files.writing import write_tables, write_text
from mdp_maint.report import html

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Figures(list[Any]):
    """A list that a notebook shows as pictures, where it would show a plain one as text."""

    def _repr_html_(self) -> str:
        tags = (
            f'<img alt="{escape(figure.get_suptitle())}" '
            f'src="data:image/png;base64,{b64encode(figure._repr_png_()).decode()}">'
            for figure in self
        )
        return "<br>".join(tags) or "<p>This answer has no figures.</p>"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Findings:
    """The answer to one question about a model or about records.

    Attributes
    ----------
    headline
        The answer in a sentence or two.
    metrics
        Named figures, as in the JSON.
    warnings
        Every approximation, extrapolation or limit that bears on the answer.
    """

    title: str = ""
    headline: str = ""
    notes: Sequence[str] = ()
    """Further sentences, shown under the headline."""
    metrics: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    tables: Sequence[Table] = ()
    saved: Sequence[Table] = ()
    """What `save` writes, if not ``tables``. `to_frame` returns the first."""
    details: Callable[[], Details] = Details
    extra: Mapping[str, Any] = field(default_factory=dict)
    """Top-level JSON keys beside ``metrics``."""
    input_files: Collection[Path] = ()
    """What the answer was read from, which `save` and `to_html` refuse to replace."""

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints. Infinity and NaN become ``None``."""
        content = {"format": FORMAT, **self._content(), "warnings": self.warnings}
        return {key: jsonable(value) for key, value in content.items()}

    def to_json(self) -> str:
        """Return `to_dict` as strict JSON."""
        return json.dumps(self.to_dict(), allow_nan=False, indent=1)

    def to_frame(self) -> Frame:
        """Return the main table as a pandas frame."""
        return self._saved_tables()[0].to_frame()

    def save(self, path: str | Path) -> None:
        """Write what ``--out`` writes: CSV, TSV or XLSX by the file's ending."""
        refuse_overwrite(path, self.input_files)
        write_tables(path, self._saved_tables())

    def to_html(self, path: str | Path | None = None) -> str:
        """Return the self-contained report, and write it to ``path`` if that is given."""
        if path is not None:
            refuse_overwrite(path, self.input_files)
        page = html.page(self.document())
        if path is not None:
            write_text(path, page)
        return page

    def plot(self) -> "list[Figure]":
        """Return the report's figures as a list of matplotlib figures, which a notebook shows."""
        from mdp_maint.report.drawing import draw

        return _Figures(draw(figure, titled=True) for figure in self.details().figures)

    def document(self) -> Document:
        """Return what the terminal and the report show, as plain data."""
        return Document(
            title=self.title,
            headline=self.headline,
            notes=self.notes,
            warnings=self.warnings,
            tables=self.tables,
            details=self.details,
            proof=self._proof(),
        )

    def _proof(self) -> str:
        return ""

    def _content(self) -> dict[str, Any]:
        words = {"title": self.title, "headline": self.headline, "notes": self.notes}
        return {**words, "metrics": self.metrics, **self.extra}

    def _saved_tables(self) -> Sequence[Table]:
        return self.saved or self.tables or [Table("Findings", {"headline": [self.headline]})]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline}>"

    def __str__(self) -> str:
        from mdp_maint.report.terminal import text

        return text(self.document())

    def _repr_html_(self) -> str:
        return html.fragment(self.document())


def jsonable(value: Any) -> Any:
    """Turn arrays, tables and mappings into what strict JSON can hold."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Table):
        return jsonable(value.rows())
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return value

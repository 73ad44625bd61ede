"""What is shown to a reader, as plain data. `mdp_maint.report` lays it out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mdp_maint.core.figures import Figure
from mdp_maint.core.table import Table


@dataclass(frozen=True, eq=False)
class Details:
    """The part of the findings that is worth computing only for a report."""

    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Document:
    """The words, tables and figures of one answer."""

    title: str
    headline: str
    notes: Sequence[str]
    warnings: Sequence[str]
    tables: Sequence[Table]
    details: Callable[[], Details]
    proof: str
    """The closing sentence, on how far the objective is proven. Empty if there is none."""

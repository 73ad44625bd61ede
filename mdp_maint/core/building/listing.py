"""A process as a file lists it, before anyone has said what to optimise."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from mdp_maint.core.arrays import Ints
from mdp_maint.core.process import DecisionProcess


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Listing:
    """The contents of a DRN file or of a table of transitions."""

    source: str
    process: DecisionProcess
    """Its own cost is 0: all the amounts that the file gives are among its secondary costs."""
    digest: str
    """Equal for equal contents."""
    labels: Mapping[str, Ints] = field(default_factory=dict)
    """Named sets of states."""
    dead_ends: tuple[int, ...] = ()
    """States for which the file gives no action. Here they stay where they are, at no cost."""
    warnings: tuple[str, ...] = ()
    path: Path | None = None
    """The DRN file that was read, resolved."""

    def __str__(self) -> str:
        return f"{self.process.n_states:,} states from {self.source}"

    def __repr__(self) -> str:
        return f"Listing({self.digest})"

"""How a solve ended, and how it got there."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Status: TypeAlias = Literal["optimal", "feasible", "evaluated", "limit", "infeasible"]


UNPROVEN = ("feasible", "limit")
"""The statuses of a solve whose policy may not be optimal."""


@dataclass(frozen=True)
class SolverRun:
    """How an answer was reached."""

    method: str
    seconds: float
    iterations: int = 0

"""Why one point of a sweep, or one draw, has no result while the others go on."""

import traceback
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

from mdp_maint.core.errors import InputError

Cause: TypeAlias = Literal["bug", "cluster", "memory", "limit", "infeasible", "input"]
"""A fault of ours; a lost cluster; no memory; a draw that stopped at a limit without a policy, or
that is infeasible; values that make no valid model."""


@dataclass(frozen=True)
class Failure:
    """Stands for the outcome of a task that has none."""

    task: Any
    cause: Cause
    reason: str

    @classmethod
    def of(cls, task: Any, error: BaseException) -> "Failure":
        """Classify an error, or raise it again if it is meant to end the program.

        Pass any `BaseException`: the panic of a library written in Rust is no `Exception`.
        """
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise error
        if isinstance(error, InputError):
            return cls(task, "input", str(error))
        if isinstance(error, MemoryError):
            return cls(task, "memory", "The machine ran out of memory. Make the problem smaller.")
        last = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{'/'.join(Path(last.filename).parts[-2:])}, line {last.lineno}"
        return cls(task, "bug", f"A bug in mdp-maint ({error!r} in {place}). Please report it.")


def count_by_cause(causes: Iterable[Cause | None]) -> dict[str, int]:
    """Return the metric ``failed``, from which the command line takes its exit code."""
    return dict(sorted(Counter(filter(None, causes)).items()))

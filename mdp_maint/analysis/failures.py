"""Why one point of a sweep, or one draw, has no result while the others go on."""

import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mdp_maint.core.errors import InputError
from mdp_maint.results.sweep import Cause


@dataclass(frozen=True)
class Failure:
    """A task that gave no result, and why."""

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

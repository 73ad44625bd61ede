"""A sweep that is run from the command line: its axes and its checkpoint."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mdp_maint.analysis.checkpoint import fingerprint, holds_points
from mdp_maint.analysis.grid import check_point_count
from mdp_maint.cli.inputs import assignment, numbers_from
from mdp_maint.cli.interruptions import stdout_error
from mdp_maint.cli.output import tell
from mdp_maint.core.errors import InputError
from mdp_maint.files.toml import parse_value


def axes_from(texts: list[str]) -> dict[str, list[Any]]:
    """Read each ``KEY=A:B:COUNT`` or ``KEY=A,B,C``."""
    axes: dict[str, list[Any]] = {}
    for text in texts:
        key, values = assignment(text, "--vary", "costs.unscheduled=2:12:11")
        if key in axes:
            raise InputError("--vary", f"{key} is given twice", "give all its values at once")
        if ":" not in values:
            axes[key] = [parse_value(value) for value in values.split(",")]
            continue
        remedy = "write KEY=A:B:COUNT, with a whole COUNT of 2 or more"
        low, high, count = numbers_from(text, values, 3, remedy)
        if not isinstance(count, int) or count < 2:
            raise InputError("--vary", f"found {text!r}", remedy)
        check_point_count(count)
        # Rounding gives 0.3 where the arithmetic gives 0.30000000000000004.
        last = count - 1
        steps = (float(f"{(low * (last - i) + high * i) / last:.13g}") for i in range(count))
        axes[key] = [int(x) if x.is_integer() and abs(x) < 1e15 else x for x in steps]
    return axes


def temporary_checkpoint(*identity: Any) -> Path | None:
    """Name a file after the sweep, so that the same command finds it again."""
    return Path(f"sweep-{fingerprint(*identity)[:8]}.partial") if os.access(".", os.W_OK) else None


@contextmanager
def resumable(checkpoint: Path | None, *, temporary: bool) -> Iterator[None]:
    """Remove a temporary checkpoint only once every result has arrived; else say how to resume."""
    if checkpoint is None:
        yield
        return
    size_before, arrived, bad_input = _size(checkpoint), False, False
    try:
        yield
        error = stdout_error()
        arrived = error is None or isinstance(error, BrokenPipeError)  # its reader had enough
    except InputError:
        bad_input = True
        raise
    finally:
        refused = bad_input and _size(checkpoint) == size_before
        if not arrived and not refused and holds_points(checkpoint):
            tell(f"The finished points are in {checkpoint}; run the same command to resume.")
        elif temporary and not refused:
            with suppress(OSError):
                checkpoint.unlink()


def _size(path: Path) -> int | None:
    with suppress(OSError, ValueError):
        return path.stat().st_size
    return None

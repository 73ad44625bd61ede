"""The checkpoint of a sweep that is run from the command line."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mdp_maint.analysis.fingerprints import fingerprint
from mdp_maint.analysis.journal import holds_points
from mdp_maint.cli.output import tell
from mdp_maint.cli.streams import stdout_error
from mdp_maint.core.errors import InputError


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

"""Which files a model or an answer was read from, so that no output takes the place of one."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from mdp_maint.core.errors import InputError


@dataclass(frozen=True)
class InputFiles:
    """Absolute paths. They do not count when the models that hold them are compared."""

    paths: set[Path] = field(default_factory=set, compare=False)


_recorders: ContextVar[tuple[InputFiles, ...]] = ContextVar("input_files", default=())


@contextmanager
def recording_reads() -> Iterator[InputFiles]:
    """Collect the files that are read inside the block. Blocks may nest."""
    read = InputFiles()
    token = _recorders.set((*_recorders.get(), read))
    try:
        yield read
    finally:
        _recorders.reset(token)


def record_read(*paths: Path) -> None:
    """Tell every enclosing `recording_reads` that these files were read."""
    for read in _recorders.get():
        read.paths.update(path.absolute() for path in paths)


def refuse_overwrite(output: str | Path, in_use: Iterable[str | Path]) -> None:
    """Refuse an output that is one of the files in use, under any name or link."""
    if any(_same_file(Path(output), Path(path)) for path in in_use):
        raise InputError(str(output), "this command uses that file", "choose another name")


def _same_file(one: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):
        return one.samefile(other)
    with suppress(OSError, ValueError):  # two outputs need not exist yet
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))
    return False

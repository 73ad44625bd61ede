"""Standard output and standard error on a full disk, or on a pipe that its reader has closed."""

import errno
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import wraps
from typing import Any, TextIO, TypeAlias

Command: TypeAlias = Callable[[Sequence[str]], int]

BROKEN_PIPE = 141
"""What a shell reports for a program that SIGPIPE has ended."""


class _GuardedStream:
    """Keeps the first error and drops what follows, so that a command still writes its files."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def write(self, text: str) -> int:
        if self._stream is None:  # it was closed before Python started
            self.error = OSError(errno.EBADF, os.strerror(errno.EBADF))
        else:
            self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        if self._stream is not None:
            self._attempt(self._stream.flush)

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, action: Callable[..., Any], *text: str) -> None:
        try:
            action(*text)
        except OSError as error:
            self.error = self.error or error
            # Python flushes the stream again as it exits.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self.fileno())


def guarding_streams(run: Command) -> Command:
    """Make a command whose output could not be written say so, and not exit 0."""

    @wraps(run)
    def guarded(arguments: Sequence[str]) -> int:
        with (
            redirect_stdout(_GuardedStream(sys.stdout)),
            redirect_stderr(_GuardedStream(sys.stderr)),
        ):
            code, error = run(arguments), stdout_error()
            if isinstance(error, BrokenPipeError):  # as after `| head`, which needs no remark
                return code or BROKEN_PIPE
            if error is not None:
                problem = f"standard output cannot be written ({error.strerror or error})"
                print(f"error: {problem}. Send it to another place.", file=sys.stderr)
                return code if code == 1 else 2
            return code

    return guarded


def stdout_error() -> OSError | None:
    """Return why some of what was printed has not arrived, if that is so."""
    sys.stdout.flush()
    return sys.stdout.error if isinstance(sys.stdout, _GuardedStream) else None

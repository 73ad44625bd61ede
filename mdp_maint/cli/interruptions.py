"""Ending cleanly on a signal, on a full disk, or on a pipe that its reader has closed."""

import errno
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import wraps
from typing import Any, TextIO, TypeAlias

from typer import Exit

Command: TypeAlias = Callable[[Sequence[str]], int]

BROKEN_PIPE = 141
"""What a shell reports for a program that SIGPIPE has ended."""
SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
"""These end work as Ctrl-C does, so that it can tidy up."""


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise `KeyboardInterrupt` inside the block, then exit with 128 plus the signal's number.

    A signal that is ignored, as under ``nohup``, stays so. A second one ends the process at once.
    """
    received: int = signal.SIGINT
    in_main_thread = threading.current_thread() is threading.main_thread()
    handled = [s for s in SIGNALS if in_main_thread and signal.getsignal(s) == signal.SIG_DFL]

    def interrupt(number: int, _: Any) -> None:
        nonlocal received
        received = number
        signal.signal(number, signal.SIG_DFL)
        raise KeyboardInterrupt

    for number in handled:
        signal.signal(number, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        if not handled:  # an enclosing block knows which signal it was
            raise
        raise Exit(128 + received) from None
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)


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

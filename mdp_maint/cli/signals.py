"""Ends work on SIGTERM and SIGHUP as on Ctrl-C, so that it can tidy up."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from typer import Exit

SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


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

"""Lets long computations say how far they are, to whoever listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Listener: TypeAlias = Callable[[str, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def report_progress(text: str, share_done: float | None = None) -> None:
    """Say what is going on. Cheap enough to call on every iteration."""
    listener = _listener.get()
    if listener is not None:
        listener(text, share_done)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send progress to ``listener`` inside the block; ``None`` silences nested work."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)

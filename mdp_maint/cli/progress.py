"""Shows the progress of long work on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from mdp_maint.core.progress import listening
from mdp_maint.core.wording import printable

QUIET_SECONDS = 1.0
SECONDS_BETWEEN_LINES = 5.0
"""Where there is no terminal to redraw, as in a log."""


@contextmanager
def showing_progress() -> Iterator[None]:
    started = last_line = time.monotonic()
    bar: Any = None

    def listener(text: str, share_done: float | None) -> None:
        nonlocal bar, last_line
        now = time.monotonic()
        if not sys.stderr.isatty():
            if now - last_line > SECONDS_BETWEEN_LINES:
                last_line = now
                share = "" if share_done is None else f" ({share_done:.0%})"
                print(printable(text) + share, file=sys.stderr)
        elif now - started > QUIET_SECONDS:
            bar = bar or stack.enter_context(_bar())
            task = bar.tasks[0]
            task.total = None if share_done is None else 1.0
            bar.update(task.id, description=printable(text), completed=share_done or 0.0)

    with ExitStack() as stack, listening(listener):
        yield


def _bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("", total=None)
    return bar

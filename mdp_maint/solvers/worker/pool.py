"""The parent's side: hands a job to a worker, and kills the worker if it is late or unwanted.

Workers are plain subprocesses, which need no ``__main__`` guard and which a daemonic process, such
as Dask's, may start. Each thread that is solving has its own. An idle one is used again, so that
only the first job waits for Python to start.
"""

import atexit
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, TypeVar, cast

from mdp_maint.core.progress import report_progress
from mdp_maint.solvers.worker import serving
from mdp_maint.solvers.worker.result import OUT_OF_TIME

GRACE_SECONDS = 0.75
"""Past its time limit, for a back end to stop by itself and hand over what it has."""
POLL_SECONDS = 0.1
"""Between looks at the clock and updates of the progress line: too short to notice."""
RETIRING_SECONDS = 10.0
"""After a job this long a worker may hold much memory, and a new one costs little beside it."""

_Returned = TypeVar("_Returned")


class UnfinishedError(Exception):
    """A job ran out of time if ``late``; otherwise its process died or could not start.

    ``reported`` is the last answer that a late job sent, if any.
    """

    def __init__(self, message: str, *, late: bool = False, reported: Any = None) -> None:
        super().__init__(message)
        self.late, self.reported = late, reported


def call(name: str, seconds: float, job: Callable[..., _Returned], *arguments: object) -> _Returned:
    """Return ``job(report, *arguments)``, run in a worker. ``name`` is for the progress line.

    Raises what the job raises, or `UnfinishedError` soon after ``seconds`` have passed.
    """
    if seconds < POLL_SECONDS / 10:  # or each call after a limit could take its own grace
        raise UnfinishedError(OUT_OF_TIME, late=True)
    started, worker = time.monotonic(), _idle_or_new()
    try:
        kind, content = worker.run(name, seconds, (job, arguments))
    except BaseException:
        worker.stop()
        raise
    if time.monotonic() - started < RETIRING_SECONDS:
        _idle.append(worker)
    else:
        worker.stop()
    if kind == "raised":
        raise content
    return cast(_Returned, content)


def start_early() -> None:
    """Have a worker start up while the caller prepares its job."""
    with suppress(UnfinishedError):  # `call` will say so
        _idle.append(_idle_or_new())


class _Worker:
    def __init__(self) -> None:
        self.scratch = tempfile.mkdtemp(prefix="mdp-maint-")
        path = os.pathsep.join(os.path.realpath(folder) for folder in sys.path)
        # In a group of its own it does not hear Ctrl-C, and can be killed with its children.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", serving.__name__, self.scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if sys.__stderr__ is None else None,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": path},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.jobs = cast(IO[bytes], self.process.stdin)
        self.replies: SimpleQueue[bytes | None] = SimpleQueue()
        _running.add(self)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with cast(IO[bytes], self.process.stdout) as pipe:
            for reply in serving.received(pipe):
                self.replies.put(reply)
        self.replies.put(None)

    def run(self, name: str, seconds: float, job: object) -> tuple[str, Any]:
        started, reported = time.monotonic(), None
        with suppress(OSError):  # it has died, as the replies will show
            serving.send(self.jobs, job)
        while True:
            with suppress(Empty):
                if (reply := self.replies.get(timeout=POLL_SECONDS)) is None:
                    raise UnfinishedError(f"its process ended with code {self.process.wait()}")
                kind, content = pickle.loads(reply)
                if kind != "reported":
                    return kind, content
                reported = content
            waited = time.monotonic() - started
            if waited > seconds + GRACE_SECONDS and self.replies.empty():
                raise UnfinishedError(OUT_OF_TIME, late=True, reported=reported)
            report_progress(f"{name} has run for {waited:.0f} s")

    def stop(self) -> None:
        _running.discard(self)
        serving.kill_tree(self.process.pid)
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.jobs.close()
        shutil.rmtree(self.scratch, ignore_errors=True)


_running: set[_Worker] = set()
_idle: list[_Worker] = []
_inherited: list[_Worker] = []


def _idle_or_new() -> _Worker:
    with suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.stop()
        return worker
    try:
        return _Worker()
    except OSError as error:
        raise UnfinishedError(f"its process could not start: {error}") from error


@atexit.register
def _stop_all() -> None:
    for worker in list(_running):
        worker.stop()


def _disown_all() -> None:
    """In a fork, let go of the parent's workers, which an open pipe would keep alive after it."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for worker in _running:
        os.dup2(nowhere, worker.jobs.fileno(), inheritable=False)
    os.close(nowhere)
    _inherited.extend(_running)  # never collected, as a thread that is gone may hold their locks
    _running.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)

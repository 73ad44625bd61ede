"""The worker's side: runs the jobs that arrive on standard input, until that is closed.

The operating system closes it however the parent ends, even by SIGKILL. The worker then ends too,
with any program that it has started.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import IO, Any, TypeAlias

Report: TypeAlias = Callable[[Any], None]
"""Sends the best answer so far, which the parent keeps in case it has to stop the job."""


def send(pipe: IO[bytes], message: object) -> None:
    """Write a message, wrapped as bytes so that reading it imports nothing."""
    pickle.dump(pickle.dumps(message, pickle.HIGHEST_PROTOCOL), pipe)
    pipe.flush()


def received(pipe: IO[bytes]) -> Iterator[bytes]:
    """Yield the pickled messages until the other end is gone."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def kill_tree(pid: int) -> None:
    """Kill a worker and the programs that it has started."""
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
        else:
            os.killpg(pid, signal.SIGKILL)


def serve(scratch: str) -> None:
    """Run jobs. ``scratch`` is a folder for temporary files, which goes when the worker does."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a back end prints must not pass for a reply
    tempfile.tempdir = scratch
    jobs: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        for job in received(sys.stdin.buffer):
            jobs.put(job)
        shutil.rmtree(scratch, ignore_errors=True)
        kill_tree(os.getpid())
        os._exit(0)

    def reply(kind: str, content: object) -> None:
        with suppress(OSError):  # the parent is gone, as `listen` is about to find
            send(replies, (kind, content))

    threading.Thread(target=listen, daemon=True).start()
    import_module("highspy")  # while the parent is still building its program
    while True:
        job = jobs.get()
        try:
            function, arguments = pickle.loads(job)
            reply("returned", function(lambda best: reply("reported", best), *arguments))
        except Exception as error:
            error.add_note(f"In the worker process:\n{traceback.format_exc()}")
            reply("raised", error)


if __name__ == "__main__":
    serve(sys.argv[1])

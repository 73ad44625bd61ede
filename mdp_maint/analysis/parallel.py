"""Runs batches of work here, in processes on this machine, or on a Dask cluster.

The batches are the same wherever they run, and each is worked in order, so warm starts and
therefore results do not depend on where the work is done. Workers get all they need as arguments.
"""

import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from multiprocessing import resource_tracker
from typing import Any

from mdp_maint.analysis.batches import Batches, Outcomes, Work
from mdp_maint.analysis.cluster import on_cluster
from mdp_maint.analysis.context import whole_number
from mdp_maint.analysis.failures import Failure
from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import listening

PARENT_POLL_SECONDS = 0.2


def run(work: Work, shared: Any, batches: Batches, jobs: int, scheduler: str | None) -> Outcomes:
    """Yield each task's outcome, in any order; a `Failure` if its worker or the cluster is lost.

    Close the generator to stop the workers.
    """
    whole_number("jobs", jobs, 1, 256)
    if scheduler is not None and jobs > 1:
        raise InputError("jobs", "a scheduler is given too", "give only one of them")
    if scheduler is not None:
        return on_cluster(work, shared, batches, scheduler)
    return _here(work, shared, batches) if jobs == 1 else _in_processes(work, shared, batches, jobs)


def _here(work: Work, shared: Any, batches: Batches) -> Outcomes:
    for batch in batches:
        outcomes = work(shared, batch)
        for _ in batch:
            with listening(None):
                outcome = next(outcomes)
            yield outcome


def _in_processes(work: Work, shared: Any, batches: Batches, jobs: int) -> Outcomes:
    """A worker that dies breaks the whole pool, so the tasks then running are retried alone."""
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    pending = dict(enumerate(batches))
    while pending:
        try:
            with closing(_in_pool(work, shared, dict(pending), jobs)) as finished:
                for number, outcomes in finished:
                    del pending[number]
                    yield from outcomes
        except TerminatedWorkerError:
            for task in [task for number in list(pending)[:jobs] for task in pending.pop(number)]:
                try:
                    [(_, outcomes)] = _in_pool(work, shared, {0: [task]}, jobs)
                except TerminatedWorkerError as error:
                    outcomes = [_killed(task, str(error))]
                yield from outcomes


def _killed(task: Any, report: str) -> Failure:
    """Only the text of joblib's error tells which signal ended the worker."""
    if "SIGKILL" in report:
        return Failure(task, "memory", "Its process was killed, probably for want of memory.")
    return Failure(task, "bug", "A bug in mdp-maint: its process crashed. Please report it.")


def _in_pool(work: Work, shared: Any, batches: Mapping[int, Sequence[Any]], jobs: int) -> Outcomes:
    from joblib import Parallel, delayed

    pool = Parallel(
        n_jobs=jobs,
        backend="loky",
        return_as="generator_unordered",
        batch_size=1,
        initializer=_follow_parent,
        initargs=(os.getpid(),),
    )
    calls = (delayed(_numbered_batch)(work, shared, *each) for each in batches.items())
    with warnings.catch_warnings(), pool, ExitStack() as stack:
        warnings.filterwarnings("ignore", ".*tasks.*", module="joblib")  # on Ctrl-C
        with _ctrl_c_deferred():
            finished = stack.enter_context(closing(pool(calls)))
        yield from finished


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Workers started in this block inherit the mask, so Ctrl-C cannot break into their imports."""
    if os.name == "nt":
        yield
        return
    resource_tracker.ensure_running()  # starting it would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _numbered_batch(work: Work, shared: Any, number: int, batch: Sequence[Any]) -> tuple[int, Any]:
    return number, list(work(shared, batch))


def _follow_parent(parent: int) -> None:
    """Make this worker end with its parent, however that ends, and leave Ctrl-C to the parent."""

    def watch() -> None:
        if os.name == "nt" and (process := multiprocessing.parent_process()):
            process.join()  # Windows does not give an orphan a new parent
        else:
            while os.getppid() == parent:
                time.sleep(PARENT_POLL_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()

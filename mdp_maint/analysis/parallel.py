"""Running batches of tasks here, in processes on this machine, or on a Dask cluster.

The batches are the same wherever they run, and each is worked in order, so warm starts and
therefore results do not depend on where the work is done. Workers get all they need as arguments.
"""

import asyncio
import logging
import math
import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Collection, Generator, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager
from multiprocessing import resource_tracker
from queue import Empty, SimpleQueue
from typing import Any, TypeAlias

from mdp_maint.analysis.checkpoint import code_fingerprint
from mdp_maint.analysis.context import whole_number
from mdp_maint.analysis.failures import Failure
from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import listening, report_progress

Work: TypeAlias = Callable[[Any, Sequence[Any]], Iterator[Any]]
"""A module-level generator: from what all tasks share and a batch of them, to one result each."""
Batches: TypeAlias = Sequence[Sequence[Any]]
Results: TypeAlias = Generator[Any, None, None]

FEWEST_BATCHES = 8
"""Even a short list of tasks is split about so many ways, to keep several workers busy."""
LARGEST_BATCH = 16
"""A longer batch gains little more from its warm starts, and loses more when it is interrupted."""
MAX_JOBS = 256
"""More processes than one machine has cores for: probably a slip."""
PARENT_POLL_SECONDS = 0.2
"""How long a worker may outlive its parent."""
CONNECT_SECONDS = 10
"""Short, so that a mistyped address is soon reported."""
WAIT_FOR_WORKERS_SECONDS = 60
"""Long enough for workers that are still starting."""


def batches_of(tasks: Sequence[Any], leave_out: Callable[[Any], bool] | None = None) -> Batches:
    """Split tasks into runs of neighbours. Leaving some out moves none to another batch."""
    size = min(math.ceil(len(tasks) / FEWEST_BATCHES), LARGEST_BATCH) or 1
    batches = (tasks[start : start + size] for start in range(0, len(tasks), size))
    kept = ([task for task in each if not (leave_out and leave_out(task))] for each in batches)
    return [batch for batch in kept if batch]


def run(work: Work, shared: Any, batches: Batches, jobs: int, scheduler: str | None) -> Results:
    """Yield each task's result, in any order; a `Failure` if its worker or the cluster is lost.

    Close the generator to stop the workers.
    """
    whole_number("jobs", jobs, 1, MAX_JOBS)
    if scheduler is not None and jobs > 1:
        raise InputError("jobs", "a scheduler is given too", "give only one of them")
    if scheduler is not None:
        return _on_cluster(work, shared, batches, scheduler)
    return _here(work, shared, batches) if jobs == 1 else _in_processes(work, shared, batches, jobs)


def _here(work: Work, shared: Any, batches: Batches) -> Results:
    for batch in batches:
        results = work(shared, batch)
        for _ in batch:
            with listening(None):
                result = next(results)
            yield result


def _in_processes(work: Work, shared: Any, batches: Batches, jobs: int) -> Results:
    """Run on a pool. A worker that dies breaks it, so the tasks then running are retried alone."""
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    pending = dict(enumerate(batches))
    while pending:
        try:
            with closing(_in_pool(work, shared, dict(pending), jobs)) as finished:
                for number, results in finished:
                    del pending[number]
                    yield from results
        except TerminatedWorkerError:
            for task in [task for number in list(pending)[:jobs] for task in pending.pop(number)]:
                try:
                    [(_, results)] = _in_pool(work, shared, {0: [task]}, jobs)
                except TerminatedWorkerError as error:
                    results = [_killed(task, str(error))]
                yield from results


def _killed(task: Any, report: str) -> Failure:
    """Classify a worker's death. Only the text of joblib's error tells which signal ended it."""
    if "SIGKILL" in report:
        return Failure(task, "memory", "Its process was killed, probably for want of memory.")
    return Failure(task, "bug", "A bug in mdp-maint: its process crashed. Please report it.")


def _in_pool(work: Work, shared: Any, batches: Mapping[int, Sequence[Any]], jobs: int) -> Results:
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
    """Block SIGINT. Workers started meanwhile inherit that, so it cannot break their imports."""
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


def _on_cluster(work: Work, shared: Any, batches: Batches, address: str) -> Results:
    """Run on Dask. Once some work is done, losing the cluster fails only the rest of it."""
    pending, log = dict(enumerate(batches)), logging.getLogger("distributed.client")
    log.addFilter(_not_about_the_connection)
    try:
        with _connect(address) as client:
            for number, results in _from_cluster(client, work, shared, batches, address):
                del pending[number]
                yield from results
    except InputError as error:
        if len(pending) == len(batches):
            raise
        for batch in pending.values():
            yield from (Failure(task, "cluster", str(error)) for task in batch)
    finally:
        log.removeFilter(_not_about_the_connection)


def _not_about_the_connection(record: logging.LogRecord) -> bool:
    """Drop the tracebacks that Dask logs as it tries to reconnect. We report the loss ourselves."""
    return not (
        record.exc_info and isinstance(record.exc_info[1], OSError | asyncio.CancelledError)
    )


def _from_cluster(client: Any, work: Work, shared: Any, batches: Batches, address: str) -> Results:
    from distributed import KilledWorker

    try:
        # A task, unlike scattered data, is computed again if the worker that holds it is lost.
        held = client.submit(list, [shared], pure=False)
        futures = {
            client.submit(_checked_batch, code_fingerprint(), work, held, batch, pure=False): number
            for number, batch in enumerate(batches)
        }
        for future in _as_finished(client, futures, address):
            number = futures[future]
            try:
                results = future.result()
            except KilledWorker:
                reason = "Its worker died each time, from a bug or for want of memory."
                results = [Failure(task, "bug", reason) for task in batches[number]]
            yield number, results
    except InputError:
        raise
    except Exception as error:
        # Which error Dask raises for a lost scheduler depends on what it was doing at the time.
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise _cluster_lost(address) from None
        if isinstance(error, ImportError) or isinstance(error.__cause__, ImportError):
            remedy = "install this version of mdp_maint on the scheduler and on every worker"
            problem = f"the cluster says: {error.__cause__ or error}"
            raise InputError(address, problem, remedy) from None
        raise


def _cluster_lost(address: str) -> InputError:
    remedy = "start it again, and run the same command"
    return InputError(address, "the cluster was lost, as its scheduler has gone", remedy)


def _as_finished(client: Any, futures: Collection[Any], address: str) -> Iterator[Any]:
    """Yield futures as they finish. Unlike Dask, give up on a cluster that has no workers."""
    finished: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    left, idle = len(futures), 0
    while left:
        try:
            yield finished.get(timeout=1)
            left -= 1
        except Empty:
            if client.status != "running":
                raise _cluster_lost(address) from None
            idle = 0 if client.nthreads() else idle + 1
            if idle > WAIT_FOR_WORKERS_SECONDS:
                raise InputError(address, "the cluster has no workers", "start some") from None
            if idle:
                report_progress("waiting for a worker")


def _checked_batch(code: str, work: Work, held: list[Any], batch: Sequence[Any]) -> list[Any]:
    if code != code_fingerprint():
        raise ImportError("a worker has another version of mdp_maint")
    return list(work(held[0], batch))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'install the extra: pip install ".[cluster]" in the checkout'
        raise InputError("scheduler", "Dask is not installed", remedy) from None
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("it is empty")
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "give the address of a running scheduler, such as tcp://HOST:8786"
        raise InputError("scheduler", f"cannot connect to {address!r} ({error})", remedy) from None

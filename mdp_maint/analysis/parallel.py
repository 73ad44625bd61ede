"""Runs batches of work here, in processes on this machine, or on a Dask cluster.

The batches are the same wherever they run, and each is worked in order, so warm starts and
therefore results do not depend on where the work is done. Workers get all they need as arguments.
"""

import math
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, TypeAlias

from mdp_maint.analysis.context import whole_number
from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import listening, report_progress

Work: TypeAlias = Callable[[Any, Sequence[Any]], Iterator[Any]]
"""A module-level generator: from what all tasks share and a batch of them, to one outcome each."""

LARGEST_BATCH = 16
CONNECT_SECONDS = 10
WAIT_FOR_WORKERS_SECONDS = 60


@dataclass(frozen=True)
class Lost:
    """Stands for the outcome of a task whose worker died each time that it was tried."""

    task: Any
    reason: str


def batches_of(tasks: Sequence[Any]) -> list[Sequence[Any]]:
    size = min(math.ceil(len(tasks) / 8), LARGEST_BATCH)
    return [tasks[start : start + size] for start in range(0, len(tasks), size)]


def run(
    work: Work, shared: Any, batches: Sequence[Sequence[Any]], jobs: int, scheduler: str | None
) -> Iterator[Any]:
    """Yield each task's outcome, in any order."""
    whole_number("jobs", jobs, 1, 256)
    if scheduler is not None and jobs > 1:
        raise InputError("jobs", "a scheduler is given too", "give only one of them")
    if scheduler is not None:
        return _on_cluster(work, shared, batches, scheduler)
    return _here(work, shared, batches) if jobs == 1 else _in_processes(work, shared, batches, jobs)


def _here(work: Work, shared: Any, batches: Sequence[Sequence[Any]]) -> Iterator[Any]:
    for batch in batches:
        outcomes = work(shared, batch)
        for _ in batch:
            with listening(None):
                outcome = next(outcomes)
            yield outcome


def _whole_batch(work: Work, shared: Any, batch: Sequence[Any]) -> list[Any]:
    return list(work(shared, batch))


def _in_processes(
    work: Work, shared: Any, batches: Sequence[Sequence[Any]], jobs: int
) -> Iterator[Any]:
    from joblib import Parallel, delayed
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    pool = Parallel(n_jobs=jobs, return_as="generator_unordered", batch_size=1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*tasks.*", module="joblib")  # on Ctrl-C
            for outcomes in pool(delayed(_whole_batch)(work, shared, batch) for batch in batches):
                yield from outcomes
    except TerminatedWorkerError:
        problem = "a worker process was killed, probably for want of memory"
        raise InputError("jobs", problem, "run again with fewer jobs") from None


def _on_cluster(
    work: Work, shared: Any, batches: Sequence[Sequence[Any]], address: str
) -> Iterator[Any]:
    with _connect(address) as client:
        from distributed import KilledWorker

        # A task, unlike scattered data, is computed again if the worker that holds it is lost.
        held = client.submit(list, [shared], pure=False)
        futures = {
            client.submit(_held_batch, work, held, batch, pure=False): batch for batch in batches
        }
        for future in _as_finished(client, futures, address):
            try:
                yield from future.result()
            except KilledWorker:
                yield from (Lost(task, "its worker died each time") for task in futures[future])
            except CancelledError:
                remedy = "start it again, and run the same command"
                raise InputError(address, "the scheduler has gone", remedy) from None
            except ImportError as error:
                remedy = "install this release of mdp_maint on every worker"
                raise InputError(address, f"a worker says: {error}", remedy) from None


def _as_finished(client: Any, futures: Collection[Any], address: str) -> Iterator[Any]:
    """Unlike Dask's own waiting, this gives up on a cluster that stays without workers."""
    finished: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    left, idle = len(futures), 0
    while left:
        try:
            yield finished.get(timeout=1)
            left -= 1
        except Empty:
            idle = 0 if _has_workers(client) else idle + 1
            if idle > WAIT_FOR_WORKERS_SECONDS:
                raise InputError(address, "the cluster has no workers", "start some") from None
            if idle:
                report_progress("waiting for a worker")


def _has_workers(client: Any) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except OSError:
        return False


def _held_batch(work: Work, held: list[Any], batch: Sequence[Any]) -> list[Any]:
    return _whole_batch(work, held[0], batch)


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

"""Runs batches of work on a Dask cluster, whose workers or scheduler may be lost on the way."""

import asyncio
import logging
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any

from mdp_maint.analysis.batches import Batches, Outcomes, Work
from mdp_maint.analysis.failures import Failure
from mdp_maint.analysis.fingerprints import code_fingerprint
from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import report_progress

CONNECT_SECONDS = 10
WAIT_FOR_WORKERS_SECONDS = 60


def on_cluster(work: Work, shared: Any, batches: Batches, address: str) -> Outcomes:
    """Once some work is done, losing the cluster fails only the rest of it."""
    pending, log = dict(enumerate(batches)), logging.getLogger("distributed.client")
    log.addFilter(_not_about_the_connection)
    try:
        with _connect(address) as client:
            for number, outcomes in _from_cluster(client, work, shared, batches, address):
                del pending[number]
                yield from outcomes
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


def _from_cluster(client: Any, work: Work, shared: Any, batches: Batches, address: str) -> Outcomes:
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
                outcomes = future.result()
            except KilledWorker:
                reason = "Its worker died each time, from a bug or for want of memory."
                outcomes = [Failure(task, "bug", reason) for task in batches[number]]
            yield number, outcomes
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

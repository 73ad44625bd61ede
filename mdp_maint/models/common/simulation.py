"""The length of a simulation: its warm-up, its cut-off and its limit."""

import math
from collections.abc import Iterator, Mapping
from typing import TypeVar

from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import report_progress

K = TypeVar("K")
V = TypeVar("V")


def refuse_too_long(per_run: float, runs: int, most: int, outlasting: str) -> None:
    """Refuse a simulation of more than ``most`` events. The warm-up counts as one more run."""
    if per_run * (runs + 1) > most:
        fits = math.floor(most / per_run) - 1
        fewer = f"ask for at most {fits:,} runs, or " if fits >= 2 else ""
        problem = (
            f"this takes about {per_run * (runs + 1):.2g} events, because each run must outlast "
            f"{outlasting}, and the limit is {most:,}"
        )
        raise InputError("runs", problem, f"{fewer}raise limits.max_events")


def batch_means_note(span: str) -> str:
    """Describe runs that are consecutive batches of one history, the first of which is dropped."""
    return (
        f"A run is the mean over {span}, and starts where the last one ended; the first follows a "
        "warm-up of that length."
    )


def with_progress(policies: Mapping[K, V]) -> Iterator[tuple[K, V]]:
    """Yield the policies to simulate, and report progress before each."""
    for done, item in enumerate(policies.items()):
        report_progress("simulating", done / len(policies))
        yield item

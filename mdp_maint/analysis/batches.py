"""Tasks in batches, which are the same wherever they run."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, TypeAlias

Work: TypeAlias = Callable[[Any, Sequence[Any]], Iterator[Any]]
"""A module-level generator: from what all tasks share and a batch of them, to one outcome each."""
Batches: TypeAlias = Sequence[Sequence[Any]]
Outcomes: TypeAlias = Generator[Any, None, None]

LARGEST_BATCH = 16


def batches_of(tasks: Sequence[Any]) -> list[Sequence[Any]]:
    size = min(math.ceil(len(tasks) / 8), LARGEST_BATCH) or 1
    return [tasks[start : start + size] for start in range(0, len(tasks), size)]

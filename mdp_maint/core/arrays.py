"""Array types, and the few array idioms that every stage needs."""

from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any
"""A ``scipy.sparse.csr_array``."""

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Return a view that cannot be written through, for arrays handed to users."""
    view = array.view()
    view.flags.writeable = False
    return view


def offsets(counts: Ints) -> Ints:
    """Return where each of consecutive blocks of these sizes starts, and last where they end."""
    return np.concatenate([[0], np.cumsum(counts)])


@dataclass(frozen=True, eq=False)
class Labelled:
    """A long column of few distinct texts, held as codes into ``labels``."""

    codes: Ints
    labels: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> Any:
        return np.array(self.labels, dtype=object)[self.codes[rows]]

"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from mdp_maint.core.timing import STOPWATCH

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _OffTheClock(event.Listener):  # type: ignore[misc]
    """Keeps compiling, and loading from the cache, from counting against a time limit."""

    def on_start(self, _: Any) -> None:
        STOPWATCH.pause()

    def on_end(self, _: Any) -> None:
        STOPWATCH.resume()


event.register("numba:compiler_lock", _OffTheClock())


def kernel(function: _Function) -> _Function:
    """Compile with numba on first call, and keep the machine code on disk where that is possible.

    A kernel cannot be interrupted, so keep each call to about a second and loop in Python.
    """
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return cast(_Function, numba.njit(**options)(function))

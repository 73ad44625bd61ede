"""The clock by which time limits are held. It stands still while kernels are compiled."""

import threading
import time


class _Stopwatch:
    """Shared by all threads, as the compiler's lock is. Pauses may nest and overlap."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = self._seconds_paused = 0.0

    def now(self) -> float:
        """Return the seconds since an arbitrary moment, not counting pauses."""
        with self._lock:
            reading = self._paused_at if self._pauses else time.perf_counter()
            return reading - self._seconds_paused

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._seconds_paused += time.perf_counter() - self._paused_at


STOPWATCH = _Stopwatch()
now = STOPWATCH.now

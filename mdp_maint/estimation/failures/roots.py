"""The root of a rising function, by Newton's method inside a bracket."""

import math
from collections.abc import Callable


def rising_root(
    function: Callable[[float], tuple[float, float]], low: float, high: float, start: float
) -> float:
    """Return where ``function``, which gives its value and slope, crosses 0 in the bracket.

    A step that would leave the bracket, or that is not half the one before last, is replaced by
    bisection, so the search converges from any start. It stops at a relative step of 1e-13.
    """
    x, last, before_last = start, math.inf, math.inf
    while True:
        value, slope = function(x)
        low, high = (x, high) if value < 0 else (low, x)
        step = value / slope if 0 < slope < math.inf else math.inf
        if value == 0 or abs(step) <= 1e-13 * abs(x):
            return x
        if not (low < x - step < high and abs(step) <= before_last / 2):
            step = x - (low + high) / 2
        if abs(step) <= 1e-13 * abs(x):
            return x - step
        x, last, before_last = x - step, abs(step), last

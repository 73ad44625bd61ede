"""Newton's method, safeguarded by bisection (``rtsafe`` in Press and others, Numerical Recipes).

It stands in for `scipy.optimize.brentq`, for speed: loading, fitting and solving a replacement
model import no `scipy.optimize`, and importing it takes nearly as long as all three together.
"""

import math
from collections.abc import Callable

STEP_TOLERANCE = 1e-13
"""Relative. A smaller step would be lost in the rounding of the functions that are solved."""


def safeguarded_newton(
    function: Callable[[float], tuple[float, float]], low: float, high: float, start: float
) -> float:
    """Return the root in a bracket of an increasing function, which gives its value and slope.

    A step that would leave the bracket, or that is not half the one before last, is replaced by
    bisection, so the search converges from any start. So is every step for which the slope is NaN.
    It stops at a relative step of `STEP_TOLERANCE`, which is also about the root's error.
    """
    x, last, before_last = start, math.inf, math.inf
    while True:
        value, slope = function(x)
        low, high = (x, high) if value < 0 else (low, x)
        step = value / slope if 0 < slope < math.inf else math.inf
        if value == 0 or abs(step) <= STEP_TOLERANCE * abs(x):
            return x
        if not (low < x - step < high and abs(step) <= before_last / 2):
            step = x - (low + high) / 2
        if abs(step) <= STEP_TOLERANCE * abs(x):
            return x - step
        x, last, before_last = x - step, abs(step), last

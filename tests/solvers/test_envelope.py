import numpy as np
import pytest
from pytest import approx

from mdp_maint.solvers.envelope import Line, envelope, optimal_until

# Tangents to -x^2 at these points meet halfway between them.
TOUCHING = np.array([0.5, 1, 2, 2.001, 7])
CORNERS = (TOUCHING[1:] + TOUCHING[:-1]) / 2


def best_of_tangents(sign):
    def best_at(x):
        t = TOUCHING[np.abs(TOUCHING - x).argmin()]
        return Line(x, sign * (t * t - 2 * t * x), -2 * t * sign)

    return best_at


@pytest.mark.parametrize("sign", [1, -1])
def test_every_corner_is_found(sign):
    pieces = envelope(best_of_tangents(sign), 0, 10, maximise=sign < 0)
    assert [piece.end for piece in pieces] == approx([*CORNERS, 10])


@pytest.mark.parametrize(("limit", "reached"), [(0, 0.75), (1e6, 1.5), (1.2, 1.2)])
def test_how_far_a_line_stays_optimal(limit, reached):
    best_at = best_of_tangents(1)
    assert optimal_until(best_at, best_at(1.0), limit) == approx(reached)

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.overhaul.by_hand import every_policy, expected_cost, random_keys

KEY = "costs.unscheduled"


def test_the_range_and_slope_of_the_demand_rule():
    ranges = mm.sensitivity(mm.load("destroyer")).metrics["ranges"]
    assert (ranges[KEY]["low"], ranges[KEY]["high"]) == approx((0, 1.5 * 3.372137))
    assert ranges[KEY]["slope"] == approx(5.546114)
    assert ranges["costs.scheduled"]["low"] == approx(2 / 3.372137)


@pytest.mark.parametrize("seed", range(5))
def test_breakpoints_are_the_corners_of_the_envelope_of_all_policies(seed):
    keys = random_keys(seed, life=4)
    free, costly = (keys | {"costs": keys["costs"] | {"unscheduled": x}} for x in (0, 1))
    lines = {(expected_cost(free, d), expected_cost(costly, d)) for d in every_policy(keys)}
    start, slope = np.array([(at_0, at_1 - at_0) for at_0, at_1 in lines]).T
    corners, line = [], np.lexsort((slope, start))[0]
    while len(flatter := np.flatnonzero(slope < slope[line] - 1e-12)):
        meets = (start[flatter] - start[line]) / (slope[line] - slope[flatter])
        first = flatter[meets < meets.min() + 1e-9]
        corners.append(meets.min())
        line = first[slope[first].argmin()]
    found = mm.sensitivity(mm.OverhaulModel(**keys), KEY, (0, 50)).metrics["breakpoints"]
    assert found == approx([corner for corner in corners if corner < 50])


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--vary", "life"], "not a cost that enters linearly"),
        (["--vary", f"{KEY}=5:2"], "a low and a high"),
        (["--set", "constraints.max_yard_periods=10"], "use sweep"),
    ],
)
def test_what_is_not_piecewise_linear_is_refused(cli, arguments, named):
    run = cli("sensitivity", "destroyer", *arguments)
    assert run.code == 2
    assert run.says(named)

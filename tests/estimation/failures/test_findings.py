"""What ``fit`` shows of a failure log, against figures worked out by hand."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binomtest, chi2

import mdp_maint as mm


@pytest.fixture(scope="module")
def small():
    """Three units at risk until 14, then two until 28, then one until 35: 77 in all."""
    events = ["repair", "repair", "end", "replacement", "end"]
    return mm.fit({"unit": [*"aaabc"], "age": [7, 21, 28, 14, 35], "event": events})


def test_the_mean_cumulative_function_divides_by_the_units_at_risk(small):
    steps = small.details().figures[0].series[0]
    assert list(steps.x) == [0, 7, 14, 21, 35]
    assert steps.y == approx(np.cumsum([0, 1 / 3, 1 / 3, 1 / 2, 0]))


def test_the_observed_intensity_is_the_failures_over_the_exposure(small):
    assert small.details().figures[1].series[0].y == approx(3 / 77)


def test_the_table_has_walds_and_wilsons_intervals(small):
    ends = {row["parameter"]: (row["low"], row["high"]) for row in small.tables[0].rows()}
    assert ends["rate"] == approx(3 / 77 * np.exp(np.array([-1.959964, 1.959964]) / 3**0.5))
    assert ends["repairable_share"] == approx(binomtest(2, 3).proportion_ci(method="wilson"))


@pytest.mark.parametrize(("shape", "way"), [(2, "more"), (0.5, "less")])
def test_the_trend_is_named_and_the_chi_squared_test_counts_the_parameters(shape, way):
    # The quantiles of a power law, in 8 bands of 10 failures.
    ages = 100 * ((np.arange(80) + 0.5) / 80) ** (1 / shape)
    found = mm.fit({"unit": [1] * 81, "age": [*ages, 100], "event": ["repair"] * 80 + ["end"]})
    assert found.headline.startswith(f"Units fail {way} often as they age. Best fit: power-law")
    test = found.metrics["tests"]["goodness_of_fit"]
    assert (test["degrees_of_freedom"], test["p_value"]) == (
        6,
        approx(chi2.sf(test["statistic"], 6)),
    )

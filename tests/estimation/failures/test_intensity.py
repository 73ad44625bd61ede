"""The intensities, against published figures."""

from pytest import approx

from mdp_maint.estimation.failures.intensity import LogLinear, mean_failure_ages


def test_the_pumps_mean_failure_ages():
    assert mean_failure_ages(LogLinear(-3.189, 0.02258), 3) == approx(
        [17.16, 30.13, 40.43], abs=5e-3
    )

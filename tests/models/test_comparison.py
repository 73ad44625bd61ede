import pytest

from mdp_maint.models.common.comparison import versus
from mdp_maint.results.baselines import Baseline


@pytest.mark.parametrize(
    ("objective", "bounds", "maximise", "clause"),
    [
        (80, (80, 80), False, "saves 20.0% over"),
        (80, (79, 81), False, "saves at least 19.0% over"),
        (120, (119, 121), True, "gains at least 19.0% over"),
        (120, (119, 121), False, "does at least 19.0% worse than"),
        (99.5, (99, 101), False, "is not shown to beat"),
    ],
)
def test_a_saving_is_no_more_than_the_bounds_support(objective, bounds, maximise, clause):
    said = versus(objective, {"today": Baseline(100)}, maximise=maximise, bounds=bounds)
    assert said == f"{clause} the best rule of thumb (today)"

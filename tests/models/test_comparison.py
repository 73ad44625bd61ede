import math

import pytest

from mdp_maint.models.common.assembly import Outcome
from mdp_maint.models.common.comparison import comparison_table, versus
from mdp_maint.results.baselines import Baseline, best_baseline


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


RULES = {
    "costly": Baseline(200),
    "forbidden": Baseline(50, feasible=False),
    "unknown": Baseline(math.nan),
    "cheap": Baseline(100),
    "as cheap": Baseline(100),
}


@pytest.mark.parametrize(("maximise", "best"), [(False, "cheap"), (True, "costly")])
def test_the_best_baseline_is_the_first_best_that_meets_the_constraints(maximise, best):
    assert best_baseline(RULES, maximise) == best


def test_no_saving_is_claimed_over_a_rule_that_breaks_a_constraint():
    assert versus(80, RULES) == "saves 20.0% over the best rule of thumb (cheap)"
    assert versus(80, {"a": RULES["forbidden"]}) == "no rule of thumb meets the constraints"


@pytest.mark.parametrize(
    ("maximise", "own", "column", "order", "shares"),
    [
        (False, 80, "saving", ["cheap", "as cheap", "costly"], [0.2, 0.2, 0.6]),
        (True, 250, "gain", ["costly", "cheap", "as cheap"], [0.25, 1.5, 1.5]),
    ],
)
def test_the_table_ranks_the_rules_and_gives_shares_of_their_own_objectives(
    maximise, own, column, order, shares
):
    outcome = Outcome(
        status="feasible", run=None, objective=own, maximise=maximise, baselines=RULES
    )
    table = comparison_table(outcome, "x", {}, {})
    assert table.columns["policy"] == ["best found", *order, "unknown", "forbidden"]
    assert table.columns[column][1:4] == pytest.approx(shares)
    assert (table.columns[column][-1], table.columns["note"][-1]) == (None, "breaks a constraint")

import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.retrofit.cases import optimum


def test_the_baselines_and_the_curve(sewage):
    result = mm.solve(sewage)
    rules = result.baselines
    assert rules["all-now"].objective == approx(6228.8)
    assert rules["phase-out"].objective == approx(6115.617668, abs=1e-6)
    assert [rule.feasible for rule in rules.values()] == [False, True, True, True]
    # Brill's rule, applied in the last year, is the optimum: there is no saving to claim.
    assert rules["rule-at-deadline"].objective == approx(6163.072684, abs=1e-6)
    assert result.headline.endswith("just as rule-at-deadline does.")
    curve = {row["deadline"]: row for row in result.to_dict()["metrics"]["cost_by_deadline"]}
    assert list(curve) == list(range(1, 26))
    extra = [curve[deadline]["even_pace"] - 6115.617668 for deadline in (2, 8, 16, 24)]
    assert extra == approx([106.292, 69.838, 31.909, 3.092], abs=5e-4)
    assert [curve[h]["cost"] for h in (1, 8, 25)] == approx([6228.8, 6163.072684, 6115.617668])


def test_a_baseline_names_the_constraints_that_it_breaks(sewage):
    def breaks(**changes):
        rules = optimum(sewage.replace(changes)).baselines
        return [rules[name].metrics["breaks"] for name in ("phase-out", "all-now", "even-pace")]

    assert breaks(capacity=9) == [["deadline"], ["capacity"], []]
    assert breaks(capacity=8) == [["deadline"], ["capacity"], ["capacity"]]
    assert breaks(budget=2.7) == [["deadline"], ["budget"], []]
    assert breaks(budget=2.6) == [["deadline"], ["budget"], ["budget"]]
    assert breaks(deadline=25) == [[], [], []]


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("short", "fits"), [(0, True), (1e-10, False)])
def test_a_budget_is_met_to_rounding_at_any_scale(sewage, scale, short, fits):
    costs = {key: price * scale for key, price in sewage.costs if isinstance(price, float)}
    model = sewage.replace({"costs": costs, "budget": 68 * 0.3 * scale * (1 - short)})
    result = optimum(model)
    assert result.metrics["peak_retrofits"] == (68 if fits else 67)
    assert mm.evaluate(model, rule="rule-at-deadline").metrics["breaks"] == (
        [] if fits else ["budget"]
    )


def test_a_rule_that_exceeds_an_expected_limit_by_more_than_rounding_breaks_it():
    ferries = mm.load("ferry_retrofit")
    units = mm.evaluate(ferries, rule="all-now").metrics["retrofits"]
    for short, breaks in ((0, []), (1e-9, ["budget"])):
        budget = {"costs.retrofit": 1e-9, "budget": 1e-9 * units * (1 - short), "capacity": None}
        assert mm.evaluate(ferries.replace(budget), rule="all-now").metrics["breaks"] == breaks


def test_an_unknown_rule_is_refused():
    with pytest.raises(mm.InputError, match="even-pace"):
        mm.evaluate(mm.load("sewage_retrofit"), rule="even pace")

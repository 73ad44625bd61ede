"""The words, tables and figures of a sweep, from points that are written out here."""

import json
import math

import numpy as np
import pandas as pd
from pytest import approx

from mdp_maint.results.baselines import Baseline
from mdp_maint.results.sweep import SweepPoint, entry_of, point_of, sweep_result


def point(values, objective, rule=None, feasible=True, **more):
    fields = {"status": "optimal", "bounds": (objective - 1, objective + 2), **more}
    if rule is not None:
        fields["baselines"] = {"rule": Baseline(rule, feasible=feasible)}
    if rule is not None and feasible:
        fields |= {"best_baseline": "rule", "saving": 1 - objective / rule}
    return SweepPoint(values=values, objective=objective, objective_label="cost", **fields)


def along_one_key():
    points = [point({"a": 3}, 6, 8), point({"a": 1}, 2, 1, False), point({"a": 2}, 5, 10)]
    return sweep_result({"a": [3, 1, 2]}, points)


def test_the_headline_gives_the_span_and_the_greatest_saving():
    assert along_one_key().headline == (
        "Over 3 points, the cost runs from 2 to 6. "
        "Optimising beats the best baseline by up to 50.0% (a = 2)."
    )


def test_the_tables_hold_each_figure_under_its_own_name():
    found = along_one_key()
    names = ["a", "objective", "lower_bound", "upper_bound", "saving", "baseline:rule"]
    assert found.to_frame().loc[0, names].tolist() == [3, 6, 5, 8, 0.25, 8]
    assert found.tables[0].rows(1) == [
        {"a": 3, "cost": 6, "best baseline": "rule", "better by": 0.25}
    ]


def test_curves_run_in_order_and_break_where_a_rule_is_infeasible():
    objectives, savings = along_one_key().details().figures
    (optimal, rule), (saving,) = objectives.series, savings.series
    assert (optimal.x, optimal.y.tolist()) == ([1, 2, 3], [2, 5, 6])
    assert rule.y == approx([math.nan, 10, 8], nan_ok=True)
    assert saving.y == approx([math.nan, 0.5, 0.25], nan_ok=True)
    assert savings.percent_y


def test_maps_have_the_first_key_across_and_hold_the_third_at_its_first_value():
    axes = {"a": [1, 2], "b": [10, 20, 30], "c": [0, 100]}
    points = [
        point({"a": a, "b": b, "c": c}, a + b + c, 2 * (a + b + c), decision=f"plan {a}")
        for a in axes["a"]
        for b in axes["b"]
        for c in axes["c"]
    ]
    found = sweep_result(axes, points)
    assert found.objectives[1, 2].tolist() == [32, 132]
    cost, saving, decision = found.details().figures
    assert (cost.x_label, cost.y_label, cost.caption) == ("a", "b", "With c = 0.")
    assert cost.panels[""].tolist() == [[11, 12], [21, 22], [31, 32]]
    assert saving.panels[""] == approx(np.full((3, 2), 50))
    assert [decision.categories[int(i)] for i in decision.panels[""][0]] == ["plan 1", "plan 2"]


def test_a_warning_is_placed_at_its_first_point_unless_all_have_it():
    warnings = [("all",), ("all", "some"), ("all", "some")]
    points = [point({"a": a}, 1, warnings=each) for a, each in enumerate(warnings)]
    assert sweep_result({"a": [0, 1, 2]}, points).warnings == ["all", "At a = 1 and 1 more: some"]


def test_columns_without_any_figure_are_still_numeric():
    points = [SweepPoint(values={"a": 1}, status="infeasible", metrics={"age": math.inf})]
    found = sweep_result({"a": [1]}, points)
    assert found.headline == "Every point is infeasible."
    numbers = found.to_frame()[["objective", "lower_bound", "upper_bound", "saving", "metric:age"]]
    assert all(map(pd.api.types.is_float_dtype, numbers.dtypes))
    assert numbers.isna().all(axis=None)
    assert found.to_dict()["points"][0]["bounds"] == [None, None]


def test_a_point_reads_back_from_a_checkpoint_with_its_infinities():
    kept = point({"a": 1}, 2, math.inf, False, metrics={"age": math.inf}, warnings=("note",))
    read = point_of(json.loads(json.dumps(entry_of(kept))))
    assert (read.bounds, read.metrics, read.warnings) == ((1, 4), {"age": math.inf}, ("note",))
    assert (read.baselines["rule"].objective, read.baselines["rule"].feasible) == (math.inf, False)
    assert math.isnan(read.saving)


def test_a_count_beyond_floating_point_is_kept():
    found = sweep_result({"a": [1]}, [point({"a": 1}, 2, metrics={"states": 2**2000})])
    assert found.saved[0].columns["metric:states"] == [2**2000]

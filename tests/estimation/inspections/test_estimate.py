"""The estimator, against counts, a second likelihood, simulated sheets and a reference fit."""

import csv
import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm
from scipy.optimize import minimize

import mdp_maint as mm
from tests.estimation.inspections import simulated
from tests.estimation.inspections.sheets import probabilities, sheet

MOVES = ["1-2", "2-1", "2-3", "3-1", "3-2"]


def test_with_an_inspection_every_period_the_probabilities_are_the_shares_counted():
    found = mm.fit(sheet("aaabbc", "aabbbb", "aaaac"))
    expected = {"aa": 6 / 9, "ab": 2 / 9, "ac": 1 / 9, "bb": 4 / 5, "bc": 1 / 5}
    assert probabilities(found) == approx(expected)
    likelihood = sum(
        n * math.log(p) for n, p in zip((6, 2, 1, 4, 1), expected.values(), strict=True)
    )
    assert found.extra["fits"]["discrete"]["log_likelihood"] == approx(likelihood)


def test_an_interval_of_two_periods_is_not_taken_for_one():
    found = mm.fit(sheet(*["a.a"] * 16, *["a.b"] * 9))
    assert probabilities(found)["aa"] == approx(math.sqrt(16 / 25))


def test_the_interval_of_a_counted_share_is_near_wilsons():
    row = mm.fit(sheet(*["aa"] * 80, *["ab"] * 20)).extra["transitions"].rows()[1]
    assert (row["low"], row["high"]) == approx((0.1334, 0.2888), abs=1e-3)


def test_a_prior_counts_as_that_many_periods_and_fills_rows_without_data():
    prior = {"from": [*"aabb"], "to": [*"abbc"], "probability": [0.5, 0.5, 0.6, 0.4]}
    found = mm.fit(sheet("aaaab", "aac"), prior=prior, prior_strength=4)
    assert probabilities(found) == approx({"aa": 0.6, "ab": 0.3, "ac": 0.1, "bb": 0.6, "bc": 0.4})


def test_a_prior_brings_its_bands():
    prior = {"from": [*"aaaa"], "to": [*"abab"], "probability": [0.9, 0.1, 0.5, 0.5]}
    prior |= {"age_from": [0, 0, 2, 2], "age_to": [1, 1, None, None]}
    found = mm.fit(sheet("aaaab"), prior=prior)
    assert (
        probabilities(found, age_from=0)["ab"],
        probabilities(found, age_from=2)["ab"],
    ) == approx((1 / 12, 0.5))


def test_bands_split_the_counts_and_thin_or_empty_cells_are_named():
    found = mm.fit(sheet(*["aaab"] * 10, *["aaaa"] * 5, "ab"), age_bands=[2, 9])
    assert probabilities(found, age_from=0)["ab"] == approx(1 / 31)
    assert probabilities(found, age_from=2)["ab"] == approx(10 / 15)
    assert probabilities(found, age_from=9)["ab"] == approx(11 / 46)
    assert [cell["age_from"] for cell in found.metrics["thin_cells"]] == [2, 9]
    assert "no data for 'a' at age 9+" in found.warnings[0]
    assert "too little data (under 20 periods) for 'a' at age 2-8 (15)" in found.warnings[1]


@pytest.mark.parametrize("failures", [False, True])
def test_the_continuous_fit_is_the_maximum_of_a_likelihood_written_out(failures):
    rows = simulated.in_continuous_time(40, 3, faster_from=4, failures=failures)

    def deviance(logs):
        young, old = generators = np.zeros((2, 3, 3))
        generators[:, [0, 0, 1], [1, 2, 2]] = np.exp(logs).reshape(2, 3)
        generators -= generators.sum(axis=2, keepdims=True) * np.eye(3)
        pairs = [(one, two) for one, two in pairwise(rows) if one["unit"] == two["unit"]]
        start, end = np.array([[one["age"], two["age"]] for one, two in pairs]).T[..., None, None]
        turn = np.clip(4, start, end)
        total = 0
        for (one, two), p in zip(
            pairs, expm(young * (turn - start)) @ expm(old * (end - turn)), strict=True
        ):
            p = p if "condition" in two else p @ (old if two["age"] > 4 else young)
            total -= math.log(
                p["abc".index(one["condition"]), "abc".index(two.get("condition", "c"))]
            )
        return total

    fit = mm.fit(rows, conditions=[*"abc"], age_bands=[4]).extra["fits"]["continuous"]
    ours = np.log(list(fit["parameters"].values()))
    assert -deviance(ours) == approx(fit["log_likelihood"], abs=1e-6)
    best = minimize(
        deviance, np.maximum(ours, -5) + 0.2, method="L-BFGS-B", options={"maxiter": 12}
    )
    assert -best.fun - 0.1 < fit["log_likelihood"] < -best.fun + 0.1
    assert fit["log_likelihood"] >= -best.fun - 1e-6


def truth(row):
    table = simulated.TIRED if row["since_from"] else simulated.FRESH
    return table[simulated.NAMES.index(row["from"]), simulated.NAMES.index(row["to"])]


def test_a_large_sheet_with_gaps_overhauls_and_failures_gives_the_true_probabilities():
    rows = mm.fit(simulated.turbines(4000, 0), since_bands=[8]).extra["transitions"].rows()
    assert len(rows) == 18
    for row in rows:
        assert row["probability"] == approx(truth(row), abs=row["high"] - row["low"])
        assert row["high"] - row["low"] < 0.04


def test_the_intervals_cover_the_true_probabilities_about_95_times_in_100():
    fits = (mm.fit(simulated.turbines(40, seed), since_bands=[8]) for seed in range(50))
    rows = [row for found in fits for row in found.extra["transitions"].rows() if truth(row)]
    assert 0.925 < np.mean([row["low"] <= truth(row) <= row["high"] for row in rows]) < 0.98


def test_so_do_those_of_the_continuous_family():
    true = expm(simulated.RATES - np.diag(simulated.RATES.sum(axis=1)))
    fits = (mm.fit(simulated.in_continuous_time(100, seed)) for seed in range(60))
    covered = [
        row["low"] <= true["abc".index(row["from"]), "abc".index(row["to"])] <= row["high"]
        for found in fits
        for row in found.extra["transitions"].rows()
    ]
    assert 0.91 < np.mean(covered) < 0.99


def test_the_unit_of_time_and_the_order_of_rows_change_nothing():
    rows = simulated.turbines(10, 4)
    in_hours = [row | {"age": row["age"] * 2190} for row in rows[::-1]]
    one, other = mm.fit(rows, since_bands=[8]), mm.fit(in_hours, since_bands=[8], period=2190)
    assert probabilities(other, since_from=8) == approx(probabilities(one, since_from=8), abs=1e-6)


def test_the_shipped_sheet_is_the_simulation_that_it_claims_to_be():
    text = (Path(__file__).parents[3] / "models" / "turbine_inspections.csv").read_text()
    made = [row | {"age": str(row["age"])} for row in simulated.turbines(24, 1)]
    assert list(csv.DictReader(text.splitlines())) == made


def test_ontario_gives_the_reference_likelihood_from_either_file(cli, outside):
    options = "--cuts", "70,60", "--missing", "condition=0", "--moves", ",".join(MOVES), "--json"
    saved = cli("fit", outside / "ontario_bridges_as_saved.csv", *options).json
    long = mm.fit(outside / "ontario_bridges_long.csv", moves=MOVES).to_dict()
    for found in (saved, long):
        assert -2 * found["fits"]["continuous"]["log_likelihood"] == approx(12192.127, abs=1e-3)


def test_ontario_fits_wear_alone_with_its_repairs_set_aside(outside):
    import pandas as pd

    frame = pd.read_csv(outside / "ontario_bridges_long.csv")
    better = frame.groupby("unit")["grade"].diff() < 0
    assert frame["unit"][better].nunique() == 908
    assert mm.fit(frame).metrics["inferred_overhauls"] == better.sum()


def test_ontario_as_saved_names_the_options_that_it_needs(cli, outside):
    run = cli("fit", outside / "ontario_bridges_as_saved.csv")
    assert (run.code, run.says("option cuts"), run.says("missing (condition=0)")) == (2, True, True)

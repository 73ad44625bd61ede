"""The simple rule, the compact policy, and policies read back from tables."""

import pandas as pd
import pytest

import mdp_maint as mm
from mdp_maint.models.repair_shop import shop_limit
from tests.models.repair_shop import reference
from tests.models.repair_shop.reference import PLACES, drones


def at_most(most):
    return lambda state: (sum(state[2:]) <= most,) * 2


@pytest.mark.parametrize("most", [0, 1, 3, 4, 99])
def test_a_shop_limit_is_measured_exactly(most):
    result = mm.evaluate(drones(), rule=f"shop-at-most-{most}")
    assert result.objective == pytest.approx(reference.worth(drones(), at_most(most)), rel=1e-9)


@pytest.mark.parametrize("all_tried_up_to", [0, 1000])
@pytest.mark.parametrize(("servers", "value"), [(1, 0.9), (1, 0.8), (2, 0.93), (1, 0.3), (4, 1.0)])
def test_the_simple_rule_is_the_best_limit(servers, value, all_tried_up_to, monkeypatch):
    monkeypatch.setattr(shop_limit, "ALL_TRIED_UP_TO", all_tried_up_to)
    model = drones(servers=servers, medium_value=value)
    values = [reference.worth(model, at_most(most)) for most in range(5)]
    rule = mm.solve(model).metrics["simple_rule"]
    assert rule["most_in_shop"] == values.index(max(values))
    assert rule["loss"] == pytest.approx(1 - max(values) / reference.optimum(model), abs=1e-9)
    assert mm.evaluate(model, rule=rule["name"]).objective == pytest.approx(rule["objective"])


def test_the_headline_leads_with_the_rule_and_its_loss():
    headline = mm.solve(drones()).headline
    assert headline.startswith("Upgrade a Medium unit only if it is alone in the shop.")
    assert "within 0.0049%" in headline


@pytest.mark.parametrize(
    "keys", [{}, {"units": 6, "servers": 2}, {"medium_value": 0.1}, {"return_rates.medium": 0}]
)
def test_each_decision_lies_in_exactly_one_band(keys):
    result = mm.solve(drones(keys))
    bands = result.to_dict()["policy"]

    def covers(band, row):
        ranges = {"in_shop": sum(row[place] for place in PLACES[2:]), "good_up": row["good_up"]}
        return all(band[place] in (None, row[place]) for place in PLACES[2:]) and all(
            band[f"{name}_from"] is None or band[f"{name}_from"] <= count <= band[f"{name}_to"]
            for name, count in ranges.items()
        )

    rows = [row for row in result.policy.to_table().rows() if row["action"] != "no decision"]
    assert len(bands) < len(rows) / 4
    for row in rows:
        assert [band["action"] for band in bands if covers(band, row)] == [row["action"]]


@pytest.mark.parametrize("name", ["policy.csv", "policy.xlsx"])
@pytest.mark.parametrize("keys", [{}, {"units": 50, "servers": 12}, {reference.RATE_KEYS[0]: 0}])
def test_a_saved_policy_reads_back(keys, name, tmp_path):
    result = mm.solve(drones(keys))
    result.save(tmp_path / name)
    for policy in (tmp_path / name, result.policy):
        again = mm.evaluate(drones(keys), policy=policy)
        assert (again.status, again.objective) == ("evaluated", pytest.approx(result.objective))


def test_a_policy_edited_in_a_spreadsheet(tmp_path):
    frame = mm.solve(drones()).policy.to_frame()
    frame = frame[frame.action != "no decision"]
    frame = frame.assign(action=["Upgrade " if n else "RELEASE" for n in frame.good_up])
    frame.iloc[::-1].to_csv(tmp_path / "edited.csv", sep=";", index=False, encoding="utf-16")
    expected = reference.worth(drones(), lambda state: (state[0] > 0,) * 2)
    assert mm.evaluate(drones(), policy=tmp_path / "edited.csv").objective == pytest.approx(
        expected
    )


def test_a_table_that_draws_lots_reads_back():
    frame = mm.evaluate(drones(), rule="share-0.3/0.6", solver="policy-iteration").to_frame()
    expected = reference.worth(drones(), lambda _: (0.3, 0.6))
    result = mm.evaluate(drones(), policy=frame)
    assert result.objective == pytest.approx(expected, abs=1e-9)
    assert "probability" in result.to_dict()["policy"][0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([{"share_after_repair": 0.5}], "share_after_restoration and share_after_repair"),
        ([{"share_after_repair": 0.5, "share_after_restoration": 1.5}], "1.5"),
        (pd.DataFrame({"good_up": [4], "action": ["release"]}), "medium_up"),
    ],
)
def test_a_table_that_is_not_a_policy(table, message):
    with pytest.raises(mm.InputError, match=message):
        mm.evaluate(drones(), policy=table)


@pytest.mark.parametrize(
    ("keys", "rule", "message"),
    [
        ({}, "allways", "(?i)did you mean 'always'"),
        ({}, "share-1.5", "above 1"),
        ({"units": 100}, "shop-at-most-3", "limits.max_states"),
    ],
)
def test_a_rule_that_cannot_be_measured(keys, rule, message):
    with pytest.raises(mm.InputError, match=message):
        mm.evaluate(drones(keys), rule=rule)

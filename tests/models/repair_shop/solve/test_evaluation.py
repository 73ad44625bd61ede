"""Control limits, and policies read back from tables."""

import pandas as pd
import pytest

import mdp_maint as mm
from tests.models.repair_shop import reference
from tests.models.repair_shop.reference import at_most, drones


@pytest.mark.parametrize("most", [0, 1, 3, 4, 99])
def test_a_shop_limit_is_measured_exactly(most):
    result = mm.evaluate(drones(), rule=f"shop-at-most-{most}")
    assert result.objective == pytest.approx(
        reference.reward_rate(drones(), at_most(most)), rel=1e-9
    )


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
    expected = reference.reward_rate(drones(), lambda state: (state[0] > 0,) * 2)
    assert mm.evaluate(drones(), policy=tmp_path / "edited.csv").objective == pytest.approx(
        expected
    )


def test_a_randomised_table_reads_back():
    frame = mm.evaluate(drones(), rule="share-0.3/0.6", solver="policy-iteration").to_frame()
    expected = reference.reward_rate(drones(), lambda _: (0.3, 0.6))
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

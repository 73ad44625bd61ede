import pytest

import mdp_maint as mm
from tests.models.repair_shop.reference import drones


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [
        ("failure_rates.good_to_bad=-0.1", "at least 0"),
        ("return_rates.good=nan", "finite"),
        ("service_rates.upgrade=0", "above 0"),
        ("service_rates.upgrade=1e30", "unit of time"),
        ("medium_value=1.2", "at most 1"),
        ("medium_value=-0.1", "at least 0"),
        ("units=0", "at least 1"),
        ("units=2.5", "whole number"),
        ("units=1000000000", "limits.max_units"),
        ("servers=0", "at least 1"),
        ("baselines.upgrade_shares=[1.5]", "share from 0 to 1"),
        ("baselines.upgrade_shares=[[0.1, 0.2, 0.3]]", "after restoration, after repair"),
    ],
)
def test_a_bad_value_names_its_key_and_the_remedy(cli, setting, remedy):
    run = cli("solve", "drones", "--set", setting)
    assert (run.code, run.out) == (2, "")
    assert setting.partition("=")[0] in run.err
    assert remedy in " ".join(run.err.split())


def test_all_faults_of_a_transient_come_at_once():
    changes = [{"time": 2, "upgrade": 1}, {"time": 1, "upgrade": 2}, {"time": 3}]
    with pytest.raises(mm.InputError) as error:
        drones(transient={"horizon": 5, "start": {"good": 3}, "changes": changes})
    text = str(error.value)
    for fault in ("'good_up'", "add up to 3", "time 1 follows time 2", "sets nothing"):
        assert fault in text


def test_a_change_after_the_horizon_is_pointed_out():
    model = drones(transient={"horizon": 5, "changes": [{"time": 7, "upgrade": 1}]})
    assert "after transient.horizon" in model.warnings[0]


def test_the_starter_solves_with_its_optional_parts_switched_on(tmp_path):
    head, mark, tail = mm.starter("repair-shop").partition("# [transient]")
    for text in (head + mark + tail, head + (mark + tail).replace("\n# ", "\n").removeprefix("# ")):
        (tmp_path / "shop.toml").write_text(text)
        result = mm.solve(mm.load(tmp_path / "shop.toml"))
        assert (result.status, result.decision) == ("optimal", "depends on the state")
    assert result.metrics["transient"]["time"][-1] == 60

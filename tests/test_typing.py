"""What an editor knows about the public API, as mypy sees it."""

import re
import subprocess
import sys
from pathlib import Path

PROGRAM = """\
from typing import assert_type

import mdp_maint as mm

ship = mm.OverhaulModel(
    conditions=["good", "failed"], transitions="wear.csv", costs={"scheduled": 1, "unscheduled": 5}
)
assert_type(ship.costs.unscheduled, float)
assert_type(ship.replace({"life": 3}), mm.OverhaulModel)
assert_type(mm.load("drones"), mm.RepairShopModel)
assert_type(mm.load("my.toml", kind="network"), mm.NetworkModel)
assert_type(mm.load("my.toml").name, str)
mm.load("my.toml").life
mm.FleetModel(required=2, confidence=0.9, groups=[{"model": ship, "price": 1}])
assert_type(mm.solve(ship).baselines["demand"].objective, float)
assert_type(mm.sweep(ship, {"life": [1, 2]}), mm.SweepResult)
assert_type(mm.sensitivity(ship), mm.SensitivityResult)
assert_type(mm.simulate(ship), mm.SimulationResult)
assert_type(mm.thresholds(ship).worst_loss, float)

mm.MdpModel(transitions="a.csv", discuont=0.9)  # wrong
mm.MdpModel(transitions="a.csv", horizon="ten")  # wrong
mm.load("destroyer").costs.unschedule  # wrong
mm.simulate(ship, runs="many")  # wrong
mm.solv(ship)  # wrong
"""


def test_a_right_program_passes_and_each_slip_is_caught(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", program]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    caught = {int(line) for line in re.findall(r"program\.py:(\d+): error", run.stdout)}
    wrong = {n for n, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}
    assert caught == wrong, run.stdout + run.stderr

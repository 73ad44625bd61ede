"""Outputs: none replaces an input, and one that cannot be written is not taken for a bug."""

import errno
import io
import os
import shutil
import sys
from pathlib import Path

import pytest

import mdp_maint as mm

ROOT = Path(__file__).parents[2]
TABLE = "destroyer_transitions.csv"
SWEEP = f"sweep destroyer.toml --vary transitions={TABLE},other.csv"


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.fixture(autouse=True)
def _among_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "models", tmp_path / "models"))
    shutil.copytree(ROOT / "tests/stored/format-1/network-crews", ".", dirs_exist_ok=True)
    shutil.copy(TABLE, "other.csv")
    Path("empty.toml").touch()
    Path("hard.csv").hardlink_to("other.csv")
    for link, target in [
        ("soft.csv", "other.csv"),
        ("model.html", "destroyer.toml"),
        ("profile.csv", "empty.toml"),
        ("graph.csv", "plant.graphml"),
        ("here", "."),
    ]:
        Path(link).symlink_to(target)


@pytest.mark.parametrize(
    "line",
    [
        f"{SWEEP} --out other.csv",
        f"{SWEEP} --out ../models/other.csv",
        f"{SWEEP} --out here/other.csv",
        f"{SWEEP} --out soft.csv",
        f"{SWEEP} --out hard.csv",
        f"{SWEEP} --report model.html",
        f"{SWEEP} --checkpoint other.csv",
        f"{SWEEP} --checkpoint destroyer.toml",
        f"{SWEEP} --checkpoint empty.toml --solver empty.toml",
        f"{SWEEP} --checkpoint new.csv --out here/new.csv",
        f"sweep destroyer_fleet --vary groups.0.model=destroyer.toml --out {TABLE}",
        "solve destroyer.toml --set transitions=soft.csv --out other.csv",
        "solve destroyer.toml --solver empty.toml --out profile.csv",
        "solve destroyer_fleet.toml --report model.html",
        "solve model.toml --out graph.csv",
        "evaluate model.toml --policy policy.csv --out here/policy.csv",
        f"compare pump.toml destroyer.toml --out {TABLE}",
        "advise pump.toml pump_assets.csv --out pump_assets.csv",
        "advise pump.toml pump_assets.csv --forecast pump_failures.csv",
        "advise pump.toml pump_assets.csv --forecast new.csv --out new.csv",
        "fit pump_failures.csv --out pump_failures.csv",
        "fit pump.toml --out pump_failures.csv",
        "fit turbine_inspections.csv --prior other.csv --out soft.csv",
        "uncertainty pump.toml --out pump_failures.csv",
        f"simulate destroyer.toml --out {TABLE}",
        f"sensitivity destroyer.toml --out {TABLE}",
        f"thresholds destroyer.toml --out {TABLE}",
        f"export destroyer.toml --to {TABLE}",
    ],
)
def test_an_input_is_refused_as_an_output_before_any_work(cli, line):
    before = contents()
    run = cli(*line.split())
    assert (run.code, run.out) == (2, "")
    assert run.says("this command uses that file")
    assert contents() == before


def test_the_same_holds_in_python():
    before, model = contents(), mm.load("destroyer.toml")
    swept = mm.sweep(model, {"transitions": [Path("other.csv")]}, solver="empty.toml")
    for write in (
        lambda: swept.save("soft.csv"),
        lambda: swept.save("profile.csv"),
        lambda: mm.solve(model.replace({"life": 10})).to_html("model.html"),
        lambda: mm.sweep(model, {"life": [10]}, solver="empty.toml", checkpoint="empty.toml"),
    ):
        with pytest.raises(mm.InputError, match="uses that file"):
            write()
    assert contents() == before


def fail_stdout(monkeypatch, number):
    class Failing(io.StringIO):
        def write(self, text):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(sys, "stdout", Failing())


@pytest.mark.parametrize("line", ["solve pump --json", "solve pump", "new mdp", "--help"])
def test_a_full_disk_under_standard_output_is_not_a_bug(cli, monkeypatch, line):
    fail_stdout(monkeypatch, errno.ENOSPC)
    run = cli(*line.split())
    assert run.code == 2
    assert run.says("standard output cannot be written (No space left on device)")


@pytest.mark.parametrize(("number", "code"), [(errno.ENOSPC, 2), (errno.EPIPE, 141)])
def test_a_sweep_that_cannot_print_still_writes_its_table(cli, monkeypatch, number, code):
    fail_stdout(monkeypatch, number)
    assert cli("sweep", "pump", "--vary", "costs.repair=1,2", "--out", "new.csv").code == code
    assert len(Path("new.csv").read_text().splitlines()) == 3
    assert any(Path().glob("*.partial")) == (number == errno.ENOSPC)

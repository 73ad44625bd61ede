"""What a release wrote must open in every later one. Add samples; never edit or remove them.

Each folder of a format holds a model with its tables, the policy that ``solve --out`` saved, and
what each command printed with ``--json``.
"""

import json
import shlex
from pathlib import Path

import pytest
from pytest import approx

from mdp_maint.models.registry import KINDS

SAMPLES = sorted((Path(__file__).parent / "stored").glob("format-*/*/"))
each_sample = pytest.mark.parametrize("folder", SAMPLES, ids=lambda p: f"{p.parent.name}/{p.name}")

CORRECTED = {
    # The stored plan's generated policy overhauls at ages that its units have already passed. The
    # right one has 2 chartered units and 14 under condition-worn, costed as in the stored baseline.
    "format-1/fleet": (
        2 * 5200 + 14 * (63026.686390532544 - 4 * 5200) / 12,
        "/generated_policies/",
        "/policy/*/yard_prices",
        "/warnings/*",
    ),
}
"""Results that were wrong: the right objective, and the keys that only the wrong plan had."""


def stored(folder, name):
    return json.loads((folder / name).read_text(encoding="utf-8"))


def keys_of(value, path=""):
    """Every path to a value, with all the entries of a list under one."""
    if isinstance(value, dict):
        return {path}.union(*(keys_of(part, f"{path}/{key}") for key, part in value.items()))
    if isinstance(value, list):
        return {path}.union(*(keys_of(part, f"{path}/*") for part in value))
    return {path}


def test_every_kind_has_a_sample():
    assert {stored(folder, "result.json")["kind"] for folder in SAMPLES} == set(KINDS)


@each_sample
def test_the_model_gives_its_result(cli, folder):
    then, now = stored(folder, "result.json"), cli("solve", folder / "model.toml", "--json").json
    objective, *gone = CORRECTED.get(f"{folder.parent.name}/{folder.name}", [then["objective"]])
    assert (now["status"], now["objective"]) == (then["status"], approx(objective))
    assert {key for key in keys_of(then) - keys_of(now) if not key.startswith(tuple(gone))} == set()
    for name, baseline in then["baselines"].items():
        assert now["baselines"][name]["objective"] == approx(baseline["objective"]), name


@each_sample
def test_the_policy_table_gives_its_cost(cli, folder):
    objective = stored(folder, "result.json")["objective"]
    for table in {folder / "policy.csv", *folder.glob("policy.*")}:
        run = cli("evaluate", folder / "model.toml", "--policy", table, "--json")
        assert run.json["objective"] == approx(objective), table.name


@each_sample
def test_each_command_keeps_its_options_and_keys(cli, folder, monkeypatch):
    monkeypatch.chdir(folder)
    for line, keys in stored(folder, "keys.json").items():
        assert set(keys) - keys_of(cli(*shlex.split(line), "--json").json) == set(), line

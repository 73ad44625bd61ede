"""The kind on the architecture page, installed as another package would install it."""

import importlib
import itertools
import re
import sys
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.core.figures import Tornado
from mdp_maint.models import registry

PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")
SOURCE = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
ENTRY_POINT = re.search(r'\[project.entry-points."(.*)"\]\n(.*) = "(.*)"', PAGE).groups()


@pytest.fixture
def install(tmp_path, monkeypatch):
    def installed(source=SOURCE):
        group, name, module = ENTRY_POINT
        (tmp_path / f"{module}.py").write_text(source, encoding="utf-8")
        (info := tmp_path / f"{module}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {module}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[{group}]\n{name} = {module}\n")
        monkeypatch.syspath_prepend(tmp_path)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_registered", {})
    yield installed
    sys.modules.pop(ENTRY_POINT[2], None)


@pytest.fixture
def filter_file(install, cli):
    install()
    Path("filter.toml").write_text(cli("new", "filter").out, encoding="utf-8")
    return "filter.toml"


def cost_rate(levels, replacement=60):
    """By renewal reward: the filter is cleaned at each of the levels, and replaced at the last."""
    cost, weeks = replacement + 15 * (len(levels) - 1), len(levels)
    for cleanings, level in enumerate(levels):
        stay = 1 / (1 - 0.8 ** (1 + cleanings))
        cost, weeks = cost + stay * 4 * sum(range(level)), weeks + stay * level
    return cost / weeks


def best_rate(replacement=60):
    plans = (itertools.product(range(1, 5), repeat=jobs) for jobs in range(1, 5))
    return min(cost_rate(levels, replacement) for levels in itertools.chain(*plans))


def test_the_whole_kind_is_under_a_hundred_lines():
    assert "register_kind" in SOURCE
    assert SOURCE.count("\n") < 100


def test_it_is_solved_beside_its_own_rule(cli, filter_file):
    found = cli("solve", filter_file, "--json", "--out", "policy.csv", "--report", "a.html").json
    assert (found["kind"], found["status"]) == ("filter", "optimal")
    assert found["objective"] == approx(best_rate())
    assert found["baselines"]["replace-when-blocked"]["objective"] == approx(cost_rate([4]))
    saved = cli("evaluate", filter_file, "--policy", "policy.csv", "--json").json
    assert saved["objective"] == approx(best_rate())


def test_its_own_keys_can_be_varied(cli, filter_file):
    points = cli("sweep", filter_file, "--vary", "replacement=20,200", "--json").json["points"]
    assert [point["objective"] for point in points] == approx([best_rate(20), best_rate(200)])
    figures = mm.solve(mm.load(filter_file)).details().figures
    (tornado,) = (figure for figure in figures if isinstance(figure, Tornado))
    assert len(tornado.inputs) == 4
    assert any(name.startswith("replacement") for name in tornado.inputs)


def test_a_checkpoint_is_not_used_once_the_kinds_code_has_changed(cli, filter_file):
    def swept():
        line = ["sweep", filter_file, "--vary", "replacement=60,61", "--checkpoint", "kept.jsonl"]
        return cli(*line, "--json").json["points"][0]["objective"]

    assert swept() == approx(best_rate())
    changed = SOURCE.replace('"replace", self.replacement', '"replace", 2 * self.replacement')
    Path("filter_kind.py").write_text(changed, encoding="utf-8")
    importlib.reload(sys.modules["filter_kind"])
    assert swept() == approx(best_rate(120))


def test_the_other_commands_take_it(cli, filter_file):
    Path("units.csv").write_text("unit,level,cleanings\nA,0,0\nB,4,3\n")
    work = cli("advise", filter_file, "units.csv", "--json").json["work_list"]
    assert [(row["unit"], row["action"]) for row in work] == [("B", "replace"), ("A", "run")]
    simulated = cli("simulate", filter_file, "--runs", 50, "--json").json["metrics"]["policies"]
    assert simulated["optimal"]["mean"] == approx(best_rate(), rel=0.02)
    assert cli("export", filter_file, "--to", "filter.drn").code == 0
    assert cli("solve", "filter.drn", "--set", "criterion=average", "--json").json[
        "objective"
    ] == approx(best_rate())


def test_its_keys_are_checked_as_a_built_in_kinds_are(cli, filter_file):
    run = cli("validate", filter_file, "--set", "clogging=2", "--set", "pumpng=1")
    assert run.code == 2
    assert run.says("clogging: found 2")
    assert run.says("did you mean 'pumping'")
    assert cli("new", "filtre").says("did you mean 'filter'")


@pytest.mark.parametrize(
    ("source", "words"),
    [("import no_such_module", "No module named 'no_such_module'"), ("", "registers no such kind")],
)
def test_a_broken_package_is_named_and_stops_no_other_kind(cli, install, source, words):
    install(source)
    run = cli("new", "filter")
    assert run.code == 2
    assert run.says("filter_kind")
    assert run.says(words)
    assert cli("validate", "compressor").code == 0


class Toggle(mm.ProcessModel):
    kind: Literal["toggle"] = "toggle"
    action: str = "0"

    def process(self):
        return mm.DecisionProcess.from_arrays([np.eye(2)[::-1]], [1, 3])

    def rules(self):
        return {"mine": lambda state: self.action}


def test_a_class_can_be_solved_without_being_registered():
    assert mm.solve(Toggle(criterion="average")).objective == approx(2)


def test_a_fault_in_a_rule_names_the_rule():
    with pytest.raises(mm.InputError, match=r"the rule 'mine'.*'wait'"):
        mm.solve(Toggle(criterion="average", action="wait"))


@pytest.mark.parametrize(
    ("schema", "words"),
    [(mm.OverhaulModel, "subclass"), (mm.MdpModel, "built in"), (mm.ProcessModel, "no name")],
)
def test_what_is_no_new_kind_is_refused(schema, words):
    with pytest.raises(mm.InputError, match=words):
        mm.register_kind(schema)

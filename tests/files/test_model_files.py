import contextlib
import functools
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mdp_maint as mm
from mdp_maint.files.toml import parse_value
from mdp_maint.models.registry import KINDS
from tests.starters import starter_file

MODELS = Path(__file__).parents[2] / "models"
ODD = [0, 1, -1, 2, 0.5, 1e-300, 1e300, 10**18, 10**400, float("nan"), float("inf"), True, None]
ODD += ["", " ", "x", "a.csv", "a.toml", "\0", "."]
VALUES = st.recursive(
    st.sampled_from(ODD),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["name", "path", "from", "x"]), inner, max_size=2)
    ),
    max_leaves=3,
)


@functools.cache
def changes_to(kind):
    def walk(content, key):
        yield key
        if isinstance(content, dict | list):
            for name, part in content.items() if isinstance(content, dict) else enumerate(content):
                yield from walk(part, f"{key}.{name}".lstrip("."))

    keys = list(walk(tomllib.loads(mm.starter(kind)), ""))[1:]
    return st.dictionaries(st.sampled_from(keys), VALUES, max_size=2)


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.toml")), ids=lambda path: path.stem)
def test_a_shipped_model_loads_by_name_and_by_path(path):
    assert mm.load(path.stem).kind == mm.load(path).kind == tomllib.loads(path.read_text())["kind"]


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=200)
@given(data=st.data())
def test_any_value_at_any_key_gives_a_model_or_an_input_error(tmp_path_factory, kind, data):
    changes = data.draw(changes_to(kind))
    path = starter_file(kind, tmp_path_factory.getbasetemp())
    with contextlib.suppress(mm.InputError):
        assert mm.load(path, changes).kind == kind


@settings(max_examples=300)
@given(st.sampled_from(list(KINDS)), st.floats(0, 1), st.integers(0, 40), st.binary(max_size=6))
def test_a_damaged_file_gives_a_model_or_an_input_error(tmp_path_factory, kind, at, cut, noise):
    whole, path = mm.starter(kind).encode(), tmp_path_factory.getbasetemp() / "damaged.toml"
    start = int(at * len(whole))
    path.write_bytes(whole[:start] + noise + whole[start + cut :])
    with contextlib.suppress(mm.InputError):
        assert mm.load(path).kind == kind


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_model_file_as_windows_saves_it(tmp_path, encoding):
    text = mm.starter("overhaul").replace("Gas turbine", "Turbine à gaz").replace("\n", "\r\n")
    (tmp_path / "model.toml").write_bytes(text.encode(encoding))
    assert mm.load(tmp_path / "model.toml").name == "Turbine à gaz"


@pytest.mark.parametrize(
    ("text", "value"),
    [("12", 12), (".5", 0.5), ("true", True), ("lp", "lp"), ("[a, 2]", ["a", 2]), ("", None)],
)
def test_values_on_the_command_line(text, value):
    assert parse_value(text) == value


def test_a_path_in_a_change_is_looked_for_in_the_working_folder_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    change = {"fleet": "sewage_fleet.csv"}
    assert mm.load("sewage_retrofit", change).fleet["count"].sum() == 100
    Path("sewage_fleet.csv").write_text("age,count\n3,7\n")
    assert mm.load("sewage_retrofit", change).fleet["count"].sum() == 7
    assert mm.load("sewage_retrofit").replace(change).fleet["count"].sum() == 7
    assert mm.load("sewage_retrofit", {"deadline": 3}).fleet["count"].sum() == 100

"""Fresh installs, outside the checkout. They download, so they run only when asked for."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from mdp_maint.models.registry import KINDS

ROOT = Path(__file__).parents[1]
UV = [sys.executable, "-m", "uv", "--quiet", "--no-python-downloads"]
# One process for all the kinds, since a read-only install compiles the kernels at each start.
NEW_THEN_SOLVE = """
import sys
from mdp_maint.cli.main import run
for kind in sys.argv[1:]:
    assert run(["new", kind, "--out", f"{kind}.toml"]) == 0
    assert run(["solve", f"{kind}.toml"]) == 0

import mdp_maint as mm
for name in ("destroyer", "drones"):
    iterated, by_lp = (mm.solve(mm.load(name), solver=each) for each in ("value-iteration", "lp"))
    assert iterated.status == by_lp.status == "optimal"
    assert abs(iterated.objective / by_lp.objective - 1) < 1e-6
"""

pytestmark = pytest.mark.skipif(
    not os.environ.get("MDP_MAINT_TEST_INSTALLS"), reason="run by `make test-installs`"
)


def output(*line, **options):
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def python(version):
    for folder in os.get_exec_path():
        found = shutil.which(f"python{version}", path=folder)
        if found and subprocess.run([found, "-V"], capture_output=True).returncode == 0:
            return found
    return pytest.skip(f"Python {version} is not on the path")


def wheel(folder):
    output(*UV, "build", "--out-dir", folder, ROOT)  # by way of the source distribution
    return next(folder.glob("*.whl"))


def git_url(folder):
    return f"git+{ROOT.as_uri()}"


def forbid_caches(environment, folder):
    """Put a file wherever a cache folder would go: unlike permissions, that also stops root."""
    for module in next(environment.glob("lib/*/site-packages/mdp_maint")).rglob("__init__.py"):
        shutil.rmtree(module.parent / "__pycache__", ignore_errors=True)
        (module.parent / "__pycache__").touch()
    (folder / "home").touch()
    return {"HOME": str(folder / "home")}


@pytest.mark.parametrize(
    ("version", "source", "read_only"), [("3.11", git_url, False), ("3.13", wheel, True)]
)
def test_every_kind_works_from_a_fresh_install(tmp_path, version, source, read_only):
    environment, work = tmp_path / "environment", tmp_path / "work"
    output(*UV, "venv", "--python", python(version), environment)
    output(*UV, "pip", "install", "--python", environment, source(tmp_path / "dist"))
    work.mkdir()
    for name in ("models", "solvers"):
        (work / f"{name}.py").write_text("raise SystemExit('the user\\'s own file was imported')")
    settings = forbid_caches(environment, tmp_path) if read_only else {"HOME": str(tmp_path)}
    there = {"cwd": work, "env": settings | {"PYTHONUTF8": "1"}}

    solved = output(environment / "bin" / "mdp-maint", "solve", "destroyer", "--json", **there)
    assert json.loads(solved)["objective"] == approx(11.092228)
    shown = output(environment / "bin" / "python", "-c", NEW_THEN_SOLVE, *KINDS, **there)
    assert shown.count("Proven optimal") == len(KINDS)

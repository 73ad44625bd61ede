import gc
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# As the command line does. With a test process on every core, more threads only get in the way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(200_000)


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def says(self, words):
        """Whether standard error holds the words, which may open a sentence."""
        return words.lower() in self.err.lower()


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process: ``cli("solve", "destroyer", "--json").json``."""
    from mdp_maint.cli.main import run

    monkeypatch.setenv("COLUMNS", "100")

    def call(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        return Run(code, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def outside():
    """The folder of other people's data, which is not part of the project."""
    folder = os.environ.get("MDP_MAINT_OUTSIDE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("MDP_MAINT_OUTSIDE_DATA does not name a folder")
    return Path(folder)

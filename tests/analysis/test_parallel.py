"""Parallel sweeps, on processes and on a Dask cluster that these tests start on loopback."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import mdp_maint as mm
from mdp_maint.analysis import parallel
from mdp_maint.core.progress import listening

MODELS = Path(__file__).parents[2] / "models"
VARY = {"costs.unscheduled": np.linspace(2, 12, 40), "life": [70, 75]}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def model(tmp_path):
    """A model whose files are gone, as they are for a worker on another machine."""
    folder = shutil.copytree(MODELS, tmp_path / "models")
    loaded = mm.load(folder / "destroyer.toml")
    shutil.rmtree(folder)
    return loaded


def test_processes_give_the_serial_results(model):
    assert mm.sweep(model, VARY, jobs=2).to_json() == mm.sweep(model, VARY).to_json()


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    started = []

    def start(*arguments):
        line = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        started.append(subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        contact = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", str(contact))
        deadline = time.monotonic() + 120
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client, started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_serial_results_while_it_has_a_worker_left(model, cluster, monkeypatch):
    address, client, workers = cluster
    serial = mm.sweep(model, VARY).to_json()
    assert mm.sweep(model, VARY, scheduler=address).to_json() == serial

    def lose_a_worker(text, share):
        workers[0].kill()

    with listening(lose_a_worker):
        assert mm.sweep(model, VARY, scheduler=address).to_json() == serial
    assert workers[0].wait() != 0
    assert len(client.nthreads()) == 1

    workers[1].kill()
    monkeypatch.setattr(parallel, "WAIT_FOR_WORKERS_SECONDS", 1)
    with pytest.raises(mm.InputError, match="no workers"):
        mm.sweep(model, VARY, scheduler=address)


@pytest.mark.parametrize(
    ("options", "named"), [({"jobs": 0}, "whole number"), ({"scheduler": " "}, "cannot connect")]
)
def test_bad_options_are_refused(model, options, named):
    with pytest.raises(mm.InputError, match=named):
        mm.sweep(model, VARY, **options)

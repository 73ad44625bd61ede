"""Parallel sweeps, on processes and on a Dask cluster that these tests start on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.analysis import parallel
from mdp_maint.analysis import sweep as sweeping
from mdp_maint.analysis.checkpoint import holds_points
from mdp_maint.analysis.failures import Failure
from mdp_maint.core.progress import listening

MODELS = Path(__file__).parents[2] / "models"
VARY = {"costs.unscheduled": np.linspace(2, 12, 40), "life": [70, 75]}
MAIN = "from mdp_maint.cli.main import main; main()"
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


def test_a_bare_process_travels_to_the_workers():
    for_ever = mm.DecisionProcess.from_arrays([[[1.0]]], [[3.0]])
    assert mm.sweep(for_ever, {"discount": [0.5, 0.75]}, jobs=2).objectives == approx([6, 12])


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

        def start_workers():
            for _ in range(2):
                start("worker", address, "--nthreads", "1", "--no-nanny")
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            return started[1:]

        yield address, started[0], start_workers
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_serial_results_and_its_loss_keeps_the_finished_points(
    model, cluster, monkeypatch, cli, tmp_path
):
    address, scheduler, start_workers = cluster
    with monkeypatch.context() as patch:
        patch.setattr("mdp_maint.analysis.parallel.WAIT_FOR_WORKERS_SECONDS", 1)
        with pytest.raises(mm.InputError, match="no workers"):
            mm.sweep(model, VARY, scheduler=address)

    workers = start_workers()
    serial = mm.sweep(model, VARY).to_json()
    assert mm.sweep(model, VARY, scheduler=address).to_json() == serial

    def lose_a_worker(text, share):
        workers[0].kill()

    with listening(lose_a_worker):
        assert mm.sweep(model, VARY, scheduler=address).to_json() == serial
    assert workers[0].wait() != 0

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        sweeping, "report_progress", lambda *_: (scheduler.kill(), scheduler.wait())
    )
    vary = "costs.unscheduled=2:12:200"
    run = cli("sweep", "destroyer", "--vary", vary, "--scheduler", address, "--json")
    finished = [point for point in run.json["points"] if point["status"] == "optimal"]
    assert (run.code, run.json["metrics"]["failed"]) == (2, {"cluster": 200 - len(finished)})
    assert run.says("the cluster was lost")
    assert len(next(tmp_path.glob("*.partial")).read_text().splitlines()) == 1 + len(finished) > 1


def or_die(signal_by_task, batch):
    for task in batch:
        if task in signal_by_task:
            os.kill(os.getpid(), signal_by_task[task])
        yield task


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_task_that_kills_its_process_fails_alone():
    outcomes = list(parallel.run(or_die, {1: signal.SIGKILL}, [[0, 1], [2], [3]], 2, None))
    failed = [each for each in outcomes if isinstance(each, Failure)]
    assert [(each.task, each.cause) for each in failed] == [(1, "memory")]
    assert sorted(each for each in outcomes if each not in failed) == [0, 2, 3]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "code"), [("SIGTERM", 143), ("SIGKILL", -9)])
def test_workers_end_with_their_parent(tmp_path, name, code):
    psutil = pytest.importorskip("psutil")
    kept = tmp_path / "kept"
    line = ["sweep", "pump", "--vary", "costs.repair=1000:9000:50000", "--jobs", "2"]
    parent = subprocess.Popen(
        [sys.executable, "-c", MAIN, *line, "--checkpoint", kept], stderr=subprocess.PIPE, text=True
    )
    children = []
    try:
        deadline = time.monotonic() + 120
        while not holds_points(kept):
            assert time.monotonic() < deadline, "no point was finished"
            time.sleep(0.05)
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.send_signal(getattr(signal, name))
        # The children inherit the pipe, so it closes only when the last of them has ended.
        said = parent.communicate(timeout=60)[1]
    finally:
        for process in (parent, *children):
            with suppress(psutil.NoSuchProcess):
                process.kill()
    assert len(children) >= 2
    assert parent.returncode == code
    assert ("resume" in said) == (name == "SIGTERM")
    assert "Traceback" not in said


@pytest.mark.parametrize(
    ("options", "named"), [({"jobs": 0}, "whole number"), ({"scheduler": " "}, "cannot connect")]
)
def test_bad_options_are_refused(model, options, named):
    with pytest.raises(mm.InputError, match=named):
        mm.sweep(model, VARY, **options)

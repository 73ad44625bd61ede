"""The back ends here are mocks that hang or die, and each test ends only what it started."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from pyomo.opt import SolverFactory
from pytest import approx

import mdp_maint as mm
from mdp_maint.solvers.bridge import backends, solve_program
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.worker import pool
from tests.solvers.bridge.test_solve import knapsack, market_split, wyndor
from tests.solvers.worker import jobs

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def test_a_hanging_highs_ends_as_a_limit_with_true_bounds(monkeypatch):
    monkeypatch.setattr(backends, "solve_with_highs", jobs.hang)
    monkeypatch.setattr(backends, "SMALL_ROWS", 0)
    model = mm.load("drones", {"units": 6, "servers": 2})
    result = mm.solve(model, solver={"method": "lp", "time_limit": 0.3})
    assert result.status == "limit"
    assert "time limit" in result.warnings[0]
    assert result.bounds[0] < mm.solve(model).objective < result.bounds[1]


def test_a_registered_back_end_runs_and_one_that_times_out_is_a_limit():
    @SolverFactory.register("timing_out")
    class TimingOut:
        def solve(self, *_, **__):
            raise subprocess.TimeoutExpired("cbc", 1)

    try:
        found = solve_program(wyndor(), Profile(backend="timing_out"))
    finally:
        SolverFactory.unregister("timing_out")
    assert (found.status, "time limit" in found.reason) == ("limit", True)


def test_a_killed_search_keeps_its_best_point(monkeypatch):
    """HiGHS is given an hour, and killed within two seconds."""
    call = pool.call
    solve_program(knapsack([1, 1], [2, 2], 3), Profile())
    monkeypatch.setattr(pool, "call", lambda name, _, *job: call(name, 1.0, *job))
    model = market_split()
    found = solve_program(model, Profile(time_limit=3600))
    assert (found.status, found.has_values) == ("limit", True)
    assert found.search_bound < found.objective


def test_a_worker_is_used_again_and_replaced_if_it_dies():
    first = pool.call("mock", 60, jobs.process_id)
    assert first == pool.call("mock", 60, jobs.process_id) != os.getpid()
    with pytest.raises(pool.UnfinishedError, match="ended with code 7"):
        pool.call("mock", 60, jobs.die)
    assert pool.call("mock", 60, jobs.process_id) != first


@pytest.mark.parametrize("small_rows", [0, backends.SMALL_ROWS])
def test_threads_solve_at_once(monkeypatch, small_rows):
    monkeypatch.setattr(backends, "SMALL_ROWS", small_rows)
    model = mm.load("drones")
    with ThreadPoolExecutor(3) as threads:
        results = list(threads.map(lambda _: mm.solve(model, solver="lp"), range(6)))
    assert {result.solver.method for result in results} == {"linear program, highs"}
    assert [result.objective for result in results] == approx([2.45653005] * 6)


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_daemonic_fork_has_a_worker_of_its_own():
    ours = pool.call("mock", 60, jobs.process_id)
    with multiprocessing.get_context("fork").Pool(1) as daemons:
        assert daemons.apply(pool.call, ("mock", 60, jobs.process_id)) != ours
    assert pool.call("mock", 60, jobs.process_id) == ours


COMMAND = """
import signal, sys
from mdp_maint.cli.main import main
from mdp_maint.solvers.bridge import backends
from tests.solvers.worker import jobs
signal.signal(signal.SIGINT, signal.default_int_handler)
backends.solve_with_highs, backends.SMALL_ROWS = jobs.hang_with_a_child, 0
sys.argv[1:] = ["solve", "compressor", "--solver", "lp"]
main()
"""


@posix
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_signal_leaves_no_process_and_no_file(name, code, tmp_path):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": str(tmp_path)}
    line = [sys.executable, "-c", COMMAND]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, env=environment) as command:
        assert "hanging\n" in iter(command.stderr.readline, "")
        command.send_signal(getattr(signal, name))
        # The worker and its child share this pipe, so it closes only when all three are gone.
        errors = command.communicate(timeout=30)[1]
    assert command.returncode == code
    assert all("has run for" in each for each in errors.splitlines() if each)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("backend", "program"), [("cbc", "cbc"), ("glpk", "glpsol")])
def test_a_back_end_that_is_a_program_of_its_own(backend, program):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    profile = {"method": "lp", "backend": backend, "time_limit": 600}
    result = mm.solve(mm.load("compressor"), solver=profile)
    assert (result.objective, result.solver.method) == (approx(1.5), f"linear program, {backend}")

"""Each limit in docs/limits.md, just past its edge, in a process with little memory and time."""

import json
import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")

GIGABYTES, CPU_SECONDS = 3, 120
RUNNER = """
import contextlib, io, json, sys
from mdp_maint.cli.main import run

ends = []
for line in json.load(sys.stdin):
    err = io.StringIO()
    with contextlib.redirect_stderr(err), contextlib.redirect_stdout(io.StringIO()):
        ends.append([run(line), err.getvalue()])
print(json.dumps(ends))
"""
GROUPS = ", ".join(["{cost = 1, unavailability = 0}"] * 201)
REFUSALS = {
    "solve destroyer|--set=life=1825": "limits.max_states",
    "solve destroyer|--set=life=100000000": "limits.max_states",
    "solve ring.toml|--set=horizon=952381": "limits.max_states",
    "solve ring.toml|--set=horizon=1000001": "horizon",
    "solve ring.toml|--set=horizon=317461|--solver=lp": "20,000,000",
    "export ring.toml|--set=horizon=317461|--to=a.mps": "20,000,000",
    "solve huge.drn|--set=discount=0.9": "limits.max_states",
    "solve drones|--set=units=1000001": "limits.max_units",
    "export drones|--set=units=31|--to=a.drn": "limits.max_states",
    "solve destroyer_fleet|--set=required=5001": "limits.max_units",
    f"solve destroyer_fleet|--set=groups=[{GROUPS}]": "limits.max_groups",
    "solve destroyer_fleet|--set=checkpoints=|--set=horizon=1000": "limits.max_checkpoints",
    "solve sewage_retrofit|--set=life=1000|--set=deadline=101": "limits.max_states",
    "solve sewage_retrofit|--set=fleet=[{age = 1, count = 1000001}]": "limits.max_units",
    "solve sewage_retrofit|--set=deadline=1001": "deadline",
    "solve pump|--set=grid.step=0.001": "limits.max_states",
    "solve frigate_network|--set=links=|--set=components=many.csv": "limits.max_elements",
    "solve frigate_network|--set=links=|--set=components=spares.csv": "limits.max_candidates",
    "solve frigate_network|--set=links=|--set=components=few.csv|--set=crews=1": "max_transitions",
    "sweep destroyer|--vary=life=2:3:100001": "100,000",
    "simulate destroyer|--runs=1000001": "1,000,000",
    "uncertainty pump|--draws=100001": "100,000",
    "advise compressor units.csv|--periods=1001": "1,000",
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (GIGABYTES << 30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS,) * 2)


def words_of(case):
    start, *options = case.split("|")
    return [*start.split(), *options]


def test_each_limit_gives_a_refusal_that_names_it(tmp_path, monkeypatch):
    ring = "".join(f"{state},go,1,{(state + 1) % 21},1\n" for state in range(21))
    (tmp_path / "ring.csv").write_text("state,action,cost,next,probability\n" + ring)
    (tmp_path / "ring.toml").write_text('kind = "mdp"\ntransitions = "ring.csv"\n')
    (tmp_path / "huge.drn").write_text("@type: MDP\n@nr_states\n20000001\n@model\n")
    (tmp_path / "units.csv").write_text("unit,state\nA,new\n")
    for name, count, cost in (("many", 9999, ""), ("spares", 301, 1), ("few", 17, "")):
        rows = "".join(f"part {number},9,1,{cost}\n" for number in range(count))
        table = "name,mttf,mttr,cost\nweapon 1,9,1,\nweapon 2,9,1,\n" + rows
        (tmp_path / f"{name}.csv").write_text(table)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    done = subprocess.run(
        [sys.executable, "-c", RUNNER],
        input=json.dumps([words_of(case) for case in REFUSALS]),
        cwd=tmp_path,
        preexec_fn=cap,
        capture_output=True,
        text=True,
        check=True,
    )
    ends = zip(REFUSALS.items(), json.loads(done.stdout), strict=True)
    assert [(case, end) for (case, key), end in ends if end[0] != 2 or key not in end[1]] == []
    assert not list(tmp_path.glob("a.*"))

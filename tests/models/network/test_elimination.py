import subprocess
import sys

import pytest
from pytest import approx

# Half a GiB more than the process has by then: less than one stack of OxiDD's default size.
WITH_LITTLE_ADDRESS_SPACE = """
import math, mmap, resource
import mdp_maint as mm
from mdp_maint.models.network.algorithms import compilation, elimination

model, tables = mm.load("frigate_network"), []
used = int(open("/proc/self/statm").read().split()[0]) * mmap.PAGESIZE
resource.setrlimit(resource.RLIMIT_AS, (used + 2**29, used + 2**29))
compilation.NodeTable = lambda *given: tables.append(given) or elimination.NodeTable(*given)
print(mm.solve(model).objective)
try:
    elimination.NodeTable(*tables[0][:2], 10**8, math.inf)
except MemoryError:
    print("refused")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space as Linux does")
def test_a_limit_on_address_space_does_not_abort_the_process(monkeypatch):
    monkeypatch.delenv("OXIDD_STACK_SIZE", raising=False)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    line = [sys.executable, "-c", WITH_LITTLE_ADDRESS_SPACE]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    availability, large_table = done.stdout.split()
    assert (float(availability), large_table) == (approx(0.615789742), "refused")

"""Stand-ins for a back end, in a module that a worker imports quickly."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def process_id(_):
    return os.getpid()


def die(_):
    os._exit(7)


def hang(*_):
    time.sleep(600)


def hang_with_a_child(*_):
    """As Pyomo does with CBC."""
    Path(tempfile.gettempdir(), "program.lp").touch()
    code = "import time; print('hanging', flush=True); time.sleep(120)"
    subprocess.run([sys.executable, "-c", code], check=True)

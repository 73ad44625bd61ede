"""The retrofit kind: 10,000 units over 40 years, as whole warm processes."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, command, show, within

UNITS, LIFE, DEADLINE = 10_000, 80, 40
CASES = {
    "no limits": {},
    "capacity": {"capacity": 150},
    "a capacity that forces replacements": {"capacity": 100},
    "capacity and budget": {"capacity": 100, "budget": 2000},
}


def rows() -> Iterator[Row]:
    """Time a proven solve under each set of limits."""
    counts = np.random.default_rng(0).multinomial(UNITS, np.full(LIFE, 1 / LIFE))
    with tempfile.TemporaryDirectory() as folder:
        sheet = Path(folder, "fleet.csv")
        sheet.write_text("age,count\n" + "".join(f"{a},{n}\n" for a, n in enumerate(counts)))
        for case, limits in CASES.items():
            keys = {"fleet": sheet, "life": LIFE, "deadline": DEADLINE, **limits}
            settings = [f"--set={key}={value}" for key, value in keys.items()]
            shown, seconds = command("solve", "sewage_retrofit", *settings, "--json", repeats=3)
            proven = json.loads(shown)["status"] == "optimal"
            yield within(f"{UNITS:,} units, {DEADLINE} years, {case}", seconds, 5, right=proven)


if __name__ == "__main__":
    show(rows())

"""The command line and the overhaul kind. Commands are timed as whole warm processes."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import mdp_maint as mm
from benchmarks.harness import Row, command, isolated, peak_gigabytes, show, timed, within

CONDITIONS = 10


def worn_unit(life: int) -> mm.OverhaulModel:
    """A unit that can fall to any worse condition, faster with age and time since overhaul."""
    names, rows = [f"grade {k}" for k in range(CONDITIONS + 1)], []
    for a, age in enumerate(({"age_to": 99}, {"age_from": 100})):
        for s, since in enumerate(({"since_to": 11}, {"since_from": 12})):
            for k, name in enumerate(names[:-1]):
                weights = (0.1 + 0.05 * (a + s)) ** np.arange(len(names) - k)
                rows += [
                    {**age, **since, "from": name, "to": to, "probability": p}
                    for to, p in zip(names[k:], weights / weights.sum(), strict=True)
                ]
    costs = {"scheduled": 1, "unscheduled": 8}
    return mm.OverhaulModel(life=life, conditions=names, transitions=rows, costs=costs)


def solved(life: int) -> tuple[int, float, float]:
    """Return the states, seconds and peak memory of building and solving, baselines and all."""
    mm.solve(worn_unit(5))  # loads the kernels
    result, seconds = timed(lambda: mm.solve(worn_unit(life)))
    assert result.status == "optimal"
    return len(result.values), seconds, peak_gigabytes()


def advise_on(units: int) -> float:
    """Return the seconds that the command takes to write a work list for so many ships."""
    rng = np.random.default_rng(0)
    age = rng.integers(2, 75, units)
    cells = zip(age, rng.integers(2, age + 1), rng.choice(["good", "fair"], units), strict=True)
    lines = (f"ship {i},{a},{since},{condition}\n" for i, (a, since, condition) in enumerate(cells))
    with tempfile.TemporaryDirectory() as folder:
        sheet = Path(folder, "ships.csv")
        sheet.write_text("unit,age,since,condition\n" + "".join(lines))
        return command("advise", "destroyer", str(sheet), "--out", f"{folder}/work.csv")[1]


def rows() -> Iterator[Row]:
    """Yield each measurement beside its target."""
    yield within("`--help`", command("--help")[1], 0.3)
    shown, seconds = command("solve", "destroyer", "--set", "costs.unscheduled=12")
    yield within("`solve destroyer`", seconds, 1.5, right="48.17724" in shown)
    (few, quick, _), (many, seconds, memory) = isolated(solved, 190), isolated(solved, 600)
    yield within(f"10 conditions, 600 periods ({many:,} states)", seconds, 5)
    yield Row("its peak memory", f"{memory:.2f} GB", "1 GB", memory <= 1)
    growth = f"{seconds / quick:.1f} times the time for {many / few:.1f} times the states"
    yield Row("from 190 periods to 600", growth, "15 times", seconds / quick <= 15)
    shown, seconds = command("thresholds", "destroyer")
    yield within("`thresholds destroyer`", seconds, 3, right="3.372137" in shown)
    shown, seconds = command("sweep", "destroyer", "--vary", "costs.unscheduled=2:12:200", "--json")
    right = abs(json.loads(shown)["points"][-1]["objective"] - 48.177246) < 1e-6
    yield within("`sweep destroyer`, 200 points", seconds, 3, right=right)
    yield within("`advise destroyer`, 100,000 units", advise_on(100_000), 5)
    yield within("`reproduce`", command("reproduce", repeats=1)[1], 30)


if __name__ == "__main__":
    show(rows())

"""The replacement kind, and uncertainty. Commands are timed as whole warm processes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import mdp_maint as mm
from benchmarks.harness import Row, command, show, timed, within


def advise_on(units: int) -> Iterator[Row]:
    """Time `advise` on so many pumps, to CSV and to XLSX."""
    rng = np.random.default_rng(0)
    conditions = rng.choice(["working", "failed"], units, p=[0.95, 0.05])
    cells = enumerate(zip(rng.uniform(0, 200, units), conditions, strict=True))
    with tempfile.TemporaryDirectory() as folder:
        sheet = Path(folder, "pumps.csv")
        sheet.write_text(
            "unit,age,condition\n" + "".join(f"P{i},{a:.3f},{c}\n" for i, (a, c) in cells)
        )
        for out in (Path(folder, "work.csv"), Path(folder, "work.xlsx")):
            seconds = command("advise", "pump", str(sheet), "--out", str(out), repeats=3)[1]
            yield within(f"`advise pump`, {units:,} units, to {out.suffix}", seconds, 5)


def rows() -> Iterator[Row]:
    """Yield every row of this benchmark."""
    shown, seconds = command("solve", "pump")
    yield within("`solve pump`, from its log", seconds, 1.5, right="1,795.79" in shown)
    pump = mm.load("pump_published")
    result, seconds = timed(lambda: mm.solve(pump), 9)
    yield Row("one solve in continuous time", f"{seconds:.3g} s; {result.objective:.4f}")
    mm.solve(pump.replace({"grid.step": 5}))  # loads the kernels
    result, seconds = timed(lambda: mm.solve(pump.replace({"grid.step": 0.01})))
    yield Row(f"the same by {result.solver.method}", f"{seconds:.3g} s; {result.objective:.4f}")
    yield from advise_on(100_000)
    for model in ("pump", "turbine"):
        seconds = command("uncertainty", model, repeats=1)[1]
        yield Row(f"`uncertainty {model}`, 200 draws", f"{seconds:.3g} s")


if __name__ == "__main__":
    show(rows())

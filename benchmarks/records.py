"""Fitting, beside SurPyval. The bridges need MDP_MAINT_OUTSIDE_DATA to name their folder."""

import json
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import mdp_maint as mm
from benchmarks.harness import Row, command, show, timed, within

MOVES = [(1, 2), (2, 1), (2, 3), (3, 1), (3, 2)]
DEVIANCE = 12192.127
SHAPE = 1.6


def failure_log(rows: int) -> pd.DataFrame:
    """Units with about ten power-law failures each."""
    rng, units = np.random.default_rng(0), rows // 11
    end = rng.uniform(50, 110, units)
    weight = end**SHAPE / (end**SHAPE).sum()
    unit = rng.choice(units, rows - units, p=weight)
    age = end[unit] * rng.random(len(unit)) ** (1 / SHAPE)
    log = {
        "unit": np.append(unit, np.arange(units)),
        "age": np.append(age, end).round(4),
        "event": np.repeat(["repair", "end"], [len(unit), units]),
    }
    return pd.DataFrame(log).sort_values(["unit", "age"], kind="stable")


def inspection_sheet(rows: int) -> pd.DataFrame:
    """Ten inspections of each unit, one to three periods apart, with wear of 0.05 a period."""
    rng = np.random.default_rng(0)
    gaps = rng.integers(1, 4, (rows // 10, 10))
    grade = np.minimum(1 + rng.binomial(gaps, 0.05).cumsum(axis=1), 5)
    sheet = {"unit": np.arange(rows) // 10, "age": gaps.cumsum(axis=1), "condition": grade}
    return pd.DataFrame({name: column.ravel() for name, column in sheet.items()})


def bridges(folder: Path) -> Iterator[Row]:
    """Time a panel Markov model of Ontario's bridge inspections."""
    from surpyval.multistate import PanelMultiState

    path, moves = folder / "ontario_bridges_long.csv", [f"{a}-{b}" for a, b in MOVES]
    mm.fit(path, moves=moves)
    found, seconds = timed(lambda: mm.fit(path, moves=moves), 5)
    deviance = -2 * found.extra["fits"]["continuous"]["log_likelihood"]
    note, right = f"-2 log-likelihood {deviance:.3f}", abs(deviance - DEVIANCE) < 1e-3
    yield within("Ontario's 17,228 inspections, read and fitted", seconds, 0.4, note, right)
    frame = pd.read_csv(path)
    columns = frame["year"], frame["grade"], frame["unit"]
    peer, slow = timed(lambda: PanelMultiState.fit(*columns, transitions=MOVES))
    note = f"-2 log-likelihood {-2 * peer.log_likelihood:.3f}"
    yield Row("the same by SurPyval, already read", f"{slow:.3g} s; {note}")
    seconds = command("fit", str(path), "--moves", ",".join(moves))[1]
    yield Row("the same as a whole `fit` command", f"{seconds:.3g} s")


def logs(folder: Path) -> Iterator[Row]:
    """Time the fit of an NHPP to a large and a middling failure log."""
    from surpyval.recurrent import CrowAMSAA

    failure_log(1_000_000).to_csv(folder / "log.csv", index=False)
    shown, seconds = command("fit", str(folder / "log.csv"), "--json", repeats=1)
    shape = json.loads(shown)["fits"]["power-law"]["parameters"]["shape"]
    right = abs(shape - SHAPE) < 0.01
    yield within("`fit`, a log of a million rows", seconds, 10, f"shape {shape:.4f}", right)
    log = failure_log(20_000)
    mm.fit(log)
    found, seconds = timed(lambda: mm.fit(log), 3)
    shape = found.extra["fits"]["power-law"]["parameters"]["shape"]
    yield Row("20,000 rows, three families and the tests", f"{seconds:.3g} s; shape {shape:.5f}")
    censored = (log["event"] == "end").astype(int)
    columns = (each.to_numpy() for each in (log["age"], log["unit"], censored))
    peer, seconds = timed(lambda: CrowAMSAA.fit(*columns))
    yield Row("the power law alone by SurPyval", f"{seconds:.3g} s; shape {peer.params[1]:.5f}")


def sheets(folder: Path) -> Iterator[Row]:
    """Time the fit to a million inspections."""
    inspection_sheet(1_000_000).to_csv(folder / "sheet.csv", index=False)
    line = "fit", str(folder / "sheet.csv"), "--age-bands", "8,16", "--json"
    shown, seconds = command(*line, repeats=1)
    wear = json.loads(shown)["transitions"][1]["probability"]
    right = abs(wear - 0.05) < 0.002
    yield within(
        "`fit`, a million inspections in three bands", seconds, 10, f"wear {wear:.4f}", right
    )


def rows() -> Iterator[Row]:
    """Yield every row of this benchmark."""
    if outside := os.environ.get("MDP_MAINT_OUTSIDE_DATA"):
        yield from bridges(Path(outside))
    else:
        yield Row("Ontario's inspections", "not run: MDP_MAINT_OUTSIDE_DATA is not set", "0.4 s")
    with tempfile.TemporaryDirectory() as folder:
        yield from logs(Path(folder))
        yield from sheets(Path(folder))


if __name__ == "__main__":
    show(rows())

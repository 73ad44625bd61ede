"""The network kind, beside RePyability on the problems that it can express.

Those have one supply, one source and one user. Every solve starts without a compiled BDD, and
also computes the availability and the importance of every element.
"""

import csv
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mdp_maint as mm
from benchmarks.harness import Row, show, timed, within
from benchmarks.ships import grid, ship, two_terminal
from mdp_maint.models.network.algorithms import compilation

SEEDS = (0, 1, 2)


def solved(model: mm.NetworkModel) -> tuple[mm.Result, float]:
    """Time a solve that has to compile its BDDs."""
    compilation.clear_cache()
    return timed(lambda: mm.solve(model))


def beside_the_peer(
    name: str, links: list[dict[str, Any]], source: str, target: str
) -> Iterator[Row]:
    """Time a two-terminal problem here and in RePyability, and compare the values."""
    from repyability import Network

    result, seconds = solved(two_terminal(links, source, target))
    ours = result.metrics["unavailability"]
    note = "" if "availability" in result.metrics else "; the single nodes' figures met the limit"
    yield Row(name, f"{seconds:.3g} s; unavailability {ours:.7g}{note}")
    lines = {f"line {i}": (x["from"], x["to"], x["unavailability"]) for i, x in enumerate(links)}
    peer = Network(lines, source, target)
    theirs, alone = timed(lambda: float(peer.ff()))
    importance = timed(peer.birnbaum_importance)[1]
    agree = "" if math.isclose(ours, theirs, rel_tol=1e-9) else "; the values differ"
    measured = f"{alone:.3g} s, and {importance:.3g} s for importance; {theirs:.7g}{agree}"
    yield Row("- RePyability", measured)


def rts_24(folder: Path) -> list[dict[str, Any]]:
    """Read the lines of the IEEE Reliability Test System as two-way links."""
    with (folder / "rts24_lines.csv").open() as file:
        return [
            {end: line[end] for end in ("from", "to")}
            | {"two_way": True, "unavailability": float(line["unavailability"])}
            for line in csv.DictReader(file)
        ]


def rows() -> Iterator[Row]:
    """Time the three questions, and then the problems that the peer can take."""
    mm.solve(mm.load("frigate_network", {"crews": 1}))  # loads the kernels
    runs = [solved(ship(seed=seed)) for seed in SEEDS]
    whole = all("availability" in result.metrics for result, _ in runs)
    slowest = max(seconds for _, seconds in runs)
    yield within("a ship of 300 components, slowest of three", slowest, 2, right=whole)

    runs = [solved(ship(candidates=25, seed=seed)) for seed in SEEDS]
    proven = all(result.status == "optimal" for result, _ in runs)
    curves = sum(result.metrics["curve_proven"] for result, _ in runs)
    slowest, note = max(seconds for _, seconds in runs), f"whole curve proven in {curves}"
    yield within("the same with 25 candidate links, slowest of three", slowest, 30, note, proven)

    result, seconds = solved(sixteen_components())
    best = max(rule.objective for rule in result.baselines.values())
    note = f"{len(result.values):,} states; {result.objective:.6f}, the best list {best:.6f}"
    yield within("one crew over 16 components", seconds, 10, note, result.status == "optimal")

    if outside := os.environ.get("MDP_MAINT_OUTSIDE_DATA"):
        yield from beside_the_peer("RTS-24, bus 101 to 122", rts_24(Path(outside)), "101", "122")
    for side in (6, 8):
        corner = f"{side - 1}.{side - 1}"
        yield from beside_the_peer(f"a grid of {side} x {side}", grid(side), "0.0", corner)


def sixteen_components() -> mm.NetworkModel:
    """Two frigate plants with unequal rates, tied at their switchboards."""
    plant = mm.load("frigate_network")
    parts, links = plant.components.to_rows(), plant.links.to_rows()
    names = [f"{side} {part['name']}" for side in "AB" for part in parts]
    return mm.NetworkModel(
        components=[
            {"name": name, "mttf": 5000 + 700 * (i * 7 % 16), "mttr": 50 + 20 * (i * 5 % 16)}
            for i, name in enumerate(names)
        ],
        links=[
            link | {"from": f"{side} {link['from']}", "to": f"{side} {link['to']}"}
            for side in "AB"
            for link in links
        ]
        + [{"from": "A switchboard 2", "to": "B switchboard 1", "supply": "power", "two_way": 1}],
        mission=[f"{side} {name}" for side in "AB" for name in plant.mission],
        crews=1,
    )


if __name__ == "__main__":
    show(rows())

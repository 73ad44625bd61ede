"""Made-up networks for the benchmarks."""

from typing import Any

import numpy as np

import mdp_maint as mm

SIDES = ("port", "starboard")


def ship(
    zones: int = 10, loads: int = 20, vital: int = 4, candidates: int = 0, seed: int = 0
) -> mm.NetworkModel:
    """A ship in zones, each with ten components of plant and ``loads`` users.

    Power runs along a port and a starboard bus, tied into a ring at the bow and the stern. Each
    zone has a generator on one bus, two load centres, and a chiller and a data switch that draw
    power from them. Chilled water and data each run along a two-way main. Every user needs power,
    half need water and half data. The mission needs ``vital`` users in each zone, and the
    candidates are second feeds for those, from the other side or from the next zone.
    """
    rng = np.random.default_rng(seed)
    names: list[str] = []
    links: list[dict[str, Any]] = []
    spare: list[dict[str, Any]] = []

    def link(start: str, end: str, supply: str, two_way: bool = False) -> dict[str, Any]:
        return {"from": start, "to": end, "supply": supply, "two_way": two_way}

    for z in range(zones):
        buses, centres = ([f"{side} {what} {z}" for side in SIDES] for what in ("bus", "centre"))
        fuel, generator, chiller, main, switch, server = (
            f"{what} {z}" for what in ("fuel", "generator", "chiller", "main", "switch", "server")
        )
        names += [fuel, generator, *buses, *centres, chiller, main, switch, server]
        links += [link(fuel, generator, "fuel"), link(generator, buses[z % 2], "power")]
        links += [link(bus, centre, "power") for bus, centre in zip(buses, centres, strict=True)]
        links += [link(centre, user, "power") for centre in centres for user in (chiller, switch)]
        links += [link(chiller, main, "water"), link(server, switch, "data")]
        links += [link(centres[z % 2], server, "power")]
        if z:
            links += [link(f"{s} bus {z - 1}", f"{s} bus {z}", "power", True) for s in SIDES]
            links += [link(f"main {z - 1}", main, "water", True)]
            links += [link(f"switch {z - 1}", switch, "data", True)]
        if z in (0, zones - 1):
            links.append(link(buses[0], buses[1], "power", True))
        for k in range(loads):
            names.append(user := f"load {z}.{k}")
            side, next_zone = int(rng.integers(2)), z - 1 if z else 1
            links += [link(centres[side], user, "power")]
            if k < vital or k % 3 == 0:
                (spare if k < vital else links).append(link(centres[1 - side], user, "power"))
            needs = ("main", "water", k % 2 == 0), ("switch", "data", k % 4 < 2)
            for hub, supply, needed in needs:
                if needed:
                    links.append(link(f"{hub} {z}", user, supply))
                if needed and k < vital:
                    spare.append(link(f"{hub} {next_zone}", user, supply))
    chosen = rng.choice(len(spare), candidates, replace=False)
    costs = rng.integers(10, 100, candidates).tolist()
    links += [spare[at] | {"cost": cost} for at, cost in zip(chosen, costs, strict=True)]
    components = [
        {
            "name": name,
            "mttf": rng.uniform(2e3, 2e4) * (10 if "load" in name else 1),
            "mttr": rng.uniform(4, 48),
        }
        for name in names
    ]
    mission = [f"load {z}.{k}" for z in range(zones) for k in range(min(vital, loads))]
    budget = {"budget": sum(costs) // 2} if candidates else {}
    return mm.NetworkModel(components=components, links=links, mission=mission, **budget)


def grid(side: int, down: float = 0.01) -> list[dict[str, Any]]:
    """The two-way links of a square grid whose nodes are named ``row.column``."""
    cells = [(row, column) for row in range(side) for column in range(side)]
    return [
        {"from": f"{r}.{c}", "to": f"{r + dr}.{c + dc}", "two_way": True, "unavailability": down}
        for r, c in cells
        for dr, dc in ((0, 1), (1, 0))
        if max(r + dr, c + dc) < side
    ]


def two_terminal(links: list[dict[str, Any]], source: str, target: str) -> mm.NetworkModel:
    """A network in which only the links fail, and ``target`` must stay joined to ``source``."""
    names = dict.fromkeys(link[end] for link in links for end in ("from", "to"))
    components = [{"name": name, "availability": 1, "source": name == source} for name in names]
    return mm.NetworkModel(components=components, links=links, mission=[target])

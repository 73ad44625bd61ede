"""From a model's tables to its `Network`: names are resolved, and links become needs."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from mdp_maint.core.errors import MAX_FAULTS_SHOWN, Faults, InputError, suggest
from mdp_maint.core.records import Records
from mdp_maint.core.spelling import plain
from mdp_maint.core.wording import counted, listed, number
from mdp_maint.models.network.schema.keys import NetworkKeys
from mdp_maint.models.network.schema.network import Feed, Link, Need, Network, shortfalls
from mdp_maint.models.network.schema.rates import reliability_data

Needs: TypeAlias = list[dict[str, Need]]
"""By component and supply."""
UNNAMED_SUPPLY = "supply"
DEMAND_SCALE = 10**12
"""Capacities are rounded to whole numbers, in units of which a demand is this many."""
DEMAND_THRESHOLD = DEMAND_SCALE - 10**3
"""Capacities within a billionth of a demand meet it, so that three thirds do."""
MAX_PARTIAL_SUMS = 20_000
"""Of the capacities that feed one demand. The structure function has a term for each."""


class NameIndex:
    """Finds a name's position, whatever its letter case and spacing."""

    def __init__(self, names: Sequence[str], what: str, faults: Faults) -> None:
        self._names, self._what, self._faults = names, what, faults
        self._position = {plain(name): at for at, name in reversed(list(enumerate(names)))}

    def find(self, name: str, place: str) -> int | None:
        """Return the position, or ``None`` with a fault."""
        position = self._position.get(plain(name))
        if position is None:
            # Finding the nearest name is slow, and only the first faults are printed.
            shown = len(self._faults.found) < MAX_FAULTS_SHOWN and self._names
            remedy = suggest(name, self._names) if shown else f"name a {self._what}"
            self._faults.add(place, f"{name!r} is not a {self._what}", remedy)
        return position


def network_of(model: NetworkKeys) -> Network:
    """Build the network, or raise `InputError` with every fault in its names, rates and needs."""
    faults, tables = Faults(), model.element_tables
    components = model.components["name"].tolist()
    _check_distinct(tables, faults)
    index = NameIndex(components, "component", faults)
    mission = [index.find(name, "mission") for name in model.mission]
    rows = model.links.to_rows() if model.links else []
    links = _links(model.links, index, faults) if model.links else []
    names = (*components, *_link_names(rows, components))
    data = reliability_data(model, names, links, faults)
    needs = _one_of_each(model.components, links)
    # A link that was dropped would make sound needs look faulty.
    if model.needs and len(links) == len(rows):
        _tighten(needs, model.needs, model.components, index, faults)
    faults.raise_any()
    up, down, failure_rate, repair_rate = np.array(data).T
    return Network(
        names=names,
        links=tuple(links),
        needs=tuple(tuple(each.values()) for each in needs),
        mission=tuple(dict.fromkeys(each for each in mission if each is not None)),
        up=up,
        down=down,
        failure_rate=failure_rate,
        repair_rate=repair_rate,
        cost=np.concatenate([table["cost"] for table in tables]),
    )


def _check_distinct(tables: Sequence[Records], faults: Faults) -> None:
    first: dict[str, str] = {}
    for table in tables:
        for row, name in enumerate(table["name"]):
            place = table.place(row)
            if name and first.setdefault(plain(name), place) != place:
                problem = f"the name {name!r} is already used in {first[plain(name)]}"
                faults.add(place, problem, "give each component and link a name of its own")


def _link_names(rows: Sequence[Mapping[str, Any]], components: Sequence[str]) -> list[str]:
    """Name a link by its ends, and by its supply or a number where others share them."""
    ends = [f"{row['from']} {'<>' if row.get('two_way') else '>'} {row['to']}" for row in rows]
    supplies = Counter(
        end for end, _ in {(e, r.get("supply")) for e, r in zip(ends, rows, strict=True)}
    )
    taken = {plain(name) for name in (*components, *(row.get("name", "") for row in rows))}
    names, copies = [], Counter[str]()
    for end, row in zip(ends, rows, strict=True):
        stem = f"{end} ({row['supply']})" if supplies[end] > 1 and "supply" in row else end
        name = row.get("name", stem)
        while "name" not in row and plain(name) in taken:
            copies[stem] += 1
            name = f"{stem} #{copies[stem] + 1}"
        taken.add(plain(name))
        names.append(name)
    return names


def _links(table: Records, index: NameIndex, faults: Faults) -> list[Link]:
    links, spelling = [], dict[str, str]()
    for at, row in enumerate(table.to_rows()):
        supplier, user = (index.find(row[end], table.place(at)) for end in ("from", "to"))
        supply = row.get("supply", UNNAMED_SUPPLY)
        if supplier is None or user is None:
            continue
        if supplier == user:
            faults.add(table.place(at), f"{row['to']!r} is linked to itself", "correct one end")
        supply = spelling.setdefault(plain(supply), supply)
        links.append(Link(supplier, user, supply, bool(row.get("two_way"))))
    return links


def _tighten(
    needs: Needs, table: Records, components: Records, index: NameIndex, faults: Faults
) -> None:
    """Replace each need that has a row in the table by what that row asks."""
    seen: dict[tuple[int, str], str] = {}
    for at, row in enumerate(table.to_rows()):
        place = table.place(at)
        if (user := index.find(row["component"], place)) is None:
            continue
        with faults.collecting():
            supply = _supply_meant(row, needs[user], place)
            if seen.setdefault((user, supply), place) != place:
                problem = f"this need of {row['component']!r} is also in {seen[user, supply]}"
                raise InputError(place, problem, "keep one row")
            needs[user][supply] = _stricter(needs[user][supply], row, components, place)


def _one_of_each(components: Records, links: Sequence[Link]) -> Needs:
    """Return the default needs: one supplier of each supply that links bring."""
    feeds: list[dict[str, dict[int, list[int]]]] = [{} for _ in range(len(components))]
    for element, link in enumerate(links, len(components)):
        ends = [(link.supplier, link.user), (link.user, link.supplier)]
        for supplier, user in ends if link.two_way else ends[:1]:
            if components["source"][user] != 1:
                feeds[user].setdefault(link.supply, {}).setdefault(supplier, []).append(element)
    return [
        {
            supply: Need(supply, tuple(Feed(s, tuple(by), 1) for s, by in suppliers.items()), 1)
            for supply, suppliers in supplies.items()
        }
        for supplies in feeds
    ]


def _supply_meant(row: Mapping[str, Any], needs: Mapping[str, Need], place: str) -> str:
    name = row["component"]
    if not needs:
        raise InputError(place, f"{name!r} is a source", "link suppliers to it, or remove the row")
    if "supply" not in row:
        if len(needs) > 1:
            raise InputError(place, f"{name!r} draws {listed(list(needs))}", "give the supply")
        return next(iter(needs))
    for supply in needs:
        if plain(supply) == plain(row["supply"]):
            return supply
    problem = f"no link brings {row['supply']!r} to {name!r}"
    raise InputError(place, problem, suggest(row["supply"], needs))


def _stricter(need: Need, row: Mapping[str, Any], components: Records, place: str) -> Need:
    """Apply a row of the table of needs: k out of n suppliers, or enough capacity."""
    name = row["component"]
    if ("at_least" in row) == ("demand" in row) or row.get("demand") == 0:
        remedy = "give either at_least, or a demand above 0"
        raise InputError(place, f"it is not clear how much {name!r} needs", remedy)
    if "at_least" in row:
        if row["at_least"] > len(need.feeds):
            has = counted(len(need.feeds), "supplier")
            problem = (
                f"{name!r} needs {row['at_least']:g} and has {has}, so it can never be supplied"
            )
            raise InputError(place, problem, "lower at_least, or link more suppliers to it")
        return need._replace(threshold=int(row["at_least"]))
    capacity = {feed: float(components["capacity"][feed.supplier]) for feed in need.feeds}
    blank = [repr(components["name"][f.supplier]) for f, c in capacity.items() if math.isnan(c)]
    if blank:
        problem = f"{name!r} has a demand, but there is no capacity for {listed(blank)}"
        raise InputError(place, problem, "give each of its suppliers a capacity")
    feeds = [
        f._replace(weight=round(min(c / row["demand"], 1) * DEMAND_SCALE))
        for f, c in capacity.items()
    ]
    need = Need(need.supply, tuple(sorted(feeds, key=lambda feed: -feed.weight)), DEMAND_THRESHOLD)
    if sum(feed.weight for feed in feeds) < need.threshold:
        problem = (
            f"{name!r} needs {number(row['demand'])} and its suppliers have "
            f"{number(sum(capacity.values()))} in all, so it can never be supplied"
        )
        raise InputError(place, problem, "lower the demand, or link more suppliers to it")
    if any(len(short) > MAX_PARTIAL_SUMS for short in shortfalls(need)):
        ways = f"over {MAX_PARTIAL_SUMS:,} different ways"
        problem = f"the capacities that feed {name!r} add up in {ways}"
        raise InputError(place, problem, "round them to fewer digits")
    return need

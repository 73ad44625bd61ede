"""What each component needs: one supplier of each supply, or k of them, or enough capacity."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from mdp_maint.core.errors import Faults, InputError, suggest
from mdp_maint.core.records import Records
from mdp_maint.core.spelling import plain
from mdp_maint.core.wording import counted, listed, number
from mdp_maint.models.network.liveness import MAX_TOTALS, shortfalls
from mdp_maint.models.network.names import Directory
from mdp_maint.models.network.network import Feed, Link, Need

WHOLE = 10**12
"""A demand in the whole numbers to which capacities are rounded."""
SLACK = 10**3
"""Capacities within a billionth of a demand meet it, so that three thirds do."""


def needs_of(
    components: Records, links: Sequence[Link], table: Records | None, faults: Faults
) -> tuple[tuple[Need, ...], ...]:
    needs = _one_of_each(components, links)
    directory = Directory(components["name"].tolist(), "component", faults)
    seen: dict[tuple[int, str], str] = {}
    for at, row in enumerate(table.to_rows() if table else ()):
        assert table is not None
        place = table.place(at)
        if (user := directory.find(row["component"], place)) is None:
            continue
        with faults.collecting():
            supply = _supply_meant(row, needs[user], place)
            if seen.setdefault((user, supply), place) != place:
                problem = f"this need of {row['component']!r} is also in {seen[user, supply]}"
                raise InputError(place, problem, "keep one row")
            needs[user][supply] = _stricter(needs[user][supply], row, components, place)
    return tuple(tuple(each.values()) for each in needs)


def _one_of_each(components: Records, links: Sequence[Link]) -> list[dict[str, Need]]:
    ways: list[dict[str, dict[int, list[int]]]] = [{} for _ in range(len(components))]
    for element, link in enumerate(links, len(components)):
        ends = [(link.supplier, link.user), (link.user, link.supplier)]
        for supplier, user in ends[: 1 + link.two_way]:
            if components["source"][user] != 1:
                ways[user].setdefault(link.supply, {}).setdefault(supplier, []).append(element)
    return [
        {
            supply: Need(supply, tuple(Feed(s, tuple(by), 1) for s, by in suppliers.items()), 1)
            for supply, suppliers in supplies.items()
        }
        for supplies in ways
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
        return need._replace(least=int(row["at_least"]))
    capacity = {feed: float(components["capacity"][feed.supplier]) for feed in need.feeds}
    if blank := [
        repr(components["name"][f.supplier]) for f, c in capacity.items() if math.isnan(c)
    ]:
        problem = f"{name!r} has a demand, but there is no capacity for {listed(blank)}"
        raise InputError(place, problem, "give each of its suppliers a capacity")
    feeds = [
        f._replace(weight=round(min(c / row["demand"], 1) * WHOLE)) for f, c in capacity.items()
    ]
    need = Need(need.supply, tuple(sorted(feeds, key=lambda feed: -feed.weight)), WHOLE - SLACK)
    if sum(feed.weight for feed in feeds) < need.least:
        problem = (
            f"{name!r} needs {number(row['demand'])} and its suppliers have "
            f"{number(sum(capacity.values()))} in all, so it can never be supplied"
        )
        raise InputError(place, problem, "lower the demand, or link more suppliers to it")
    if any(len(short) > MAX_TOTALS for short in shortfalls(need)):
        problem = f"the capacities that feed {name!r} add up in over {MAX_TOTALS:,} different ways"
        raise InputError(place, problem, "round them to fewer digits")
    return need

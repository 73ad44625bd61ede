"""Looking names up as people type them, and naming the links that have no name."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from mdp_maint.core.errors import MAX_FAULTS_SHOWN, Faults, suggest
from mdp_maint.core.records import Records
from mdp_maint.core.spelling import plain


class Directory:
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


def check_distinct(tables: Sequence[Records], faults: Faults) -> None:
    first: dict[str, str] = {}
    for table in tables:
        for row, name in enumerate(table["name"]):
            place = table.place(row)
            if name and first.setdefault(plain(name), place) != place:
                problem = f"the name {name!r} is already used in {first[plain(name)]}"
                faults.add(place, problem, "give each component and link a name of its own")


def link_names(rows: Sequence[Mapping[str, Any]], components: Sequence[str]) -> list[str]:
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

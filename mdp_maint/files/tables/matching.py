"""Matching the cells of a header to the columns that are asked for, in long and wide tables.

In a wide table one column's values are spread over many. There are three layouts: values that run
on across a row, a column per year or age, and a matrix.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from mdp_maint.core.records import Column
from mdp_maint.files.tables.grid import Cells, text_of
from mdp_maint.files.tables.parsing import is_date

_NUMBERED = re.compile(r"(\D*)(\d+(?:[.,]\d+)?)(\D*)")
_AGE_WORDS = {"", "age", "year", "years", "period", "month", "months", "week", "day", "t"}


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """Drop what people vary in a header: letter case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name).casefold())


@lru_cache(maxsize=4096)
def stem(name: str) -> str:
    """Fold a header without the unit in brackets at its end."""
    return folded(re.sub(r"[(\[][^()\[\]]*[)\]]$", "", name))


def match(
    readings: Sequence[Sequence[str]], columns: Sequence[Column], renames: Mapping[str, str]
) -> dict[str, list[int]]:
    """Return, for each column that is found, the positions that name it equally well.

    ``readings`` are ways to read the header, the fullest first. The user's renames come before
    names, names before aliases, and exact spellings before loose ones.
    """
    own = [column for column in columns if column.name not in renames]
    priorities: list[dict[str, Sequence[str]]] = [
        {name: [header] for name, header in renames.items()},
        {column.name: [column.name] for column in own},
        {column.name: column.aliases for column in own if column.aliases},
    ]
    positions: dict[str, list[int]] = {}
    taken: set[int] = set()
    for cells in readings:
        exact, loose, bare = ([*map(spell, cells)] for spell in (str, folded, stem))
        for spellings in priorities:
            for spelt, spell in ((exact, str), (loose, folded), (bare, folded)):
                for column, names in spellings.items():
                    wanted = set(map(spell, names)) - {""}
                    if column not in positions and not wanted.isdisjoint(spelt):
                        found = [i for i, c in enumerate(spelt) if c in wanted and i not in taken]
                        positions |= {column: found} if found else {}
                        taken.update(found)
    return positions


@dataclass(frozen=True)
class WideLayout:
    """A wide ``column``: its values lie at ``positions``, whose ``labels`` are those of ``key``."""

    column: str
    positions: Sequence[int]
    key: str = ""
    labels: Sequence[str] = ()
    name: str = ""
    """What the headers have in common, such as "Rating" in "Rating 2019"."""


def across_rows(
    column: Column, cells: Sequence[str], found: Mapping[str, list[int]], rename: str | None
) -> list[WideLayout]:
    """Find headers such as "Failure 1" and "Failure 2", or blank ones after the column's own."""
    others = {i for name, at in found.items() if name != column.name for i in at}
    names = [column.name, *column.aliases] if rename is None else [rename]
    known = {word for name in names for word in (folded(name), folded(name.partition(" ")[0]))}
    positions = list(found.get(column.name, ()))
    for i, cell in enumerate(cells):
        numbered = re.fullmatch(r"(\D+)\d+|\d+(?:st|nd|rd|th)?(\D+)", stem(cell))
        named = numbered and (numbered[1] or numbered[2]) in known
        if (named or (not cell and i - 1 in positions)) and i not in others:
            positions.append(i)
    return [WideLayout(column.name, sorted(set(positions)))] if len(set(positions)) > 1 else []


def by_time(
    column: Column,
    keys: Sequence[Column],
    unused: Mapping[int, str],
    groups: Sequence[str],
    rename: str | None,
) -> list[WideLayout]:
    """Find each run of headers that differ only in a year, a date or an age.

    ``groups`` holds the heading above each header. Only those that ``rename`` names count, if any.
    """
    runs: dict[tuple[str, bool], dict[int, str]] = defaultdict(dict)
    for i, cell in unused.items():
        if is_date(cell):
            runs[groups[i], True][i] = cell
        elif parts := _NUMBERED.fullmatch(cell):
            name = f"{parts[1]} {parts[3]}".strip(" _-.:()")
            calendar = bool(re.fullmatch(r"(18|19|20|21)\d\d", parts[2]))
            runs[name or groups[i], calendar][i] = parts[2]
    own = {folded(name) for name in (column.name, *column.aliases)}
    layouts = []
    for (name, calendar), labels in runs.items():
        if not calendar:
            # Ages in hours may pass through the numbers that look like years.
            labels = dict(sorted((labels | runs.get((name, True), {})).items()))
        elif len(runs.get((name, False), ())) > 1:
            continue
        key = next((key.name for key in keys if (key.type == "year") == calendar), "")
        plausible = calendar or folded(name) in _AGE_WORDS | own or name in groups
        if (
            key
            and len(labels) > 1
            and (plausible if rename is None else stem(name) == stem(rename))
        ):
            layouts.append(WideLayout(column.name, list(labels), key, list(labels.values()), name))
    return [layout for layout in layouts if stem(layout.name) in own] or layouts


def as_matrix(
    column: Column, key: Column, unused: Mapping[int, str], row_names: Cells, after: int
) -> list[WideLayout]:
    """Find the headers after the rows' names, if one of them is also the name of a row."""
    labels = {i: c for i, c in unused.items() if i > after and stem(c) not in ("total", "sum")}
    names = {folded(text_of(name)) for name in row_names}
    if names.isdisjoint(map(folded, labels.values())):
        return []
    return [WideLayout(column.name, list(labels), key.name, list(labels.values()))]

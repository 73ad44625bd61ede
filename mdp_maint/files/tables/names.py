"""Matching the cells of a header to the columns that are asked for."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from mdp_maint.core.records import Column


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
    wishes: list[dict[str, Sequence[str]]] = [
        {name: [header] for name, header in renames.items()},
        {column.name: [column.name] for column in own},
        {column.name: column.aliases for column in own if column.aliases},
    ]
    positions: dict[str, list[int]] = {}
    taken: set[int] = set()
    for cells in readings:
        exact, loose, bare = ([*map(spell, cells)] for spell in (str, folded, stem))
        for wish in wishes:
            for spelt, spell in ((exact, str), (loose, folded), (bare, folded)):
                for column, names in wish.items():
                    wanted = set(map(spell, names)) - {""}
                    if column not in positions and not wanted.isdisjoint(spelt):
                        found = [i for i, c in enumerate(spelt) if c in wanted and i not in taken]
                        positions |= {column: found} if found else {}
                        taken.update(found)
    return positions
